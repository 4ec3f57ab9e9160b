// Package runner runs a notebook or a .go file without Jupyter, on the worker that
// the kernel uses.
package runner

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"ctuq/kernel/internal/ipynb"
	"ctuq/kernel/internal/link"
	"ctuq/kernel/internal/param"
	"ctuq/kernel/internal/supervisor"
	"ctuq/kernel/internal/wire"
)

// A Job is a file to run.
type Job struct {
	Path       string
	Output     string // the notebook to write; without one, outputs are printed as text
	Parameters []param.Setting
	Args       []string // what follows the path in os.Args
	Limits     supervisor.Limits

	Stdin, Stdout, Stderr *os.File
}

// The exit codes of a run that has not chosen its own.
const (
	exitFailed     = 1
	exitBrokenPipe = 141 // as shells report SIGPIPE
)

// Run runs the cells in order, up to the first that fails, and returns the exit code.
// A cell's failure is reported on Stderr, and is no error of Run.
func (j Job) Run(ctx context.Context) (exitCode int, err error) {
	nb, err := j.load()
	if err != nil {
		return 0, err
	}
	if err := j.checkOutput(); err != nil {
		return 0, err
	}
	rec := newRecorder()
	config := supervisor.Config{
		Mode: link.Print, Limits: j.Limits, Args: append([]string{j.Path}, j.Args...),
		Stdin: j.Stdin, Stdout: j.Stdout, Stderr: j.Stderr, Emit: rec.take,
	}
	if j.Output != "" {
		config.Mode = link.Record
	}
	if !j.isScript() { // as in Jupyter
		config.Dir = filepath.Dir(j.Path)
	}
	worker, err := supervisor.Start(config)
	if err != nil {
		return 0, err
	}
	failure := j.runCells(ctx, worker, nb, rec)
	worker.Close()
	rec.begin(nil)
	if failure == nil {
		failure = rec.background()
	}
	if failure != nil && ctx.Err() == nil {
		exitCode = j.report(failure)
	}
	if j.Output != "" {
		if err := nb.Write(j.Output); err != nil {
			return 0, err
		}
	}
	return exitCode, ctx.Err()
}

// checkOutput refuses at the start an output that would be refused at the end.
func (j Job) checkOutput() error {
	if j.Output == "" {
		return nil
	}
	if strings.EqualFold(filepath.Ext(j.Output), ".go") {
		return fmt.Errorf("-o %s: the output is a notebook; name it .ipynb", j.Output)
	}
	if info, err := os.Stat(j.Output); err == nil && info.IsDir() {
		return fmt.Errorf("-o %s is a folder; name a file in it", j.Output)
	}
	if info, err := os.Stat(filepath.Dir(j.Output)); err != nil || !info.IsDir() {
		return fmt.Errorf("-o %s: there is no folder %s", j.Output, filepath.Dir(j.Output))
	}
	return nil
}

// runCells returns the outcome of the cell that failed, or nil.
func (j Job) runCells(ctx context.Context, worker *supervisor.Supervisor, nb *ipynb.Notebook, rec *recorder) *link.Outcome {
	var cells []*ipynb.Cell
	for _, c := range nb.Cells {
		c.Count, c.Outputs = 0, nil
		delete(c.Metadata, "execution") // the times of an earlier run
		if c.Type == ipynb.Code && strings.TrimSpace(string(c.Source)) != "" && !c.HasTag("skip-execution") {
			cells = append(cells, c)
		}
	}
	for i, c := range cells {
		if ctx.Err() != nil || rec.background() != nil {
			break
		}
		c.Count = i + 1
		request := link.Cell{ExecuteRequest: wire.ExecuteRequest{Code: string(c.Source)}, Name: fmt.Sprintf("In[%d]", c.Count), Count: c.Count}
		if j.isScript() && i == len(cells)-1 {
			request.Name, request.File = j.Path, true
		}
		rec.begin(c)
		outcome := worker.Execute(ctx, request)
		if outcome.Error == nil || j.isScript() && outcome.ExitCode != nil && *outcome.ExitCode == 0 {
			continue
		}
		rec.fail(outcome.Error)
		if !c.HasTag("raises-exception") {
			return &outcome
		}
	}
	return nil
}

func (j Job) report(failure *link.Outcome) (exitCode int) {
	e := failure.Error
	switch {
	case e.Name == supervisor.BrokenPipe:
		return exitBrokenPipe
	case j.isScript() && failure.ExitCode != nil: // it has said what it had to
		return *failure.ExitCode
	case !j.isScript():
		_, _ = fmt.Fprintf(j.Stderr, "ctuq: %s: In[%d] failed\n", j.Path, failure.Count)
	}
	_, _ = fmt.Fprintln(j.Stderr, strings.Join(e.Traceback, "\n"))
	return exitFailed
}
