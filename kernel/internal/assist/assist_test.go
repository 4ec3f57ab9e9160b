package assist

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"ctuq/internal/property"
	"ctuq/kernel/internal/cell"
)

const earlier = `
import str "strings"

// A probe measures <b>twice</b>.
type probe struct {
	// depth is in mm.
	depth float64
	Label string
	*base
}

type base struct{ serial int }

// reset starts again.
func (b *base) reset() {}

// double returns 2x.
func double(x float64) float64 { return 2 * x }

const limit = 3
p := probe{}
γmax := 2.5
prior := Matern{Gamma: 2}
`

func session(t testing.TB) *cell.Session {
	t.Helper()
	s := cell.New(cell.Config{})
	if _, _, err := s.Run(t.Context(), "earlier", earlier); err != nil {
		t.Fatal(err)
	}
	return s
}

// cursor splits off the mark ‸.
func cursor(marked string) (code string, offset int) {
	return strings.Replace(marked, "‸", "", 1), strings.Index(marked, "‸")
}

func texts(c Completion) []string {
	var list []string
	for _, m := range c.Matches {
		list = append(list, m.Text)
	}
	return list
}

func TestComplete(t *testing.T) {
	s := session(t)
	for marked, want := range map[string][]string{
		// Names.
		"doub‸":                           {"double"},
		"Mater‸":                          {"Matern"},
		"mater‸":                          {"Matern"},
		`s := "γ"; γm‸`:                   {"γmax"},
		"strcon‸":                         {"strconv"},
		"appen‸":                          {"append"},
		"fallth‸":                         {"fallthrough"},
		"fortune := 1; for‸":              {"fortune", "for", "Format"},
		"func f(width int) { wid‸":        {"width"},
		"func f(width int) {}\nwid‸":      nil,
		"zeb‸\nfunc zebra() {}":           {"zebra"},
		"for index := range 3 {\n\tinde‸": {"index"},

		// After a dot.
		"p.‸":                                 {"Label", "base", "depth", "reset", "serial"},
		"p.la‸":                               {"Label"},
		"p.de‸pth + 1":                        {"depth"},
		"[]*probe{&p}[0].\n\tser‸":            {"serial"},
		"prior.Gam‸":                          {"Gamma"},
		"math.Hyp‸":                           {"Hypot"},
		"ctuq.Mater‸":                         {"Matern"},
		"str.ToUpperS‸":                       {"ToUpperSpecial"},
		"slices.SortS‸":                       {"SortStableFunc"},
		"ctx.Do‸":                             {"Done"},
		"mat.NewDense(1, 1, nil).RawRow‸":     {"RawRowView"},
		"var b strings.Builder; b.a‸":         nil,
		"fit := Fit(ctx, nil)\nfit.Warn‸":     {"Warnings"},
		"math := p; math.Lab‸":                {"Label"},
		"import \"unicode/utf16\"\nutf16.Is‸": {"IsSurrogate"},
		"type box[T any] struct{ item T }\nbox[probe]{}.item.de‸":            {"depth"},
		"type a struct{ x int }; type b struct{ x int }; struct{ a; b }{}.‸": {"a", "b"},
		"undefined.‸": nil,

		// In statements that are not yet whole.
		"fmt.Println(double(p.de‸":                        {"depth"},
		"if p.de‸":                                        {"depth"},
		"if q := p; q.de‸":                                {"depth"},
		"if true {\n} else if p.de‸":                      {"depth"},
		"for i := 0; i < p.ser‸":                          {"serial"},
		"for _, r := range p.Lab‸":                        {"Label"},
		"switch p.ser‸":                                   {"serial"},
		"switch {\ncase p.de‸":                            {"depth"},
		"switch q := any(p).(type) {\ncase probe:\nq.de‸": {"depth"},
		"defer p.res‸":                                    {"reset"},
		"go func(q probe) { q.de‸":                        {"depth"},
		"x := []float64{\n\tp.de‸\n}":                     {"depth"},
		"wrong := 1 + \"\"\np.de‸":                        {"depth"},

		// Keys.
		"probe{‸}":                   {"depth: ", "Label: ", "base: "},
		"probe{depth: 1, ‸":          {"Label: ", "base: "},
		"&probe{\n\tde‸: 1,\n}":      {"depth"},
		"[]probe{{Lab‸":              {"Label: "},
		"probe{depth: doub‸":         {"double"},
		"probe{1, Lab‸":              nil,
		"Show(Matern{Tau: 1, Gam‸})": {"Gamma: "},

		// Imports.
		`import "encoding/cs‸`:                {"encoding/csv"},
		"import (\n\t\"os\"\n\t\"distu‸\"\n)": {"gonum.org/v1/gonum/stat/distuv"},
		"import tabw‸":                        {`"text/tabwriter"`},
		"import \"os\"\ndoub‸":                {"double"},

		// Nothing.
		"// doub‸":  nil,
		"/* p.‸ */": nil,
		`"doub‸"`:   nil,
		"1.‸":       nil,
		"1e‸":       nil,
	} {
		code, offset := cursor(marked)
		if got := texts(Complete(s, code, offset)); !slices.Equal(got, want) {
			t.Errorf("%q: got %q, want %q", marked, got, want)
		}
	}
}

