package worker

import (
	"cmp"
	_ "embed"
	"errors"
	"fmt"
	"go/scanner"
	"go/token"
	"os"
	"regexp"
	"strings"
	"text/tabwriter"
	"time"

	"ctuq/kernel/internal/cell"
	"ctuq/kernel/internal/link"
	"ctuq/kernel/internal/mime"
	"ctuq/kernel/internal/wire"
)

//go:embed help.md
var help string

// magics lists the commands that start with a percent sign.
var magics = []string{"%help", "%reset", "%time", "%who"}

// A command is a line for the kernel, not the compiler: a magic, or "?" and a name.
type command struct{ name, argument string }

var (
	magicLine    = regexp.MustCompile(`^%(%?\w*)(.*)`)
	questionLine = regexp.MustCompile(`^(?:\?+(.*)|([\pL\pN_.]+)\?+\s*$)`)
)

// splitCommands takes the commands from the top of a cell. They leave blanks, so that
// errors in the rest have their true line and column.
func splitCommands(text string) (commands []command, code string, err error) {
	code = text
	for {
		start := firstToken(code)
		line, _, _ := strings.Cut(code[start:], "\n")
		size := len(line)
		if m := questionLine.FindStringSubmatch(line); m != nil {
			commands = append(commands, command{"?", strings.TrimSpace(m[1] + m[2])})
		} else if m := magicLine.FindStringSubmatch(line); m == nil {
			return commands, code, misplacedMagic(code)
		} else if name := "%" + strings.TrimPrefix(m[1], "%"); name == "%time" { // Go may follow on its line
			commands, size = append(commands, command{name: name}), size-len(m[2])
		} else {
			argument, _, _ := strings.Cut(m[2], "//")
			commands = append(commands, command{name, strings.TrimSpace(argument)})
		}
		code = code[:start] + strings.Repeat(" ", size) + code[start+size:]
	}
}

// tokens yields the offset and kind of each token of code, comments aside.
func tokens(code string) func(yield func(int, token.Token) bool) {
	return func(yield func(int, token.Token) bool) {
		var s scanner.Scanner
		file := token.NewFileSet().AddFile("", -1, len(code))
		s.Init(file, []byte(code), nil, 0)
		for {
			pos, tok, _ := s.Scan()
			if tok == token.EOF || !yield(file.Offset(pos), tok) {
				return
			}
		}
	}
}

func firstToken(code string) int {
	for offset := range tokens(code) {
		return offset
	}
	return len(code)
}

// misplacedMagic explains a statement that starts with %, as none in Go does.
func misplacedMagic(code string) error {
	previous := token.ILLEGAL
	for offset, tok := range tokens(code) {
		if tok == token.REM && previous == token.SEMICOLON {
			name := strings.Fields(code[offset:])[0]
			for _, magic := range magics {
				if name == magic {
					return usageError("line %d: %s must come before the cell's code; start a new cell with it", 1+strings.Count(code[:offset], "\n"), name)
				}
			}
		}
		previous = tok
	}
	return nil
}

// explainShellEscape adds a line to the error of a cell such as "!ls". It is not refused
// before, as "!done" is Go.
func explainShellEscape(code string, err error) {
	if e, ok := errors.AsType[*cell.Error](err); ok && e.Name == "CompileError" && strings.HasPrefix(code[firstToken(code):], "!") {
		e.Traceback = append(e.Traceback, `! means "not" in Go, and runs no shell command; use a terminal, or the package os/exec`)
	}
}

func usageError(format string, args ...any) error {
	return wire.NewError("UsageError", fmt.Sprintf(format, args...))
}

func (c command) run(e *execution) error {
	switch c {
	case command{name: "%help"}, command{name: "?"}:
		e.display(wire.Bundle{"text/markdown": help, "text/plain": help}, "")
	case command{name: "%time"}:
		e.timed = true
	case command{name: "%who"}:
		e.who()
	case command{name: "%reset"}, command{"%reset", "-f"}: // as IPython's users type it
		e.widgets.CloseAll()
		e.session.Reset()
	default:
		switch c.name {
		case "?", "%help":
			return e.page(c.argument)
		case "%who", "%reset":
			return usageError("%s takes no argument, but has %q", c.name, c.argument)
		}
		return usageError("%s is no command of this Go kernel; it has %s", c.name, strings.Join(magics, ", "))
	}
	return nil
}

// page shows the help on a name, in the client's pager if there is a client.
func (e *execution) page(name string) error {
	b, ok := e.help(name, len(name))
	switch {
	case !ok:
		return usageError("no help on %s: no such name is defined; %%who lists your own, and Tab completes the rest", name)
	case e.mode == link.Live:
		e.pages = append(e.pages, wire.Page{Source: "page", Data: b})
	default:
		e.display(b, "")
	}
	return nil
}

func (e *execution) who() {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, n := range e.session.Names() {
		_, _ = fmt.Fprintf(table, "%s\t%s\t%s\n", n.Kind, n.Name, n.Type)
	}
	_ = table.Flush()
	printPlain(mime.Text(cmp.Or(text.String(), "Nothing is defined.")))
}

// startClock returns a function that prints the time since.
func startClock() (stop func()) {
	began, used := time.Now(), cpuTime()
	return func() {
		_, _ = fmt.Fprintf(os.Stdout, "Wall time: %v, CPU time: %v\n", threeDigits(time.Since(began)), threeDigits(cpuTime()-used))
	}
}

func threeDigits(d time.Duration) time.Duration {
	unit := time.Duration(1)
	for d/unit >= 1000 {
		unit *= 10
	}
	return d.Round(unit)
}
