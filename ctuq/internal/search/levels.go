package search

import (
	"cmp"
	"math"
	"slices"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/tomo"
)

// A Level is a scan with neighbouring readings joined.
type Level struct {
	*model.Data
	Scan   *tomo.Scan
	Joined int     // how many bins each of its own is the mean of
	Pooled float64 // and how many readings
}

// level returns the scan with so many bins joined, and as many views as that leaves apart.
func (s *searcher) level(joined int) Level {
	l := Level{Scan: s.Scan, Joined: joined}
	const fewestViews = 128 // so many cost little
	var group int
	if l.Scan, group, s.err = joinViews(l.Scan, float64(joined)/2, max(fewestViews, l.Scan.Bins/joined/2)); s.err == nil && joined > 1 {
		l.Scan, s.err = l.Scan.Rebin(joined)
	}
	if l.Pooled = float64(joined * group); s.err == nil {
		l.Data, s.err = model.NewData(l.Scan, s.Units, s.Noise/math.Sqrt(l.Pooled))
	}
	return l
}

// joinViews averages groups of neighbouring views, as large as smear the rim of the field by
// no more than so many bins, and leave no fewer than so many views.
func joinViews(scan *tomo.Scan, smear float64, fewest int) (fewer *tomo.Scan, group int, err error) {
	order := make([]int, scan.Views)
	for v := range order {
		order[v] = v
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(scan.Angles[a], scan.Angles[b]) })
	allowed := 2 * smear / float64(scan.Bins) * 180 / math.Pi
	fits := func(group int) bool {
		for v := 0; v+group <= scan.Views; v += group {
			if scan.Angles[order[v+group-1]]-scan.Angles[order[v]] > allowed {
				return false
			}
		}
		return true
	}
	for group = 1; (group+1)*fewest <= scan.Views && fits(group+1); {
		group++
	}
	if group == 1 {
		return scan, 1, nil
	}
	var firsts []int
	for v := 0; v+group <= scan.Views; v += group {
		firsts = append(firsts, order[v])
	}
	if fewer, err = scan.Select(firsts); err != nil {
		return nil, 0, err
	}
	for v := range firsts {
		row := fewer.Data[v*scan.Bins:][:scan.Bins]
		for g, view := range order[v*group+1 : (v+1)*group] {
			share := 1 / float64(g+2)
			fewer.Angles[v] += share * (scan.Angles[view] - fewer.Angles[v])
			for j := range row {
				row[j] += share * (scan.Data[view*scan.Bins+j] - row[j])
			}
		}
	}
	return fewer, group, nil
}

// firstJoined returns how many bins the first search joins.
func (s *searcher) firstJoined() int {
	most := max(s.FirstBins, s.BinsPerView*s.Scan.Views)
	// Half the bins show all but the smallest regions, in a quarter of the time.
	return max((s.Scan.Bins+most-1)/most, min((s.Scan.Bins+s.FirstBins-1)/s.FirstBins, 2))
}

// lastJoined returns how many bins the bands may join: none, unless the detector blurs
// an edge over more than that many.
func lastJoined(f *model.Fit) int {
	const binsPerWidth = 1.5 // the blur then passes a tenth of the finest wave that they hold
	return max(int(binsPerWidth*f.Instrument.BlurWidth()*f.Data.Bin), 1)
}
