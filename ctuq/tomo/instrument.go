package tomo

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// An Instrument says how a scanner departs from the ideal. The zero value is ideal.
// [Radon.Scan] simulates one, and a fit reports what it learned as one.
type Instrument struct {
	Blur      float64 // the standard deviation of the detector's blur, in bins
	Fringe    float64 // the strength of phase contrast: it takes this times the second derivative, by bins, from the intensity
	Hardening float64 // the share by which beam hardening lowers the largest reading
	Scatter   float64 // the share of the beam that is spread widely over the detector
	Rings     float64 // the standard deviation of the bins' gains
	Drift     float64 // the standard deviation of the source's strength from view to view
	Photons   float64 // how many a bin counts in the open beam; 0 if the noise is not that of counting
	Strays    float64 // the share of the readings that stray hits spoil

	// Only a simulation has these.

	// Metal is how many times more the attenuation of what is denser than the host changes
	// with the energy than that of the rest. The default, 1, hardens all materials alike.
	Metal float64
	// Movement is how many bins the object slips half-way through the scan.
	Movement float64
}

// A flaw is one field of an Instrument.
type flaw struct {
	name        string
	size        float64
	least, most float64 // of a size other than 0 that can be simulated
	format      string  // says the size; as a percentage if it has a %%
}

func (in Instrument) flaws() []flaw {
	return []flaw{
		{"Blur", in.Blur, 0, 50, "blur of %s bins"},
		{"Fringe", in.Fringe, 0, 100, "fringes of strength %s"},
		{"Hardening", in.Hardening, 0, 0.9, "hardening %s%%"},
		{"Metal", in.Metal, 1, 100, "%s times as much in metal"},
		{"Scatter", in.Scatter, 0, 1, "scatter %s%%"},
		{"Rings", in.Rings, 0, 1, "gains uneven by %s%%"},
		{"Drift", in.Drift, 0, 1, "drift %s%%"},
		{"Photons", in.Photons, 1, 1e12, "%s photons a bin"},
		{"Strays", in.Strays, 0, 1, "stray hits in %s%% of the readings"},
		{"Movement", in.Movement, 0, maxBins, "a slip of %s bins"},
	}
}

// String lists the flaws, to two digits.
func (in Instrument) String() string {
	var words []string
	for _, f := range in.flaws() {
		if f.size == 0 {
			continue
		}
		if strings.Contains(f.format, "%%") {
			f.size *= 100
		}
		words = append(words, fmt.Sprintf(f.format, strconv.FormatFloat(roughly(f.size), 'f', -1, 64)))
	}
	if words == nil {
		return "ideal"
	}
	return strings.Join(words, ", ")
}

func (in Instrument) check() error {
	for _, f := range in.flaws() {
		if f.size != 0 && (f.size < f.least || f.size > f.most || math.IsNaN(f.size)) {
			return fmt.Errorf("the instrument's %s is %v; expected %g to %g, or leave it out", f.name, f.size, f.least, f.most)
		}
	}
	if in.Metal > 1 && in.Hardening == 0 {
		return fmt.Errorf("the instrument's Metal is %v, but its beam does not harden; give Hardening too, such as 0.1", in.Metal)
	}
	return nil
}
