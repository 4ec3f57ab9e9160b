package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"ctuq/install"
)

func init() { register(newLabCommand) }

func newLabCommand() *cobra.Command {
	lab := install.Lab{Folder: "ctuq-tutorials"}
	var port uint16
	var noBrowser, copyOnly bool
	cmd := &cobra.Command{
		Use:   "lab [FOLDER] [-- JUPYTERLAB FLAGS]",
		Short: "Open the tutorials in JupyterLab, setting up what is missing",
		Long: `Lab copies the tutorials to FOLDER (by default ctuq-tutorials), never over your changes,
and opens them in JupyterLab. If it finds no JupyterLab, it installs one for ctuq alone.`,
		Example: "  ctuq lab\n  ctuq lab course --no-browser --port 8900 -- --ServerApp.ip=127.0.0.1",
		RunE: func(cmd *cobra.Command, args []string) error {
			if dash := cmd.ArgsLenAtDash(); dash >= 0 {
				args, lab.Args = args[:dash], args[dash:]
			}
			if len(args) > 1 {
				return fmt.Errorf("expected one folder, not %q; flags for JupyterLab go after --", args)
			}
			if len(args) == 1 {
				lab.Folder = args[0]
			}
			if cmd.Flags().Changed("port") {
				lab.Args = append(lab.Args, fmt.Sprint("--port=", port))
			}
			if noBrowser {
				lab.Args = append(lab.Args, "--no-browser")
			}
			lab.Log = cmd.ErrOrStderr()
			if copyOnly {
				return lab.Copy(cmd.Context())
			}
			return lab.Run(cmd.Context())
		},
	}
	cmd.Flags().Uint16Var(&port, "port", 0, "serve on port `N`, not 8888")
	cmd.Flags().BoolVar(&noBrowser, "no-browser", false, "print the address, and open no browser")
	cmd.Flags().BoolVar(&lab.Solutions, "solutions", false, "copy the solutions of the course's exercises too")
	cmd.Flags().BoolVar(&copyOnly, "copy-only", false, "copy the tutorials, and start nothing")
	return cmd
}
