package mcmc

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"text/tabwriter"

	"ctuq/ctuq/diag"
	"ctuq/internal/parallel"
)

// tableRows is the most rows that a table prints.
const tableRows = 8

// A Summary holds the estimates and diagnostics of every quantity of some chains.
type Summary struct {
	Level    float64 // of the HPD intervals
	Names    []string
	Rows     []diag.Summary // one a name
	Notes    []string       // how the chains were run
	Warnings []string       // reasons not to trust them, with what to try
}

// Summary returns each quantity's estimates and diagnostics, with its HPD interval
// at the level.
func (c *Chains) Summary(level float64) (*Summary, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	s := &Summary{Level: level, Names: c.Names, Rows: make([]diag.Summary, len(c.Names))}
	if !(level > 0 && level < 1) {
		return nil, fmt.Errorf("mcmc: the level is %g; want a fraction between 0 and 1, such as 0.95", level)
	}
	failures := make([]error, len(c.Names))
	workers := min(runtime.GOMAXPROCS(0), len(c.Names))
	parallel.For(workers, func(first int) {
		var w diag.Workspace
		for i := first; i < len(c.Names); i += workers {
			s.Rows[i], failures[i] = w.Summarize(c.Trace(i), level)
		}
	})
	for i, err := range failures {
		if err != nil {
			return nil, fmt.Errorf("%s: %w", c.Names[i], err)
		}
	}
	s.Notes = []string{fmt.Sprintf("%d × %d draws (chains × length)", len(c.Draws), c.Len())}
	for _, m := range c.Moves {
		s.Notes = append(s.Notes, m.String())
	}
	s.Notes = append(s.Notes, c.notes...)
	s.Warnings = slices.Concat(c.warnings, s.mixingWarnings(c.Len(), c.Images), moveWarnings(c.Moves))
	return s, nil
}

// Highlights returns the indices of at most n rows to show, ascending: those with
// the worst R-hat and ESS, then those of short variables, then an even spread.
func (s *Summary) Highlights(n int) []int {
	var rows []int
	add := func(i int) {
		if len(rows) < n && i < len(s.Rows) && !slices.Contains(rows, i) {
			rows = append(rows, i)
		}
	}
	add(s.worst(func(r diag.Summary) float64 { return r.RHat }))
	add(s.worst(func(r diag.Summary) float64 { return -smallerESS(r) }))
	for _, v := range variables(s.Names) {
		for i := v.from; i < v.to && v.size() <= 2; i++ {
			add(i)
		}
	}
	for spread := n - len(rows); spread <= n && len(rows) < n; spread++ {
		for k := range spread {
			add(k * len(s.Rows) / spread)
		}
	}
	slices.Sort(rows)
	return rows
}

// worst returns the row with the largest score that is not NaN.
func (s *Summary) worst(score func(diag.Summary) float64) int {
	at, largest := 0, math.Inf(-1)
	for i, r := range s.Rows {
		if v := score(r); v > largest {
			at, largest = i, v
		}
	}
	return at
}

func (s *Summary) String() string {
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', tabwriter.AlignRight)
	_, _ = fmt.Fprintf(w, "\tmean\tsd\t%g%% HPD\tMCSE\tbulk ESS\ttail ESS\tR-hat\t\n", 100*s.Level)
	rows := s.Highlights(tableRows)
	for _, i := range rows {
		r := s.Rows[i]
		_, _ = fmt.Fprintf(w, "%s\t%.4g\t%.3g\t%v\t%.2g\t%.0f\t%.0f\t%.3f\t\n", s.Names[i], r.Mean, r.SD, r.HPD, r.MCSE, r.BulkESS, r.TailESS, r.RHat)
	}
	_ = w.Flush() // a Builder takes every write
	if len(rows) < len(s.Rows) {
		fmt.Fprintf(&b, "%d of %d quantities, the worst among them\n", len(rows), len(s.Rows))
	}
	b.WriteString(strings.Join(s.Notes, "; "))
	return b.String() + warningLines(s.Warnings)
}

// A Band holds the mean and the HPD interval of every quantity of some chains.
type Band struct {
	Level              float64
	Names              []string
	Mean, Lower, Upper []float64 // one a name
	Warnings           []string  // as in the chains' Summary
	Chains             *Chains   // what it describes

	// Err is why the band could not be made.
	Err error
}

// HPD returns the mean of each quantity, and the shortest interval that holds the
// fraction level of its draws.
func HPD(c *Chains, level float64) (*Band, error) {
	s, err := c.Summary(level)
	if err != nil {
		return nil, err
	}
	b := &Band{Level: level, Names: c.Names, Warnings: s.Warnings, Chains: c}
	for _, r := range s.Rows {
		b.Mean, b.Lower, b.Upper = append(b.Mean, r.Mean), append(b.Lower, r.HPD.Lower), append(b.Upper, r.HPD.Upper)
	}
	return b, nil
}

// Coverage returns the fraction of the quantities whose interval holds the true
// value. It panics unless there is one value for each.
func (b *Band) Coverage(truth []float64) float64 {
	if len(truth) != len(b.Lower) {
		panic(fmt.Sprintf("mcmc: %d true values for a band of %d quantities", len(truth), len(b.Lower)))
	}
	inside := 0
	for i, v := range truth {
		if b.Lower[i] <= v && v <= b.Upper[i] {
			inside++
		}
	}
	return float64(inside) / float64(len(truth))
}

func (b *Band) String() string {
	if b.Err != nil {
		return b.Err.Error()
	}
	text := fmt.Sprintf("%g%% HPD of %s", 100*b.Level, describe(b.Names))
	rows := min(tableRows, len(b.Names))
	for k := range rows {
		i := k * (len(b.Names) - 1) / max(rows-1, 1)
		text += fmt.Sprintf("\n%s: mean %.4g in %v", b.Names[i], b.Mean[i], diag.Interval{Lower: b.Lower[i], Upper: b.Upper[i]})
	}
	return text + warningLines(b.Warnings)
}
