package inverse

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"ctuq/ctuq/internal/markov"
)

// A line is one of a model's equations, with a remark in words.
type line struct{ text, latex, note string }

// named returns the lines with a name for what they are the prior of.
func named(lines []line, name string) []line {
	result := make([]line, len(lines))
	for i, l := range lines {
		result[i] = line{strings.ReplaceAll(l.text, "@", name), strings.ReplaceAll(l.latex, "@", name), l.note}
	}
	return result
}

// tex writes a number for LaTeX.
func tex(v float64) string {
	digits, exponent, scientific := strings.Cut(fmt.Sprintf("%.4g", v), "e")
	if power, _ := strconv.Atoi(exponent); scientific {
		return fmt.Sprintf(`%s \cdot 10^{%d}`, digits, power)
	}
	return digits
}

func (f *markovField) lines(s float64) []line {
	l := map[markov.Law]line{
		markov.Gauss:   {"exp(−d²/2s²)", `\exp(-d^2/2s^2)`, "GMRF"},
		markov.Laplace: {"exp(−|d|/s)", `\exp(-|d|/s)`, "LMRF"},
		markov.Cauchy:  {"1/(1 + d²/s²)", `1/(1 + d^2/s^2)`, "CMRF"},
	}[f.Law]
	size := strconv.Itoa(f.Columns)
	if f.Rows > 1 {
		size += " × " + size
	}
	l = line{"p(@) ∝ ∏ " + l.text, `p(@) &\propto \textstyle\prod ` + l.latex, l.note + ": d between neighbours of " + size + " values"}
	if !math.IsInf(f.lower, 0) {
		l.note += fmt.Sprintf(", at least %g", f.lower)
	}
	if !math.IsInf(f.upper, 0) {
		l.note += fmt.Sprintf(", at most %g", f.upper)
	}
	if s == 0 {
		return []line{l}
	}
	return []line{l, {fmt.Sprintf("s = %.4g", s), "s &= " + tex(s), ""}}
}

func (h hyper) line() line {
	text, latex := [...]string{"σ", "s", "γ", "τ"}[h.index], [...]string{`\sigma`, "s", `\gamma`, `\tau`}[h.index]
	note := "learned, as " + hyperNames[h.index]
	switch {
	case h.hasGamma():
		square := map[float64][2]string{2: {"²", "^2"}}[h.power]
		return line{
			fmt.Sprintf("1/%s%s ~ %v", text, square[0], h.prior),
			fmt.Sprintf(`1/%s%s &\sim \mathrm{Gamma}(%s, %s)`, latex, square[1], tex(h.prior.Shape), tex(h.prior.Rate)), note,
		}
	case h.fromData():
		return line{fmt.Sprintf("%s ~ half-Cauchy(%.4g)", text, h.median), fmt.Sprintf(`%s &\sim \text{half-Cauchy}(%s)`, latex, tex(h.median)), note}
	case h.offset > 0:
		text, latex = fmt.Sprintf("(%s − %g)", text, h.offset), fmt.Sprintf("(%s - %g)", latex, h.offset)
	}
	return line{
		fmt.Sprintf("log %s ~ N(log %g, %g²)", text, h.median, h.spread),
		fmt.Sprintf(`\log %s &\sim \mathcal N(\log %g, %g^2)`, latex, h.median, h.spread), note,
	}
}

func (p *posterior) dataLines() []line {
	l, text, latex := p.likelihood, "F(u)", "F(u)"
	if p.forward.linear {
		text, latex = "Au", "Au"
	}
	if c := l.counts; c != nil {
		if c.Flat > 0 {
			text, latex = fmt.Sprintf("%g exp(−%s)", c.Flat, text), fmt.Sprintf(`%s \exp(-%s)`, tex(c.Flat), latex)
		}
		if c.Background > 0 {
			text, latex = fmt.Sprintf("%s + %g", text, c.Background), latex+" + "+tex(c.Background)
		}
		return []line{{"y ~ Poisson(" + text + ")", `y &\sim \mathrm{Poisson}(` + latex + ")", p.forward.name}}
	}
	lines := []line{{"y = " + text + " + ε", "y &= " + latex + ` + \varepsilon`, p.forward.name}}
	note := fmt.Sprintf("%d readings", l.used)
	switch {
	case l.varied:
		return append(lines, line{"εᵢ ~ N(0, σᵢ²)", `\varepsilon_i &\sim \mathcal N(0, \sigma_i^2)`, note + ", each with its given σ"})
	case l.level > 0:
		note += fmt.Sprintf(", σ = %.4g", l.level)
	}
	return append(lines, line{"ε ~ N(0, σ² I)", `\varepsilon &\sim \mathcal N(0, \sigma^2 I)`, note})
}

func (m Model) lines() ([]line, error) {
	resolve := m.resolve
	if len(m.Data) == 0 { // as for Calibrate
		resolve = m.assemble
	}
	p, err := resolve()
	if err != nil {
		return nil, err
	}
	lines := append(p.dataLines(), named(p.prior.lines, "u")...)
	for _, h := range p.hypers {
		lines = append(lines, h.line())
	}
	return lines, nil
}

// String returns the model's equations as plain text.
func (m Model) String() string {
	lines, err := m.lines()
	if err != nil {
		return "invalid model: " + err.Error()
	}
	rows := make([]string, len(lines))
	for i, l := range lines {
		rows[i] = strings.TrimSpace(fmt.Sprintf("%-28s %s", l.text, l.note))
	}
	return strings.Join(rows, "\n")
}

// LaTeX returns the model's equations, as a cell shows them.
func (m Model) LaTeX() (string, error) {
	lines, err := m.lines()
	if err != nil {
		return "", err
	}
	rows := make([]string, len(lines))
	for i, l := range lines {
		words := strings.Map(func(r rune) rune { // a name that the user gave stays text
			if r < ' ' || strings.ContainsRune(`\{}$&#%_^~<>`, r) {
				return ' '
			}
			return r
		}, l.note)
		rows[i] = l.latex + ` && \text{` + words + "}"
	}
	return "$$\\begin{aligned}\n" + strings.Join(rows, " \\\\\n") + "\n\\end{aligned}$$", nil
}
