package main

import (
	"github.com/spf13/cobra"

	"ctuq/install"
)

func init() { register(newDoctorCommand) }

func newDoctorCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "doctor",
		Short: "Say why Jupyter does not see the kernel",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			findings := install.Diagnose(cmd.Context())
			if err := cmd.Context().Err(); err != nil {
				return err
			}
			for _, finding := range findings {
				cmd.Println(finding)
				if finding.Verdict == install.Problem {
					err = exitCode(exitFailed)
				}
			}
			return err
		},
	}
}
