package mcmc

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"ctuq/ctuq/diag"
)

// The limits that Vehtari et al. (2021) recommend.
const (
	maxRHat = 1.01
	minESS  = 400
)

// minAcceptance is the rate below which a move is all but standing still.
const minAcceptance = 0.02

// smallerESS returns the smaller of the bulk and tail ESS. The tail's alone is NaN
// for a quantity that often sits at its largest value.
func smallerESS(r diag.Summary) float64 {
	if r.TailESS < r.BulkESS {
		return r.TailESS
	}
	return r.BulkESS
}

// mixingWarnings judges the diagnostics of chains of the given length.
func (s *Summary) mixingWarnings(length int, images map[string]float64) []string {
	var warnings []string
	if i := s.stuck(images); i >= 0 {
		if length < diag.MinDraws {
			return []string{fmt.Sprintf("%d draws a chain are too few to judge; take hundreds at least", length)}
		}
		warnings = append(warnings, fmt.Sprintf("%s never changes, so it has no diagnostics; unless it is meant to be fixed, the chains are stuck: try a smaller step size", s.Names[i]))
	}
	if i := s.worst(func(r diag.Summary) float64 { return r.RHat }); s.Rows[i].RHat > maxRHat {
		warnings = append(warnings, fmt.Sprintf("R-hat is %.3f for %s, above %g: the chains disagree, so do not trust the intervals; run longer (Draws, Warmup, Thin) or try another sampler", s.Rows[i].RHat, s.Names[i], maxRHat))
	}
	if i := s.worst(func(r diag.Summary) float64 { return -smallerESS(r) }); smallerESS(s.Rows[i]) < minESS {
		ess := smallerESS(s.Rows[i])
		warnings = append(warnings, fmt.Sprintf("ESS is %.0f for %s, below %d: its interval is rough; run at least %.0f times as long", math.Floor(ess), s.Names[i], minESS, math.Ceil(minESS/ess)))
	}
	return warnings
}

// stuck returns a quantity that has no diagnostics, or −1. A pixel may well be fixed, as far from
// a boundary, so an image counts only if none of its pixels changes.
func (s *Summary) stuck(images map[string]float64) int {
	moves := func(r diag.Summary) bool { return !math.IsNaN(r.BulkESS) }
	for _, v := range variables(s.Names) {
		rows := s.Rows[v.from:v.to]
		i := slices.IndexFunc(rows, func(r diag.Summary) bool { return !moves(r) })
		if i >= 0 && (images[v.name] == 0 || !slices.ContainsFunc(rows, moves)) {
			return v.from + i
		}
	}
	return -1
}

func moveWarnings(moves []Move) []string {
	var warnings []string
	for _, m := range moves {
		if len(m.Acceptance) > 0 && slices.Min(m.Acceptance) < minAcceptance {
			warnings = append(warnings, fmt.Sprintf("%s accepted %.1f%% of its proposals in one chain; lower its StepSize, or leave that out and lengthen the Warmup", m.Name, 100*slices.Min(m.Acceptance)))
		}
		if m.Divergences > 0 {
			warnings = append(warnings, fmt.Sprintf("%d trajectories of %s diverged, so it may miss a narrow part of the posterior; give it a smaller StepSize, or NUTS a higher Acceptance", m.Divergences, m.Name))
		}
	}
	return warnings
}

func warningLines(warnings []string) string {
	return strings.Join(append([]string{""}, warnings...), "\nwarning: ")
}
