package mcmc

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/diag"
	"ctuq/internal/front"
)

// Chains holds the draws of several chains, all of one length.
type Chains struct {
	Names []string      // one a quantity
	Draws [][][]float64 // indexed by chain, draw and quantity

	// Images names the arrays that are square images, as in a [Problem].
	Images map[string]float64

	Target      Target  // what was sampled; nil once loaded, selected or derived
	Sampler     Sampler // likewise
	Moves       []Move  // one for each part of the sampler
	Evaluations int     // of the misfit or its gradient, in all the chains and their warm-up

	// Err is why the chains could not be made. Whatever takes them returns it.
	Err error

	notes, warnings []string // from the run
	resume          *checkpoint
}

// A Move is the record of one part of a sampler after the warm-up.
type Move struct {
	Name        string    `json:"name"`        // such as "PCN on shape"
	StepSize    []float64 `json:"step_size"`   // one a chain
	Acceptance  []float64 `json:"acceptance"`  // the fraction of proposals accepted, one a chain
	Divergences int       `json:"divergences"` // HMC trajectories whose energy blew up
}

func (m Move) String() string {
	n := float64(len(m.Acceptance))
	if floats.Sum(m.StepSize) == 0 {
		if floats.Sum(m.Acceptance) == n {
			return m.Name
		}
		return fmt.Sprintf("%s: %.0f%% accepted", m.Name, 100*floats.Sum(m.Acceptance)/n)
	}
	return fmt.Sprintf("%s: step size %.2g, %.0f%% accepted", m.Name, floats.Sum(m.StepSize)/n, 100*floats.Sum(m.Acceptance)/n)
}

// New returns the chains of the given draws, indexed by chain, draw and quantity,
// without copying them. The names default to x, or to x[0], x[1], ... for several
// quantities, and one name for several is indexed likewise.
func New(draws [][][]float64, names ...string) (*Chains, error) {
	c := &Chains{Names: slices.Clone(names), Draws: draws}
	if len(names) == 0 {
		c.Names = []string{"x"}
	}
	if c.Len() > 0 && len(c.Names) == 1 && len(draws[0][0]) > 1 {
		c.Names = Indexed(c.Names[0], len(draws[0][0]))
	}
	if err := c.check(); err != nil {
		return nil, err
	}
	if len(draws) > max(c.Len(), diag.MinDraws) {
		return nil, fmt.Errorf("mcmc: %d chains of %d draws; the chain is the first index, so one chain of vectors is [][][]float64{draws}", len(draws), c.Len())
	}
	return c, nil
}

// Len returns the number of draws in each chain.
func (c *Chains) Len() int {
	if len(c.Draws) == 0 {
		return 0
	}
	return len(c.Draws[0])
}

// Trace returns quantity i, indexed by chain and draw, as package diag takes it.
func (c *Chains) Trace(i int) [][]float64 {
	trace := newRows(len(c.Draws), c.Len())
	for k, chain := range c.Draws {
		for t, draw := range chain {
			trace[k][t] = draw[i]
		}
	}
	return trace
}

// Pooled returns the draws of one chain after another's. They are not copies.
func (c *Chains) Pooled() [][]float64 { return slices.Concat(c.Draws...) }

// Mean returns the mean of each quantity.
func (c *Chains) Mean() []float64 {
	mean := make([]float64, len(c.Names))
	for _, chain := range c.Draws {
		for _, draw := range chain {
			floats.Add(mean, draw)
		}
	}
	floats.Scale(1/float64(len(c.Draws)*c.Len()), mean)
	return mean
}

// SD returns the standard deviation of each quantity.
func (c *Chains) SD() []float64 {
	mean, sd := c.Mean(), make([]float64, len(c.Names))
	for _, draw := range c.Pooled() {
		for i, v := range draw {
			sd[i] += (v - mean[i]) * (v - mean[i])
		}
	}
	for i, sum := range sd {
		sd[i] = math.Sqrt(sum / float64(len(c.Draws)*c.Len()-1))
	}
	return sd
}

// Select returns the chains of the named quantities. The name "u" stands for all of
// u[0], u[1], ...
func (c *Chains) Select(names ...string) *Chains {
	var indices []int
	var selected []string
	for _, want := range names {
		before := len(indices)
		for i, name := range c.Names {
			if name == want || strings.HasPrefix(name, want+"[") {
				indices, selected = append(indices, i), append(selected, name)
			}
		}
		if len(indices) == before && c.Err == nil {
			return failed(fmt.Errorf("mcmc: the chains have no %q; they have %s", want, describe(c.Names)))
		}
	}
	return c.transform(selected, func(dst, draw []float64) {
		for j, i := range indices {
			dst[j] = draw[i]
		}
	})
}

// Derive returns the chains of one new quantity, a function of each draw. The
// function gets a copy.
func (c *Chains) Derive(name string, f func(draw []float64) float64) *Chains {
	if f == nil {
		return failed(errors.New("mcmc: Derive needs a function, not nil"))
	}
	scratch := make([]float64, len(c.Names))
	return c.transform([]string{name}, func(dst, draw []float64) {
		copy(scratch, draw)
		dst[0] = f(scratch)
	})
}

func (c *Chains) transform(names []string, f func(dst, draw []float64)) *Chains {
	if err := c.check(); err != nil {
		return failed(err)
	}
	r := &Chains{Names: names, Images: c.Images, Moves: c.Moves, Evaluations: c.Evaluations, notes: c.notes, warnings: c.warnings}
	for _, chain := range c.Draws {
		rows := newRows(len(chain), len(names))
		for t, draw := range chain {
			f(rows[t], draw)
		}
		r.Draws = append(r.Draws, rows)
	}
	return r
}

// String returns the summary table with its warnings.
func (c *Chains) String() string {
	s, err := c.Summary(0.95)
	if err != nil {
		return err.Error()
	}
	return s.String()
}

func failed(err error) *Chains {
	front.Raise(err)
	return &Chains{Err: err}
}

// check refuses chains that failed, are empty or are not rectangular.
func (c *Chains) check() error {
	switch {
	case c == nil:
		return errors.New("mcmc: the chains are nil")
	case c.Err != nil:
		return c.Err
	case c.Len() == 0 || len(c.Names) == 0:
		return errors.New("mcmc: the chains hold no draws or name no quantity")
	}
	for i, chain := range c.Draws {
		if len(chain) != c.Len() {
			return fmt.Errorf("mcmc: chain %d has %d draws but chain 0 has %d; cut them to one length", i, len(chain), c.Len())
		}
		for t, draw := range chain {
			if len(draw) != len(c.Names) {
				return fmt.Errorf("mcmc: draw %d of chain %d has %d numbers; want %d, one for each name", t, i, len(draw), len(c.Names))
			}
		}
	}
	return nil
}

// A variable is a run of quantities: name[0], name[1], ..., or one of any other name.
type variable struct {
	span
	name    string
	indexed bool
}

func variables(names []string) []variable {
	var all []variable
	for i := 0; i < len(names); i = all[len(all)-1].to {
		v := variable{span: span{i, i + 1}}
		v.name, v.indexed = strings.CutSuffix(names[i], "[0]")
		for v.indexed && v.to < len(names) && names[v.to] == fmt.Sprintf("%s[%d]", v.name, v.size()) {
			v.to++
		}
		all = append(all, v)
	}
	return all
}

// describe lists names briefly, as in "u[0] to u[127], noise".
func describe(names []string) string {
	var parts []string
	for _, v := range variables(names) {
		part := names[v.from]
		if v.size() > 1 {
			part += " to " + names[v.to-1]
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, ", ")
}
