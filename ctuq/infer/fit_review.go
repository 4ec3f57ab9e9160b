package infer

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/search"
	"ctuq/ctuq/shape"
)

// review adds to a result what was learned, and the reasons not to trust it.
func (p *prepared) review(r *Result, found *search.Outcome, o Options) {
	p.describe(r, found.Fit)
	if found.Specks > 0 {
		r.notef("the object is crowded, so features less than about %.2g across are not listed, and were held as a rough image shows them", 2*found.Specks*p.length)
	}
	if !o.papersModel() { // which judges its own
		p.reviewResiduals(r, found.Fit, o)
	}
	if found.Full {
		r.warnf("the count may be too low: the search stops at %d inclusions in this scan, and the bands do not hold if there are more", len(found.Inclusions()))
	}
	for _, d := range found.Doubts {
		r.warnf(doubts[d.Kind], place(shape.Point{X: d.At.X * p.length, Y: d.At.Y * p.length}, p.length))
	}
	r.reviewShapes(found.Data.BinWidth() * p.length)
	r.reviewChains(o.ESS)
}

var doubts = map[search.Change]string{
	search.Add:   "the count is doubtful: there may be one more inclusion near %s; more views or less noise would tell",
	search.Drop:  "the count is doubtful: the inclusion near %s may be noise; more views or less noise would tell",
	search.Merge: "the count is doubtful: the inclusion near %s and its neighbour may be one; more views or a wider arc would tell",
	search.Split: "the count is doubtful: the inclusion near %s may be two; more views or a wider arc would tell",
	search.Faint: "the count is doubtful: a feature near %s was taken for texture, as it is far fainter than the inclusions",
}

func (r *Result) warnf(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

func (r *Result) notef(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// place writes a point to about a hundredth of the field's radius.
func place(p shape.Point, radius float64) string {
	digits := max(2-int(math.Floor(math.Log10(radius)+0.5)), 0)
	return fmt.Sprintf("(%.*f, %.*f)", digits, p.X, digits, p.Y)
}

func (p *prepared) describe(r *Result, f *model.Fit) {
	if p.fine.Views < p.scan.Views || p.fine.Bins < p.scan.Bins {
		r.notef("the %d views of %d bins were reduced to %d of %d", p.scan.Views, p.scan.Bins, p.fine.Views, p.fine.Bins)
	}
	if p.axisBlind(f) {
		r.notef("so short an arc cannot place the axis, so the bands allow for it to be a bin off; give the axis if it is known better")
	}
	if f.Porous && len(r.Inclusions) > 0 {
		r.notef("the inclusions were taken for empty holes: the readings agree, and over so short an arc they hardly tell a hole's depth from its contrast")
	}
	if f.Hardens {
		if loss := 1 - 1/f.Unharden(1+f.Global[model.Offset]); loss > 0.01 {
			r.notef("the beam hardens, which lowers the largest reading by %.0f%%; attenuations are those of a thin layer, and higher than a reconstruction shows", 100*loss)
		}
	}
	if offset := f.Global[model.Offset]; math.Abs(offset) > 5*f.SD(model.Offset) {
		r.notef("air reads %.2g", offset*p.value)
	}
}

func (p *prepared) reviewResiduals(r *Result, f *model.Fit, o Options) {
	switch times := f.Excess(); {
	case times > model.PoorFit:
		r.warnf("poor fit: the residuals are %.0f times the detector's noise. The bands allow for them as texture; "+
			"if the object has none, look at the residuals and check the geometry", times)
	case !f.Noise.White():
		r.notef("the residuals are correlated, as from a textured background, and the bands allow for that")
	}
	if rms, told := f.RMS(), o.Noise/math.Sqrt(p.pooled)/p.value; o.Noise > 0 && rms > model.Belied*told {
		r.warnf("the residuals are %.1f times the noise that was given, so the bands follow the residuals instead", rms/told)
	}
}

// steepest is the largest angle in degrees between a boundary's normal and the
// ray that meets it, once the shape is squeezed to be about round. A shape that
// is not star-like has a place with 90°, which a smooth fit can only approach.
const steepest = 70

func (r *Result) reviewShapes(binWidth float64) {
	outlines := make([]shape.Polygon, len(r.Inclusions))
	var steep []int
	var pairs []string
	for i, b := range r.Inclusions {
		outlines[i] = b.Outline()
		if model.Obliquity(outlines[i]) > steepest*math.Pi/180 {
			steep = append(steep, i)
		}
		outer := shape.Polar(b.Center, b.Upper)
		for j, other := range r.Inclusions[:i] {
			reach := slices.Max(b.Upper) + slices.Max(other.Upper) + binWidth
			if b.Center.Distance(other.Center) < reach && outer.Gap(shape.Polar(other.Center, other.Upper)) < binWidth/2 {
				pairs = append(pairs, fmt.Sprintf("%d and %d", j, i))
			}
		}
	}
	if len(steep) > 0 {
		r.warnf("%s may not be star-like: part of the boundary runs almost along a ray from the centre, "+
			"and the band does not hold there; look at the residuals", inclusions(steep))
	}
	if len(pairs) > 0 {
		r.warnf("inclusions touch or overlap (%s): a pair may be one inclusion that is not star-like, "+
			"and the bands do not hold where they meet", strings.Join(pairs, "; "))
	}
}

// reviewChains warns of chains that disagree, or that fall far short of the ESS asked for.
func (r *Result) reviewChains(ess int) {
	const enoughESS = 400 // Vehtari et al. (2021)
	var unsure []int
	least, most := math.Inf(1), 0.0
	for i, b := range r.Inclusions {
		if !(b.RHat <= goodRHat && b.ESS >= float64(min(ess, enoughESS))) {
			unsure = append(unsure, i)
			least, most = min(least, b.ESS), max(most, b.RHat)
		}
	}
	if len(unsure) > 0 {
		r.warnf("the chains are too short for %s (ESS down to %.0f, R-hat up to %.3f), so the bands are rough and may be too narrow; "+
			"ask for a larger ESS, which allows them more time", inclusions(unsure), least, most)
	}
}

// inclusions names inclusions by their indices.
func inclusions(indices []int) string {
	words := make([]string, len(indices))
	for i, index := range indices {
		words[i] = strconv.Itoa(index)
	}
	if len(words) == 1 {
		return "inclusion " + words[0]
	}
	return "inclusions " + strings.Join(words, ", ")
}
