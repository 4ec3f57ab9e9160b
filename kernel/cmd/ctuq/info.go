package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"ctuq/ctuq/data"
)

func init() { register(newInfoCommand) }

func newInfoCommand() *cobra.Command {
	var flags fitFlags
	cmd := &cobra.Command{
		Use:   "info FILE... [flags]",
		Short: "List what a file or folder holds, and how ctuq fit would read it",
		Long: `List what a file or folder holds, and how ctuq fit would read it.

It takes the flags of ctuq fit that describe the scan. Of a stack it tries the middle
slice, unless --slice names another.`,
		Example: `  ctuq info scan.nxs
  ctuq info projections --angles 0:360`,
		Args: func(_ *cobra.Command, files []string) error {
			if len(files) == 0 {
				return errors.New("info needs a file or a folder; see ctuq info --help")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, files []string) error {
			if flags.Slices != "" {
				return errors.New("--slice " + flags.Slices + " is a range; info tries one slice")
			}
			var errs []error
			gap := ""
			for _, file := range files {
				contents, err := data.Inspect(file, flags.Format)
				if err == nil {
					_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s%s\n", gap, contents)
					gap = "\n"
				}
				errs = append(errs, err)
			}
			return errors.Join(errs...)
		},
	}
	flags.defineFormat(cmd.Flags())
	return cmd
}
