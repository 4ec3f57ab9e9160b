package worker

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"

	"ctuq/kernel/internal/cell"
	"ctuq/kernel/internal/link"
	"ctuq/kernel/internal/mime"
	"ctuq/kernel/internal/wire"
)

// An execution is a cell under way.
type execution struct {
	*worker
	link.Cell
	payload []wire.Object
	files   []fs.FileInfo // that %run is running
}

func (w *worker) execute(ctx context.Context, c link.Cell) link.Outcome {
	if c.Silent {
		if ctx = cell.Quietly(ctx); !w.session.Busy() {
			w.emit(link.Hush, nil)
		}
	}
	ctx, finish := w.withProgress(ctx, c.AllowStdin && !c.Silent)
	defer finish()
	if w.input != nil {
		defer w.input.serve(ctx, c.AllowStdin)()
	}
	defer w.transcript.flush()

	e := &execution{worker: w, Cell: c, payload: []wire.Object{}}
	if err := e.run(ctx); err != nil {
		outcome := c.Failed(report(err))
		if failure, ok := errors.AsType[*cell.Error](err); ok && failure.Name == "Exit" {
			outcome.ExitCode = &failure.ExitCode
		}
		return outcome
	}
	values := wire.Object{}
	for _, name := range slices.Sorted(maps.Keys(c.UserExpressions)) {
		values[name] = w.evaluate(ctx, name, c.UserExpressions[name])
	}
	return link.Outcome{ExecuteReply: wire.ExecuteReply{Status: wire.OK, Count: c.Count, Payload: e.payload, UserExpressions: values}}
}

func (e *execution) run(ctx context.Context) error {
	if e.File && cell.IsProgram(e.Code) {
		return e.session.RunProgram(ctx, e.Name, e.Code)
	}
	if e.Silent {
		return e.runScript(ctx, e.Name, e.Code, nil)
	}
	return e.runScript(ctx, e.Name, e.Code, e.result)
}

// runScript runs the commands of a cell and the Go between them, in order. It gives the
// cell's last value to show, unless that is nil.
func (e *execution) runScript(ctx context.Context, name, text string, show func([]wire.Bundle)) error {
	s, err := parseScript(name, text, e.isNegation)
	if err != nil {
		return err
	}
	defer func() { s.stopClock() }()
	from := 0
	for _, c := range s.commands {
		if code := s.between(from, c.start); !isBlank(code) {
			if err := e.session.RunMuted(ctx, name, code); err != nil {
				return err
			}
		}
		if err := e.obey(ctx, s, c); err != nil {
			return err
		}
		from = c.codeEnd
	}
	code := s.between(from, len(text))
	if show == nil {
		return e.session.RunMuted(ctx, name, code)
	}
	value, shown, err := e.session.Run(ctx, name, code)
	s.stopClock()
	_, isUpdate := value.(func(any)) // from Display, which has shown its argument
	if err != nil || !shown || isUpdate {
		return err
	}
	bundles, err := e.renderInCall(ctx, value)
	if err == nil {
		show(bundles)
	}
	return err
}

// printf prints what a command has to say.
func (e *execution) printf(format string, args ...any) {
	if !e.Silent {
		fmt.Printf(format, args...)
	}
}

// show displays what a command has to show.
func (e *execution) show(b wire.Bundle) {
	if !e.Silent {
		e.display(b, "")
	}
}

// result shows the bundles of a cell's last value.
func (e *execution) result(bundles []wire.Bundle) {
	for i, b := range bundles {
		if i == 0 && e.mode != link.Print {
			e.emit("execute_result", wire.Display{Data: b, Count: &e.Count})
		} else {
			e.display(b, "")
		}
	}
}

// renderInCall renders v where its methods, which a cell may have defined, can fail
// or be interrupted.
func (w *worker) renderInCall(ctx context.Context, v any) ([]wire.Bundle, error) {
	var bundles []wire.Bundle
	err := w.session.Call(ctx, func() { bundles = w.render(v) })
	if err != nil {
		return nil, err // and bundles may yet be written
	}
	return bundles, nil
}

// evaluate returns the answer to one of a request's user_expressions.
func (w *worker) evaluate(ctx context.Context, name, code string) wire.Object {
	bundles := []wire.Bundle{mime.Blank()}
	value, shown, err := w.session.Run(ctx, name, code)
	if shown && err == nil {
		bundles, err = w.renderInCall(ctx, value)
	}
	if err != nil {
		return wire.Failure(report(err))
	}
	return wire.Object{"status": wire.OK, "data": bundles[0], "metadata": wire.Object{}}
}

// report returns an error as clients show it.
func report(err error) *wire.Error {
	e, ok := errors.AsType[*cell.Error](err)
	switch {
	case !ok:
		return wire.AsError(err)
	case len(e.Traceback) == 0:
		return wire.NewError(e.Name, e.Message)
	}
	return &wire.Error{Name: e.Name, Value: e.Message, Traceback: e.Traceback}
}
