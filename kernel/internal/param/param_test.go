package param

import (
	"go/parser"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"ctuq/internal/property"
)

func parse(t *testing.T, args ...string) []Setting {
	t.Helper()
	settings, err := Parse(args)
	if err != nil {
		t.Fatal(err)
	}
	return settings
}

const defaults = `import "math"
quick := false // a comment
noise, views := 0.01, 90
var (
	path  = "scan.npy"
	gamma float32
)
arcs := []float64{
	180, 90,
}
const tau = 2.5
turn := 2 * math.Pi
radon := Radon{Views: 3}
for i := 0; i < 3; i++ { inner := i }
func f() { hidden := 1 }`

func TestOverride(t *testing.T) {
	for setting, want := range map[string]string{
		"quick=True":           "quick = true",
		"noise=1":              "noise = 1",
		"noise=math.Pi/2 // x": "noise = math.Pi/2",
		"views=-010":           "views = -10",
		"views=0":              "views = 0",
		`path=C:\a "b".npy`:    `path = "C:\\a \"b\".npy"`,
		"path=12":              `path = "12"`,
		"path=":                `path = ""`,
		`path="a\tb"`:          `path = "a\tb"`,
		"gamma=.5":             "gamma = .5",
		"arcs=[60, 30]":        "arcs = []float64{60, 30}",
		"arcs=[]float64{1}":    "arcs = []float64{1}",
		"tau=3":                "const tau = 3.0",
		"turn=1":               "turn = 1",
		`radon={"Views": 9}`:   "radon = Radon{Views: 9}",
		"noise=1; os.Exit(1)":  "error: no value of type float64",
		"nois=1":               "error: it has quick, noise, views, path, gamma, arcs, tau, turn, radon",
	} {
		got, err := Override(defaults, parse(t, setting))
		if problem, fails := strings.CutPrefix(want, "error: "); fails {
			if err == nil || !strings.HasSuffix(err.Error(), problem) {
				t.Errorf("%s: got %v, want an error that ends in %q", setting, err, problem)
			}
		} else if err != nil || got != heading+"\n"+want {
			t.Errorf("%s: got %q, %v; want %s", setting, got, err, want)
		}
	}
}

func TestDefine(t *testing.T) {
	got, err := Define(parse(t, "n=1", "x=1e3", "s=scan.npy", "n=2", "m=[[1],[2.5]]", `o={"a":[1,"b"]}`))
	const want = heading + `
x := 1e3
s := "scan.npy"
n := 2
m := [][]float64{[]float64{1}, []float64{2.5}}
o := map[string][]any{"a": []any{1, "b"}}`
	if err != nil || got != want {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestSubstitute(t *testing.T) {
	got, undeclared, err := Substitute("a, b := 0.5, \"x\"\nvar c int8 = 1\nprintln(a, d)", parse(t, "a=2", "b=y", "c=3", "d=4"))
	if want := "a, b := 2.0, \"y\"\nvar c int8 = (int8)(3)\nprintln(a, d)"; err != nil || got != want || len(undeclared) != 1 || undeclared[0].Name != "d" {
		t.Errorf("got %q, %v, %v", got, undeclared, err)
	}
	for _, setting := range []string{"turn=1", "gamma=1", "absent=1", "hidden=2", "inner=2"} {
		if _, _, err := Substitute(defaults, parse(t, setting)); err == nil {
			t.Errorf("%s was accepted, and would have had no effect or changed a type", setting)
		}
	}
}

func TestParseRefuses(t *testing.T) {
	for _, arg := range []string{"n", "=1", "a b=1", "for=1", "_=1"} {
		if _, err := Parse([]string{arg}); err == nil {
			t.Errorf("%q was accepted", arg)
		}
	}
}

func TestTextStaysText(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		text := "x" + rapid.String().Draw(t, "text")
		value, _ := Setting{"s", text}.expression("string")
		if back, err := strconv.Unquote(value); err != nil || back != text {
			t.Fatalf("%q became %s", text, value)
		}
	})
}

func FuzzSubstitute(f *testing.F) {
	f.Add(defaults, "1")
	f.Add("noise := []int{}", `[1, {"a": null}]`)
	f.Fuzz(func(t *testing.T, script, value string) {
		setting := Setting{"noise", value}
		_, _, _ = Substitute(script, []Setting{setting})
		if code, err := setting.expression(""); err == nil {
			if _, err := parser.ParseExpr(code); err != nil {
				t.Errorf("%q became %s: %v", value, code, err)
			}
		}
	})
}
