package mcmc

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"ctuq/internal/front"
	"ctuq/internal/parallel"
)

// roundTime is about how long the chains run between two meetings. Meeting keeps
// them level, for the live view and for a run that is stopped.
const roundTime = 60 * time.Millisecond

// Sample draws from the target. If ctx ends first, it returns the draws so far
// together with ctx's error.
func Sample(ctx context.Context, target Target, sampler Sampler, run Run) (*Chains, error) {
	s, err := newSampling(ctx, target, sampler, run)
	if err != nil {
		return nil, err
	}
	bar := front.Progress(ctx, "sampling", s.run.Chains*(s.run.Warmup+s.run.Draws))
	defer bar.Close()
	live := newLiveView(s.run)
	for done, round, total := 0, 1, s.run.Warmup+s.run.Draws; done < total; {
		began, end := time.Now(), min(done+round, total)
		parallel.For(len(s.chains), func(i int) { s.advance(i, done, end) })
		if err := ctx.Err(); err != nil {
			return s.result(max(done-s.run.Warmup, 0)), err
		}
		for _, c := range s.chains {
			if c.err != nil {
				return nil, c.err
			}
		}
		bar.Add((end - done) * len(s.chains))
		if done = end; time.Since(began) < roundTime/2 {
			round *= 2
		}
		if done > s.run.Warmup && live.due() && done < total {
			live.show(s.result(done - s.run.Warmup))
		}
	}
	c := s.result(s.run.Draws)
	c.resume = s.checkpoint()
	live.show(c)
	return c, nil
}

// A sampling is one call of Sample.
type sampling struct {
	target  Target
	sampler Sampler
	run     Run
	plan    Plan
	names   []string
	images  map[string]float64
	chains  []*chain
	draws   [][][]float64 // with room for the whole run
	before  int           // draws that came from Run.From

	notes, warnings []string
}

func newSampling(ctx context.Context, target Target, sampler Sampler, run Run) (*sampling, error) {
	if err := run.check(); err != nil {
		return nil, err
	}
	plan, err := planOf(ctx, target, sampler, run)
	if err != nil {
		return nil, err
	}
	p, err := resolve(plan.Target)
	if err != nil {
		return nil, err
	}
	s := &sampling{target: target, sampler: sampler, plan: plan, names: p.Names, images: p.Images, warnings: slices.Clone(p.Warnings)}
	if s.run, err = run.resolve(plan, len(p.Names)); err != nil {
		return nil, err
	}
	if p, err = run.starting(p); err != nil {
		return nil, err
	}
	for i := range s.run.Chains {
		c, err := s.newChain(ctx, p, i, isGibbs(sampler) && run.Warmup == 0)
		if err != nil {
			return nil, err
		}
		s.chains = append(s.chains, c)
	}
	s.inspectGradient(s.chains[0])
	s.allocate()
	return s, nil
}

// newChain returns a chain at its first state.
func (s *sampling) newChain(ctx context.Context, p Problem, index int, longWarmup bool) (*chain, error) {
	c, err := newChain(ctx, p, s.run.Seed, index)
	if err != nil {
		return nil, err
	}
	if c.moves, err = movesOf(s.plan.Sampler, place{span: span{0, len(c.x)}, chain: c, blocks: p.Blocks}); err != nil {
		return nil, err
	}
	if err := checkCovered(c.moves, len(c.x)); err != nil {
		return nil, err
	}
	for i, m := range c.moves[:min(len(c.moves), len(s.plan.Names))] {
		m.name = cmp.Or(s.plan.Names[i], m.name)
	}
	if s.run.From != nil {
		return c, s.run.From.restore(c, index, p.Names)
	}
	if longWarmup {
		lengthenWarmup(c.moves)
	}
	for _, m := range c.moves {
		if m.metric != nil {
			m.metric.total = s.run.Warmup * s.run.Thin * m.warmupSteps
		}
	}
	return c, c.start(p, index)
}

// inspectGradient says so if a move needs a gradient that is missing or wrong.
func (s *sampling) inspectGradient(c *chain) {
	i := slices.IndexFunc(c.moves, (*move).followsGradient)
	switch {
	case i < 0:
	case c.model.Gradient == nil:
		s.notes = append(s.notes, fmt.Sprintf("%s took finite differences, at %d misfits a gradient; give Bayes the gradient to save them", c.moves[i].name, c.moves[i].size()+1))
	case !c.gradientAgrees(c.moves[i].span):
		s.warnings = append(s.warnings, "the gradient disagrees with the misfit's finite differences, which slows the chains; check its sign and its factors")
	}
}

func (s *sampling) allocate() {
	s.draws = make([][][]float64, len(s.chains))
	for i := range s.draws {
		if s.run.From != nil {
			s.before, s.draws[i] = s.run.From.Len(), slices.Clip(s.run.From.Draws[i])
		}
		s.draws[i] = append(s.draws[i], newRows(s.run.Draws, len(s.names))...)
	}
}

// newRows returns n rows of the given width in one piece of memory.
func newRows(n, width int) [][]float64 {
	rows, flat := make([][]float64, n), make([]float64, n*width)
	for i := range rows {
		rows[i] = flat[i*width : (i+1)*width : (i+1)*width]
	}
	return rows
}

// advance runs one chain over the given draws, counted from the warm-up's first.
func (s *sampling) advance(index, from, to int) {
	c := s.chains[index]
	for t := from; t < to && c.running(); t++ {
		for i := 0; i < s.run.Thin && c.running(); i++ {
			c.sweep(t < s.run.Warmup)
		}
		if t >= s.run.Warmup {
			c.report(s.draws[index][s.before+t-s.run.Warmup])
		} else if t == s.run.Warmup-1 {
			for _, m := range c.moves {
				m.endWarmup()
			}
		}
	}
}

// result returns the chains as far as the given number of new draws.
func (s *sampling) result(draws int) *Chains {
	r := &Chains{
		Names: slices.Clone(s.names), Images: s.images, Target: s.target, Sampler: s.sampler,
		Moves: make([]Move, len(s.chains[0].moves)), notes: s.notes, warnings: slices.Clip(s.warnings),
	}
	undefined := 0
	for i, c := range s.chains {
		r.Draws = append(r.Draws, slices.Clip(s.draws[i][:s.before+draws]))
		r.Evaluations += c.evaluations
		undefined += c.undefined
		for j, m := range c.moves {
			record := &r.Moves[j]
			record.Name = m.name
			record.StepSize = append(record.StepSize, m.StepSize)
			record.Acceptance = append(record.Acceptance, float64(m.Accepted)/float64(max(m.Proposed, 1)))
			record.Divergences += m.Divergences
		}
	}
	if undefined > 0 {
		r.warnings = append(r.warnings, fmt.Sprintf("the misfit was NaN or −Inf at %d states, which were rejected; return +Inf where you mean to rule a state out", undefined))
	}
	if slices.ContainsFunc(s.chains, func(c *chain) bool { return c.unsteady }) {
		r.warnings = append(r.warnings, "the misfit gave two values for one state, so the draws may be wrong; if it writes to a variable outside itself, which parallel chains share, declare that variable inside it")
	}
	return r
}
