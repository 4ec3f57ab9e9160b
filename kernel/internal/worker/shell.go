package worker

import (
	"context"
	"errors"
	"fmt"
	"go/parser"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"time"

	"ctuq/kernel/internal/cell"
)

// shellPatience is how long a command has to end after the stop button, before it is killed.
const shellPatience = time.Second

// shell runs a line in the system's shell. As in IPython, its failure does not stop the cell.
func (e *execution) shell(ctx context.Context, line string) error {
	var values []string
	line = substitute(line, func(expression string, braced bool) (variable string) {
		value, ok := e.valueOf(ctx, expression, braced)
		if !ok {
			return ""
		}
		variable = fmt.Sprint("CTUQ_VALUE_", len(values))
		values = append(values, variable+"="+value)
		return variable
	})
	cmd := shellCommand(ctx, line)
	cmd.Env = append(cmd.Environ(), values...)
	if !e.Silent {
		cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	}
	cmd.Cancel, cmd.WaitDelay = nil, shellPatience // the kernel has sent it the interrupt
	err := cmd.Run()
	// The stop button's signal may end the command before its message has reached the worker.
	const signalled, interrupted = -1, 130
	if exit, failed := errors.AsType[*exec.ExitError](err); failed && (exit.ExitCode() == signalled || exit.ExitCode() == interrupted) {
		select {
		case <-ctx.Done():
		case <-time.After(shellPatience):
		}
	}
	if ctx.Err() != nil {
		return &cell.Error{Name: "Interrupted", Message: "interrupted"}
	}
	if _, failed := errors.AsType[*exec.ExitError](err); failed {
		if !e.Silent {
			fmt.Fprintln(os.Stderr, err)
		}
		return nil
	}
	return err
}

// valueOf returns the text of an expression in braces, or of a cell's variable or constant.
func (e *execution) valueOf(ctx context.Context, expression string, braced bool) (text string, ok bool) {
	if !braced && !slices.ContainsFunc(e.session.Names(), func(n cell.Name) bool { return n.Name == expression && (n.Kind == "var" || n.Kind == "const") }) {
		return "", false
	}
	if _, err := parser.ParseExpr(expression); err != nil {
		return "", false
	}
	value, shown, err := e.session.Run(ctx, e.Name, expression)
	if err != nil || !shown {
		return "", false
	}
	var printed string
	if e.session.Call(ctx, func() { printed = fmt.Sprint(value) }) != nil {
		return "", false
	}
	return printed, true
}

var placeholder = regexp.MustCompile(`^(?:\{([^{}]+)\}|\$([\pL_][\pL\pN_]*))`)

// substitute replaces each {expression} and $name of a line by an environment variable, so
// that the shell takes its value as one word, and never as code. define returns the name of
// that variable, or "" to leave the text to the shell.
func substitute(line string, define func(expression string, braced bool) string) string {
	var out strings.Builder
	var quote byte // that is open
	for line != "" {
		text, size := line[:1], 1
		switch m := placeholder.FindStringSubmatch(line); {
		case strings.HasPrefix(line, "{{"):
			if end := strings.Index(line, "}}"); end > 0 {
				text, size = line[1:end+1], end+2
			}
		case strings.HasPrefix(line, "${"), line[0] == shellEscape && quote != '\'' && len(line) > 1:
			text, size = line[:2], 2
		case m != nil && (m[1] != "" || quote != '\''):
			if variable := define(m[1]+m[2], m[1] != ""); variable != "" {
				text, size = shellVariable(variable, quote), len(m[0])
			}
		case line[0] == quote:
			quote = 0
		case quote == 0 && strings.IndexByte(shellQuotes, line[0]) >= 0:
			quote = line[0]
		}
		out.WriteString(text)
		line = line[size:]
	}
	return out.String()
}
