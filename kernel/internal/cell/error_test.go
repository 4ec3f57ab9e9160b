package cell

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestReports(t *testing.T) {
	s := New(Config{})
	run(t, s, "func last(xs []int, n int) int {\n\tif n > 0 {\n\t\treturn last(xs, n-1)\n\t}\n\treturn xs[len(xs)]\n}")
	for code, want := range map[string]string{
		"σ := 1\n\tfmt.Println(σ, sigma)\nfunc f() int {}": `
cell:2:18: undefined: sigma
    fmt.Println(σ, sigma)
                   ^
cell:3:15: missing return
    func f() int {}
                  ^`,
		"slices.SortFunc([]int{1, 2}, func(a, b int) int { return last(nil, 50) })": `
panic: runtime error: index out of range [0] with length 0
at In[1]:5:11, in last
    return xs[len(xs)]
             ^
at In[1]:3:14, in last
    return last(xs, n-1)
               ^
at cell:1:62, in a function literal
    slices.SortFunc([]int{1, 2}, func(a, b int) int { return last(nil, 50) })
                                                                 ^
at cell:1:16
    slices.SortFunc([]int{1, 2}, func(a, b int) int { return last(nil, 50) })
                   ^`,
	} {
		_, _, err := s.Run(t.Context(), "cell", code)
		if diff := cmp.Diff(strings.Split(want, "\n")[1:], failure(t, err).Traceback); diff != "" {
			t.Error(diff)
		}
	}
}

func TestHints(t *testing.T) {
	s := New(Config{})
	run(t, s, "type Old struct{ a int }\nold := Old{}\nfunc (o Old) A() int { return o.a }", "type Old struct{}",
		"type Disc struct{ Radius float64 }\nfunc (Disc) Area() {}\nposterior, n, xs := 1.0, 3, []int{}\nfunc slow(context.Context, int) {}")
	for code, want := range map[string]string{
		"postreior":                   "did you mean posterior?",
		"func(width int) { widht }":   "did you mean width?",
		"matern{}":                    "did you mean Matern?",
		"fmt.Prinln()":                "did you mean Println?",
		"Disc{Radus: 1}":              "did you mean Radius?",
		"Disc{}.Aera()":               "did you mean Area?",
		"Disc{}.shape":                "it has Radius, Area",
		"sqrt(2)":                     "did you mean math.Sqrt?",
		"files := !whoami":            "a shell command is a line of its own",
		"True":                        "did you mean true?",
		"heap.Init(nil)":              `add import "container/heap"`,
		"zzz = 1":                     "made with :=",
		"posterior / n":               "float64(...)",
		"n * 0.5":                     "float64(...)",
		"posterior**2":                "math.Pow",
		"posterior^2":                 "math.Pow",
		"xs[-1]":                      "xs[len(xs)-1]",
		"slow(1)":                     "first argument is ctx",
		"Disc(1, 2)":                  "braces",
		"var v param.Value = 0":       "Known(...)",
		"var C mat.Dense; mat.Det(C)": "write &C",
		"func g(*mat.Dense) {}; g(*mat.NewDense(1, 1, nil))": "write mat.NewDense(1, 1, nil)",
		"A := mat.NewDense(1, 1, nil); mat.Det(&A)":          "A is a pointer already",
		"1 + math.Modf(1)":           "a line of its own",
		"var o Old = old":            "old was made with an earlier definition of Old",
		"Old{}.A()":                  "Old.A no longer compiles",
		"# a comment":                "//",
		"for i in range(3):":         "range n",
		"ys := [1, 2]":               "[]float64{1, 2, 3}",
		"slow(ctx, n=2)":             "arguments have no names",
		"Disc{}\n.Area()":            "end of the line before",
		"fmt.Println('two letters')": "double quotes",
		"quite_unlike_anything":      "^",
	} {
		_, _, err := s.Run(t.Context(), "cell", code)
		if lines := failure(t, err).Traceback; !strings.Contains(lines[len(lines)-1], want) {
			t.Errorf("%s: want a last line with %q, got\n%s", code, want, strings.Join(lines, "\n"))
		}
	}
}
