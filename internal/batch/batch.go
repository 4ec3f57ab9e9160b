// Package batch fits many sinograms and saves one result for each.
//
// A batch goes on past a bad input, and can be stopped and started again: beside
// each result it keeps a receipt of what went in and what came out, and a result
// whose receipt still holds is not made again. Several processes can share one
// batch and one folder, each taking a shard.
package batch

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"ctuq/ctuq/data"
	"ctuq/ctuq/infer"
	"ctuq/ctuq/tomo"
)

// A Batch is a set of sinograms to be fitted alike.
type Batch struct {
	Files   []string
	Slices  string // a range of each stack's slices, as a Python slice; or empty
	Format  data.Format
	Options infer.Options

	Folder string   // where the results go
	Save   []string // the Kinds to save beside each JSON, by name

	// With Shards above zero, only every Shards-th sinogram from number Shard on is
	// fitted, and no summary is written.
	Shard, Shards int
}

// A Tally counts what became of a batch's sinograms.
type Tally struct{ Fitted, Kept, Failed int }

func (t Tally) String() string {
	return fmt.Sprintf("%d fitted, %d done before, %d failed", t.Fitted, t.Kept, t.Failed)
}

// SummaryFile is the name of the table that ends a batch.
const SummaryFile = "summary.csv"

// Run fits the sinograms in turn, and writes a line for each to log, or to errLog if
// it failed. The error is for what stops the whole batch.
func (b Batch) Run(ctx context.Context, log, errLog io.Writer) (Tally, error) {
	var tally Tally
	items, err := b.items()
	if err != nil {
		return tally, err
	}
	if err := b.prepare(items); err != nil {
		return tally, err
	}
	var rows [][]string
	for it, scan := range b.scans(items) {
		result, kept, err := b.fit(ctx, it, scan)
		if ctx.Err() != nil {
			return tally, ctx.Err()
		}
		prefix := fmt.Sprintf("[%d/%d] %s:", it.number+1, len(items), it.name)
		switch {
		case err != nil:
			tally.Failed++
			_, _ = fmt.Fprintln(errLog, prefix, "failed:", err)
		case kept:
			tally.Kept++
			_, _ = fmt.Fprintln(log, prefix, "done before;", brief(result))
		default:
			tally.Fitted++
			_, _ = fmt.Fprintln(log, prefix, brief(result))
		}
		rows = append(rows, summaryRows(it, result, err)...)
	}
	if b.Shards > 0 {
		return tally, nil
	}
	return tally, writeSummary(filepath.Join(b.Folder, SummaryFile), rows)
}

func brief(r *infer.Result) string {
	return fmt.Sprintf("inclusions %d, warnings %d", len(r.Inclusions), len(r.Warnings))
}

// prepare makes the folder, and sees that no input would be overwritten.
func (b Batch) prepare(items []item) error {
	if err := os.MkdirAll(filepath.Join(b.Folder, receiptFolder), 0o755); err != nil {
		return fmt.Errorf("cannot make the folder for the results: %w", err)
	}
	outputs := map[string]bool{SummaryFile: true}
	for _, it := range items {
		for _, path := range b.outputs(it).paths() {
			outputs[filepath.Base(path)] = true
		}
	}
	for _, input := range slices.Concat(b.Files, []string{b.Format.AngleFile, b.Format.Flat, b.Format.Dark}) {
		if name := filepath.Base(input); outputs[name] {
			if err := spare(filepath.Join(b.Folder, name), []string{input}); err != nil {
				return err
			}
		}
	}
	return nil
}

func (b Batch) outputs(it item) Outputs {
	stem := filepath.Join(b.Folder, it.name)
	o := Outputs{}
	for i, kind := range Kinds {
		if i == 0 || slices.Contains(b.Save, kind.Name) {
			o[kind.Name] = stem + kind.suffix
		}
	}
	return o
}

// fit returns an item's result, and whether it was kept from an earlier run.
func (b Batch) fit(ctx context.Context, it item, scan *tomo.Scan) (result *infer.Result, kept bool, err error) {
	if scan.Err != nil {
		return nil, false, scan.Err
	}
	outputs, input := b.outputs(it), inputDigest(scan, b.Options)
	old := readReceipt(b.Folder, it.name)
	if old.covers(input, outputs) {
		if result, err := data.LoadResult(outputs["json"]); err == nil {
			return result, true, nil
		}
	}
	if result, err = infer.Fit(ctx, scan, b.Options); err != nil {
		return nil, false, fmt.Errorf("%s: %w", it.file, err)
	}
	if err := outputs.Save(result); err != nil {
		return nil, false, err
	}
	return result, false, old.renew(input, outputs)
}
