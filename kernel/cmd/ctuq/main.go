// Command ctuq fits inclusion boundaries to X-ray sinograms, and is the Jupyter
// kernel for notebooks that do so.
//
// Each subcommand has a file that holds its flags and calls the packages that do
// the work. The exit code is 0 on success, 1 after an error, which is reported
// in one line, and 130 after an interrupt.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
)

const (
	exitFailed      = 1
	exitInterrupted = 130 // as shells report SIGINT
)

// subcommands make the commands under the root.
var subcommands []func() *cobra.Command

// register adds a subcommand. Each file calls it from init.
func register(newCommand func() *cobra.Command) {
	subcommands = append(subcommands, newCommand)
}

// An exitCode is an error that has been reported already, and sets the exit code.
type exitCode int

func (c exitCode) Error() string { return fmt.Sprintf("exit status %d", int(c)) }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	os.Exit(execute(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// execute runs a command line and returns its exit code.
func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := newRoot()
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	err := root.ExecuteContext(ctx)
	if err == nil {
		return 0
	}
	if code, ok := errors.AsType[exitCode](err); ok {
		return int(code)
	}
	if ctx.Err() != nil {
		_, _ = fmt.Fprintln(stderr, "ctuq: interrupted")
		return exitInterrupted
	}
	_, _ = fmt.Fprintln(stderr, "ctuq:", oneLine(err.Error()))
	return exitFailed
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:           "ctuq",
		Short:         "Inclusion boundaries with uncertainty bands, from an X-ray sinogram",
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %s --help", err, cmd.CommandPath())
	})
	for _, newCommand := range subcommands {
		root.AddCommand(newCommand())
	}
	return root
}

// oneLine joins the lines of a message, such as those of errors.Join.
func oneLine(message string) string {
	var b strings.Builder
	for line := range strings.Lines(message) {
		if line = strings.TrimSpace(line); line == "" {
			continue
		}
		switch s := b.String(); {
		case s == "":
		case strings.ContainsAny(s[len(s)-1:], ":?."):
			b.WriteString(" ")
		default:
			b.WriteString("; ")
		}
		b.WriteString(line)
	}
	return b.String()
}
