package main

import (
	"io"

	"github.com/spf13/cobra"

	"ctuq/install"
)

func init() { register(newLicensesCommand) }

func newLicensesCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "licenses",
		Aliases: []string{"licences"},
		Short:   "Print the licences of ctuq, and of the code and fonts in it",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := io.WriteString(cmd.OutOrStdout(), install.Notices)
			return err
		},
	}
}
