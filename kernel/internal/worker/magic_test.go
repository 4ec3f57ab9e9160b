package worker

import (
	"slices"
	"strings"
	"testing"
)

func TestSplitCommands(t *testing.T) {
	for _, c := range []struct {
		cell, code string
		commands   []command
	}{
		{"%time f()", "      f()", []command{{name: "%time"}}},
		{"// note\n%%time\nf()", "// note\n      \nf()", []command{{name: "%time"}}},
		{"%reset // all\n%who\r\n", "             \n     \n", []command{{name: "%reset"}, {name: "%who"}}},
		{"?mat.Dense", "          ", []command{{"?", "mat.Dense"}}},
		{"γ??", "    ", []command{{"?", "γ"}}},
		{"x := 7 %\nwho", "x := 7 %\nwho", nil},
		{"s := `\n%who\n?x`", "s := `\n%who\n?x`", nil},
		{"/*\n%reset\n*/", "/*\n%reset\n*/", nil},
	} {
		commands, code, err := splitCommands(c.cell)
		if err != nil || code != c.code || !slices.Equal(commands, c.commands) {
			t.Errorf("%q gave %q, %q, %v", c.cell, commands, code, err)
		}
	}
	if _, _, err := splitCommands("x := 1\n%time f()"); err == nil || !strings.Contains(err.Error(), "line 2: %time must come before") {
		t.Errorf("a magic after code gave %v", err)
	}
}

func FuzzSplitCommands(f *testing.F) {
	f.Add("// a\n%time ?x\ny?\n%who")
	f.Fuzz(func(t *testing.T, cell string) {
		_, code, _ := splitCommands(cell)
		if len(code) != len(cell) || strings.Count(code, "\n") != strings.Count(cell, "\n") {
			t.Errorf("%q became %q, which moves the positions of errors", cell, code)
		}
	})
}
