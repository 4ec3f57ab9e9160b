package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"ctuq/ctuq/data"
	"ctuq/ctuq/infer"
	"ctuq/internal/batch"
	"ctuq/internal/terminal"
)

func init() { register(newFitCommand) }

func newFitCommand() *cobra.Command {
	var flags fitFlags
	cmd := &cobra.Command{
		Use:   "fit FILE... [flags]",
		Short: "Find the inclusions in a sinogram, with bands on their boundaries",
		Long: `Find the inclusions in a sinogram, with bands on their boundaries.

FILE is HDF5, NeXus, MAT, .npy, .npz, TIFF, PNG, MRC, raw binary or a text table, with a
view in each row, or a folder of projections. Give the geometry unless the file carries
it; ctuq info shows what it does. All else is learned from the scan.

With --out, fit many files or a range of a stack's slices: each gets its own result,
finished ones are kept when the command is run again, and summary.csv lists them all.`,
		Example: `  ctuq fit scan.npy --angles 0:180 --pitch 0.02 --json fit.json --svg fit.svg
  ctuq fit scan.mat --transpose --angles 0:360 --fan 540,630 --pitch 0.05
  ctuq fit scan.nxs --slice 1000
  ctuq fit stack.tif --slice 100:200 --angles angles.txt --pitch 0.01 --out results`,
		Args: func(_ *cobra.Command, files []string) error {
			if len(files) == 0 {
				return errors.New("fit needs a file that holds a sinogram; see ctuq fit --help")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, files []string) error {
			if err := flags.check(files); err != nil {
				return err
			}
			ctx := terminal.WithProgress(cmd.Context(), cmd.ErrOrStderr())
			if flags.Files = files; flags.Folder != "" {
				return fitMany(ctx, cmd, flags.Batch)
			}
			return fitOne(ctx, cmd, files[0], flags)
		},
	}
	flags.define(cmd.Flags())
	return cmd
}

func fitOne(ctx context.Context, cmd *cobra.Command, file string, flags fitFlags) error {
	format := flags.Format
	if err := flags.outputs.Check(file, format.AngleFile, format.Flat, format.Dark); err != nil {
		return err
	}
	scan, err := data.Load(file, format)
	if err != nil {
		return err
	}
	result, err := infer.Fit(ctx, scan, flags.Options)
	if err != nil {
		return fmt.Errorf("%s: %w", file, err)
	}
	saveErr := flags.outputs.Save(result)
	_, err = fmt.Fprintln(cmd.OutOrStdout(), result)
	return errors.Join(saveErr, err)
}

func fitMany(ctx context.Context, cmd *cobra.Command, b batch.Batch) error {
	tally, err := b.Run(ctx, cmd.OutOrStdout(), cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	report := tally.String()
	if b.Shards == 0 {
		report += "; see " + filepath.Join(b.Folder, batch.SummaryFile)
	}
	if tally.Failed > 0 {
		return errors.New(report)
	}
	_, err = fmt.Fprintln(cmd.OutOrStdout(), report)
	return err
}
