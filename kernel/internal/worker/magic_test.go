package worker

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func neverGo(string, int) bool { return false }

func TestParseScript(t *testing.T) {
	for _, c := range []struct{ cell, code, commands string }{
		{"%time f()", "      f()", "%time();"},
		{"// note\n%%time\nf()", "// note\n      \nf()", "%time();"},
		{"%reset // all\n%who\r\n", "             \n     \n", "%reset();%who();"},
		{"?mat.Dense", "          ", "?(mat.Dense);"},
		{"γ??", "    ", "?(γ);"},
		{"x := 1\n%timeit -n 5 -x\ny", "x := 1\n             -x\ny", "%timeit( -n 5) -x;"},
		{"%timeit if x {\n}", "        if x {\n}", "%timeit() if x {\n};"},
		{"%%timeit\nf()\ng()", "        \nf()\ng()", "%timeit()\nf()\ng();"},
		{"!ls /* `\n%run a//b.go // c", "        \n                 ", "!(ls /* `);%run(a//b.go);"},
		{"x := 7 %\nwho", "x := 7 %\nwho", ""},
		{"ok := a &&\n!b\nf([]bool{\n!c})", "ok := a &&\n!b\nf([]bool{\n!c})", ""},
		{"s := `\n%who\n?x`", "s := `\n%who\n?x`", ""},
		{"/*\n%reset\n*/", "/*\n%reset\n*/", ""},
	} {
		s, err := parseScript("", c.cell, neverGo)
		commands := ""
		for _, c := range s.commands {
			commands += fmt.Sprintf("%s(%s)%s;", c.name, c.argument, s.code[c.end:c.codeEnd])
		}
		if err != nil || s.code != c.code || commands != c.commands {
			t.Errorf("%q gave %q, %q, %v", c.cell, commands, s.code, err)
		}
	}
	if _, err := parseScript("", "for range 2 {\n%time f()\n}", neverGo); err == nil || !strings.Contains(err.Error(), "line 2: %time must begin") {
		t.Errorf("a magic in a loop gave %v", err)
	}
}

func FuzzParseScript(f *testing.F) {
	f.Add("// a\n%time ?x\ny?\n%who\n%timeit -n1 f(\n)\n!a {b} '$c' {{d}}")
	f.Fuzz(func(t *testing.T, cell string) {
		s, _ := parseScript("", cell, neverGo)
		if len(s.code) != len(cell) || strings.Count(s.code, "\n") != strings.Count(cell, "\n") {
			t.Errorf("%q became %q, which moves the positions of errors", cell, s.code)
		}
		from := 0
		for _, c := range s.commands {
			if code := s.between(from, c.start); strings.Count(code, "\n") != strings.Count(cell[:c.start], "\n") {
				t.Errorf("a part of %q is %q", cell, code)
			}
			from = c.codeEnd
		}
		if line := substitute(cell, func(string, bool) string { return "" }); line != cell && !strings.Contains(cell, "{{") {
			t.Errorf("with no values, %q became %q", cell, line)
		}
	})
}

func TestInUnits(t *testing.T) {
	for d, want := range map[time.Duration]string{
		12: "12 ns", 1234: "1.23 µs", 999_900: "1 ms", 2500 * time.Millisecond: "2.5 s", time.Hour: "3600 s",
	} {
		if got := inUnits(d.Seconds()); got != want {
			t.Errorf("%v is written %q, want %q", d, got, want)
		}
	}
}
