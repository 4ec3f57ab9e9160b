package assist

import (
	"maps"
	"regexp"
	"slices"
	"strings"
)

// letters are those that Go takes in a name, by their names in LaTeX as IPython has them.
var letters = pairs(`
	alpha α beta β gamma γ delta δ epsilon ϵ varepsilon ε zeta ζ eta η theta θ vartheta ϑ iota ι kappa κ varkappa ϰ
	lambda λ mu μ nu ν xi ξ pi π varpi ϖ rho ρ varrho ϱ sigma σ varsigma ς tau τ upsilon υ phi ϕ varphi φ chi χ psi ψ omega ω
	Alpha Α Beta Β Gamma Γ Delta Δ Zeta Ζ Eta Η Theta Θ Iota Ι Kappa Κ Lambda Λ Xi Ξ Pi Π Rho Ρ Sigma Σ Tau Τ
	Upsilon Υ Phi Φ Chi Χ Psi Ψ Omega Ω ell ℓ hbar ħ aleph ℵ Re ℜ Im ℑ bbC ℂ bbN ℕ bbQ ℚ bbR ℝ bbZ ℤ
	_a ₐ _e ₑ _h ₕ _i ᵢ _j ⱼ _k ₖ _l ₗ _m ₘ _n ₙ _o ₒ _p ₚ _r ᵣ _s ₛ _t ₜ _u ᵤ _v ᵥ _x ₓ ^T ᵀ`)

func pairs(text string) map[string]string {
	table := map[string]string{}
	for pair := range slices.Chunk(strings.Fields(text), 2) {
		table[pair[0]] = pair[1]
	}
	return table
}

var afterBackslash = regexp.MustCompile(`\\([_^]?\pL*)$`)

// CompleteLetter turns \alpha before the cursor into α, and \α back. For the start of such a
// name it lists the names. It reports whether it has any match.
func CompleteLetter(text string, cursor int) (Completion, bool) {
	m := afterBackslash.FindStringSubmatch(text[:cursor])
	if m == nil {
		return Completion{}, false
	}
	c, typed := Completion{Start: cursor - len(m[0]), End: cursor}, m[1]
	if letter, ok := letters[typed]; ok {
		c.Matches = []Match{{Text: letter, Kind: "text"}}
		return c, true
	}
	for _, name := range slices.Sorted(maps.Keys(letters)) {
		if strings.HasPrefix(name, typed) || letters[name] == typed {
			c.Matches = append(c.Matches, Match{Text: `\` + name, Kind: "text", Signature: letters[name]})
		}
	}
	return c, c.Matches != nil
}