func TestCompletionReplacesTheWordAndDescribesIt(t *testing.T) {
	code, offset := cursor("γmax + doub‸(1)")
	c := Complete(session(t), code, offset)
	if want := []Match{{"double", "function", "(x float64) float64"}}; !slices.Equal(c.Matches, want) || code[c.Start:c.End] != "doub" {
		t.Errorf("got %+v", c)
	}
}

func TestOwnNamesComeFirst(t *testing.T) {
	got := texts(Complete(session(t), "pr", 2))
	if want := []string{"prior", "probe", "print", "println"}; len(got) < 4 || !slices.Equal(got[:4], want) {
		t.Errorf("got %q, want it to begin with %q", got, want)
	}
}

func TestCompleteFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.MkdirAll(filepath.Join("my scans", "slices"), 0o755); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"scan.npy", ".hidden"} {
		if err := os.WriteFile(filepath.Join("my scans", name), nil, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	for marked, want := range map[string][]string{
		`Load("my s‸`:            {`Load("my scans/`},
		`Load("my scans/‸")`:     {`Load("my scans/scan.npy")`, `Load("my scans/slices/")`},
		"Load(`my scans/scan.‸`": {"Load(`my scans/scan.npy`"},
	} {
		code, offset := cursor(marked)
		c := Complete(cell.New(cell.Config{}), code, offset)
		var got []string
		for _, text := range texts(c) {
			got = append(got, code[:c.Start]+text+code[c.End:])
		}
		if !slices.Equal(got, want) {
			t.Errorf("%q: got %q, want %q", marked, got, want)
		}
	}
}

func TestInspect(t *testing.T) {
	s := session(t)
	for marked, want := range map[string][]string{
		"dou‸ble":                     {"func double(x float64) float64\n\ndouble returns 2x."},
		"double(1 + ‸":                {"func double("},
		"double(math.Abs(2), \"a‸\")": {"func double("},
		"probe‸":                      {"type probe struct {\n    // depth is in mm.\n    depth float64", "measures", "func (*base) reset()"},
		"p‸":                          {"var p probe", "A probe measures"},
		"p.depth‸":                    {"field depth float64\n\ndepth is in mm."},
		"p.reset(‸)":                  {"reset starts again."},
		"probe{dep‸th":                {"depth is in mm."},
		"limit‸":                      {"const limit = 3"},
		"γmax‸":                       {"var γmax float64"},
		"half(‸1)\n// half halves.\nfunc half(x int) int { return x / 2 }": {"half halves."},

		"Matern‸":          {"type Matern struct {", "Gamma float64", "Gaussian"},
		"Matern{Tau: 1, ‸": {"type Matern struct {"},
		"Radon.Bins‸":      {"field Bins int", "default 100"},
		"Radon{}.Scan‸":    {"func (Radon) Scan(", "(*Scan, error)", "simulates"},
		"ctuq.Fit‸":        {"func Fit(ctx context.Context, scan *Scan, options ...Options) (*Result, error)", "inclusions"},
		"ctx‸":             {"var ctx context.Context", "stop button"},

		"math.Hypot‸":              {"func math.Hypot(p float64, q float64) float64\n\nhttps://pkg.go.dev/math#Hypot"},
		"mat‸":                     {`import "gonum.org/v1/gonum/mat"`, "https://pkg.go.dev/gonum.org/v1/gonum/mat"},
		"new(mat.Dense).Mul‸":      {"matrix product", "https://pkg.go.dev/gonum.org/v1/gonum/mat#Dense.Mul"},
		"distuv.Normal{Sigma‸: 1}": {"distuv#Normal.Sigma"},
		"ctx.Done‸":                {"https://pkg.go.dev/context#Context.Done"},
		"len(‸":                    {"func len(v T) int", "https://pkg.go.dev/builtin#len"},

		"‸": nil, "undefined‸": nil, "p.double‸": nil, "// double‸": nil, "for‸": nil, "12‸": nil,
	} {
		code, offset := cursor(marked)
		help, found := Inspect(s, code, offset)
		if found != (want != nil) {
			t.Errorf("%q: found is %v: %s", marked, found, help.Text)
			continue
		}
		for _, part := range want {
			if !strings.Contains(help.Text, part) {
				t.Errorf("%q: the help lacks %q:\n%s", marked, part, help.Text)
			}
		}
	}
}

func TestMarkupInACommentStaysText(t *testing.T) {
	help, _ := Inspect(session(t), "probe", 0)
	if !strings.Contains(help.Markdown, `\<b>twice\</b>`) || !strings.Contains(help.Markdown, "```go\ntype probe") {
		t.Errorf("got\n%s", help.Markdown)
	}
}

// ask checks what must hold of the answers for any code and cursor.
func ask(s *cell.Session, code string, offset int, fatalf func(string, ...any)) {
	names := s.Names()
	c := Complete(s, code, offset)
	if c.Start < 0 || c.Start > c.End || c.End > len(code) || utf8.ValidString(code) && !utf8.ValidString(code[c.Start:c.End]) {
		fatalf("%q at %d: replaces %d to %d", code, offset, c.Start, c.End)
	}
	if help, found := Inspect(s, code, offset); found == (help.Text == "") {
		fatalf("%q at %d: found is %v, with the help %q", code, offset, found, help.Text)
	}
	if !slices.Equal(s.Names(), names) {
		fatalf("%q changed the session", code)
	}
}

func TestAnyTokensAnyCursor(t *testing.T) {
	s := session(t)
	tokens := append(strings.Fields(`p probe double math Matern Fit γ x . . ( ) { } [ ] , ; : := = * " // 1
		func type struct interface import var const if for range switch case defer`), "\n", " ")
	property.Check(t, func(r *rapid.T) {
		code := strings.Join(rapid.SliceOfN(rapid.SampledFrom(tokens), 0, 12).Draw(r, "tokens"), " ")
		ask(s, code, rapid.IntRange(-1, len(code)+1).Draw(r, "cursor"), r.Fatalf)
	})
}

func FuzzCursor(f *testing.F) {
	s := session(f)
	for offset := 0; offset < len(earlier); offset += 17 {
		f.Add(earlier[:offset+1], offset)
	}
	f.Fuzz(func(t *testing.T, code string, offset int) { ask(s, code, offset, t.Fatalf) })
}

func BenchmarkComplete(b *testing.B) {
	s := session(b)
	for b.Loop() {
		Complete(s, "x := double(M", 13)
	}
}
