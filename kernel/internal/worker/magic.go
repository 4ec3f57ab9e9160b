package worker

import (
	"cmp"
	"context"
	_ "embed"
	"fmt"
	"strings"
	"text/tabwriter"

	"ctuq/kernel/internal/link"
	"ctuq/kernel/internal/wire"
)

//go:embed help.md
var help string

// magics lists the commands that start with a percent sign.
var magics = []string{"%help", "%load", "%reset", "%run", "%time", "%timeit", "%who"}

func usageError(format string, args ...any) error {
	return wire.NewError("UsageError", fmt.Sprintf(format, args...))
}

// obey runs a command of the cell s.
func (e *execution) obey(ctx context.Context, s *script, c command) error {
	switch c.name {
	case "?", "%help":
		if c.argument != "" {
			return e.page(c.argument)
		}
		e.show(wire.Bundle{"text/markdown": help, "text/plain": help})
	case "%time":
		s.stopClock()
		s.stopClock = e.startClock()
	case "%timeit":
		return e.timeRepeatedly(ctx, s.name, s.between(c.end, c.codeEnd), c.argument)
	case "%who", "%reset":
		if c.argument != "" && c.name+c.argument != "%reset-f" { // as IPython's users type it
			return usageError("%s takes no argument, but has %q", c.name, c.argument)
		}
		if c.name == "%who" {
			e.who()
		} else {
			e.widgets.CloseAll()
			e.session.Reset()
		}
	case "%run":
		return e.runFile(ctx, c.argument)
	case "%load":
		return e.load(s, c)
	case "!":
		return e.shell(ctx, c.argument)
	default:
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
		e.payload = append(e.payload, wire.Object{"source": "page", "data": b, "start": 0})
	default:
		e.show(b)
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
	e.printf("%s", cmp.Or(text.String(), "Nothing is defined.\n"))
}
