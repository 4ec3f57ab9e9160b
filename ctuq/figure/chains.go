package figure

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"

	"ctuq/ctuq/mcmc"
)

const (
	maxTraces   = 4   // quantities whose traces are shown
	tracePoints = 400 // draws shown of each chain
	chainRows   = 8   // of the table under the traces
	maxRows     = 60  // of a table that is shown alone
)

// ofChains draws the traces and densities of the quantities that mix worst, and some others.
// Above them go the mean and the spread of any image.
func ofChains(c *mcmc.Chains) (*Figure, error) {
	s, err := c.Summary(0.95)
	if err != nil {
		return nil, err
	}
	f := ofSummary(s, chainRows)
	f.picture = traces(c, s.Highlights(maxTraces))
	for _, name := range slices.Sorted(maps.Keys(c.Images)) {
		from := slices.Index(c.Names, name+"[0]")
		to, radius := imageAt(c, from)
		if radius == 0 {
			continue
		}
		rows := s.Rows[from:to]
		panels, err := fieldPanels(radius, []string{"mean of " + name, "sd of " + name},
			tabulate(len(rows), func(i int) float64 { return rows[i].Mean }), tabulate(len(rows), func(i int) float64 { return rows[i].SD }))
		if err != nil {
			return nil, err
		}
		f.picture = newGrid(1, newGrid(2, panels...), f.picture)
	}
	return f, nil
}

// imageAt returns the end and the radius of the whole image that starts at a quantity, or zeros.
func imageAt(c *mcmc.Chains, from int) (to int, radius float64) {
	if c == nil || from < 0 || from >= len(c.Names) {
		return 0, 0
	}
	name, _ := strings.CutSuffix(c.Names[from], "[0]")
	for to = from; to < len(c.Names) && c.Images[name] > 0 && c.Names[to] == fmt.Sprintf("%s[%d]", name, to-from); {
		to++
	}
	if side := int(math.Sqrt(float64(to - from))); side < 2 || side*side != to-from {
		return 0, 0
	}
	return to, c.Images[name]
}

// traces sets each quantity's trace beside its histogram in every chain.
func traces(c *mcmc.Chains, quantities []int) *grid {
	stride := (c.Len() + tracePoints - 1) / tracePoints
	draws := everyNth(indices(c.Len()), stride)
	var cells []picture
	for row, i := range quantities {
		trace, density := newPanel("", c.Names[i]), densityPanel(c.Names[i])
		trace.width, trace.height, trace.x.tight, trace.x.whole = 380, max(70, 150/vg.Length(len(quantities))), true, true
		density.height = trace.height
		if row == len(quantities)-1 {
			trace.x.label = "draw"
			if stride > 1 {
				trace.x.label = fmt.Sprintf("draw (1 in %d shown)", stride)
			}
		}
		for k, chain := range c.Trace(i) {
			s := cycled(k, 1)
			edges, heights := binned(chain, 24)
			x, y := steps(edges, heights)
			density.line(x, y, s, "")
			s.color, s.width = faded(s.color, 0.75), 0.6
			trace.line(draws, everyNth(chain, stride), s, "")
		}
		cells = append(cells, trace, density)
	}
	g := newGrid(2, cells...)
	g.keys = chainKeys(len(c.Draws))
	return g
}

// densityPanel returns a small panel for the distribution of one quantity.
func densityPanel(name string) *panel {
	p := newPanel(name, "density")
	p.width, p.height, p.y.grounded = 160, 110, true
	return p
}

// chainKeys returns the legend of n chains.
func chainKeys(n int) []key {
	if n == 1 {
		return nil
	}
	keys := make([]key, n)
	for k := range keys {
		keys[k] = key{label: fmt.Sprint("chain ", k), style: cycled(k, lineWidth)}
	}
	return keys
}

// ofSummary makes a table of at most n quantities.
func ofSummary(s *mcmc.Summary, n int) *Figure {
	t := table{header: []string{"", "mean", "sd", percent(s.Level) + " HPD", "MCSE", "bulk ESS", "tail ESS", "R-hat"}}
	rows := s.Highlights(n)
	for _, i := range rows {
		r := s.Rows[i]
		t.add(s.Names[i], r.Mean, fmt.Sprintf("%.3g", r.SD), r.HPD, fmt.Sprintf("%.2g", r.MCSE),
			fmt.Sprintf("%.0f", r.BulkESS), fmt.Sprintf("%.0f", r.TailESS), fmt.Sprintf("%.3f", r.RHat))
	}
	f := &Figure{tables: []table{t}, warnings: slices.Clone(s.Warnings), notes: []string{strings.Join(s.Notes, "; ")}, text: s.String()}
	if len(rows) < len(s.Rows) {
		f.notes = append(f.notes, fmt.Sprintf("%d of %d quantities, the worst among them; Select picks others", len(rows), len(s.Rows)))
	}
	return f
}

// percent writes a level such as 0.95.
func percent(level float64) string { return fmt.Sprintf("%.4g%%", 100*level) }
