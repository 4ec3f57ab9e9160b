package cell

import (
	"go/ast"
	"go/types"
	"strings"
	"testing"
)

func TestCompleteness(t *testing.T) {
	for code, want := range map[string]Status{
		"": Complete, "x := 1": Complete, "func f() {}\nf()": Complete, "func() int { return 1 }()": Complete, "undefined + 1 // note": Complete,
		"for {": Incomplete, "f(1,": Incomplete, "x := 1 +": Incomplete, "`raw": Incomplete, "/* note": Incomplete,
		"x := )": Invalid, "1 2": Invalid, `"open`: Invalid, "x = $": Invalid,
	} {
		if got, _ := Completeness(code); got != want {
			t.Errorf("%q is %s, want %s", code, got, want)
		}
	}
	if _, indent := Completeness("for {\n\tif true {"); indent != "\t\t" {
		t.Errorf("the indent is %q, want two tabs", indent)
	}
}

func TestDraft(t *testing.T) {
	s := New(Config{})
	run(t, s, "type Disc struct {\n// Radius is in mm.\nRadius float64\n}")
	const code = "// n counts.\nn := strconv.Atoi(`1`)\nfunc f(inner int) { inner + broken }\nDisc{}.Radius + n"
	d := s.Check(code)
	use := func(name string) types.Object {
		for node := range ast.Preorder(d.File) {
			if id, ok := node.(*ast.Ident); ok && id.Pos() == d.Pos(strings.LastIndex(code, name)) {
				return d.Info.Uses[id]
			}
		}
		t.Fatalf("no identifier at %s", name)
		return nil
	}
	if n := use("n"); n.Type().String() != "int" || d.Doc(n) != "n counts." || d.Doc(use("Radius")) != "Radius is in mm." {
		t.Errorf("n is %v with the comment %q, and Radius has %q", n, d.Doc(n), d.Doc(use("Radius")))
	}
	visible := func(at, name string) bool {
		for _, obj := range d.Visible(d.Pos(strings.Index(code, at))) {
			if obj.Name() == name {
				return true
			}
		}
		return false
	}
	for _, name := range strings.Fields("inner n f Disc Matern mat ctx len") {
		if !visible("broken", name) {
			t.Errorf("%s is not visible inside f", name)
		}
	}
	if visible("Disc", "inner") || len(s.Names()) != 1 {
		t.Errorf("inner is visible outside f, or the draft changed the names to %v", s.Names())
	}
}

// FuzzCompile wants any text to be refused with a reason or compiled, without running it.
func FuzzCompile(f *testing.F) {
	for _, code := range []string{
		"x := 1\nx", "type T struct{ a, b int }\nfunc (t *T) M() {}\nt := T{1, 2}", "var a, b = b, 1\nconst (c = iota; d)", "import . `os`",
		"func g[T any](x T) T { return x }\ny := g(old)", "func (", "L: for { break L }", "n := strconv.Atoi(``)", "type Old = int\nfunc (Old) f()",
	} {
		f.Add(code)
	}
	f.Fuzz(func(t *testing.T, code string) {
		s := New(Config{})
		if _, err := s.compile(newSource("first", "type Old struct{ n int }\nfunc (o Old) get() int { return o.n + k }\nold, k := Old{}, 1")); err != nil {
			t.Fatal(err)
		}
		status, _ := Completeness(code)
		_, err := s.compile(newSource("cell", code))
		if err == nil && status != Complete {
			t.Errorf("it compiles, but is %s", status)
		}
		if err != nil && (strings.Contains(err.Error(), "internal error") || strings.Contains(err.Error(), "cannot run this")) {
			t.Error(err)
		}
	})
}
