package main

import (
	"errors"
	"os"

	"github.com/spf13/cobra"

	"ctuq/kernel/internal/param"
	"ctuq/kernel/internal/runner"
	"ctuq/kernel/internal/supervisor"
)

func init() { register(newRunCommand) }

func newRunCommand() *cobra.Command {
	job := runner.Job{Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr}
	var settings []string
	cmd := &cobra.Command{
		Use:   "run FILE.ipynb|FILE.go [-- ARGUMENTS]",
		Short: "Run a notebook, script or program, without Jupyter",
		Long: `Run runs a notebook's cells in its folder, up to the first that fails, which gives exit code 1.
A .go file is one cell, or a whole program if it has a package clause.
Outputs are printed as text, unless -o names a notebook to keep them in.`,
		Example: "  ctuq run study.ipynb -o done.ipynb -p noise=0.02\n  ctuq run script.go",
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if dash := cmd.ArgsLenAtDash(); dash > 0 {
				args, job.Args = args[:dash], args[dash:]
			}
			if len(args) != 1 {
				return errors.New("name one notebook or .go file; arguments for it go after --")
			}
			job.Path = args[0]
			if job.Parameters, err = param.Parse(settings); err != nil {
				return err
			}
			if job.Limits, err = supervisor.ReadLimits(os.Getenv); err != nil {
				return err
			}
			code, err := job.Run(cmd.Context())
			if err == nil && code != 0 {
				return exitCode(code)
			}
			return err
		},
	}
	cmd.Flags().StringVarP(&job.Output, "output", "o", "", "write the notebook with its outputs to `FILE`, which may be the input")
	cmd.Flags().StringArrayVarP(&settings, "parameter", "p", nil, "set a parameter: `NAME=VALUE`")
	return cmd
}
