package diag

import (
	"encoding/csv"
	"os"
	"slices"
	"strconv"
	"testing"

	"ctuq/internal/need"
)

func readTable(t *testing.T, name string) (header []string, rows [][]string) {
	f := must(os.Open(need.Data(t, "diagnostics", name)))
	defer f.Close()
	r := csv.NewReader(f)
	r.Comment = '#'
	all := must(r.ReadAll())
	return all[0], all[1:]
}

// The reference is what R's posterior package computes from two Stan chains, as
// ArviZ's tests keep it.
func TestDiagnosticsEqualThoseOfR(t *testing.T) {
	chains := map[string][][]float64{}
	for _, file := range []string{"blocker.1.csv", "blocker.2.csv"} {
		names, rows := readTable(t, file)
		for i, name := range names {
			var chain []float64
			for _, row := range rows {
				chain = append(chain, must(strconv.ParseFloat(row[i], 64)))
			}
			chains[name] = append(chains[name], chain)
		}
	}
	columns, rows := readTable(t, "reference_posterior.csv")
	if len(rows) != 48 {
		t.Fatalf("the reference has %d quantities, want 48", len(rows))
	}
	for _, row := range rows {
		c := chains[row[0]]
		s := must(Summarize(c, 0.95))
		for column, values := range map[string][]float64{
			"rhat_rank": {s.RHat, RHat(c)}, "ess_bulk": {s.BulkESS, BulkESS(c)},
			"ess_tail": {s.TailESS, TailESS(c)}, "mcse_mean": {s.MCSE, MCSE(c)},
		} {
			want := must(strconv.ParseFloat(row[slices.Index(columns, column)], 64))
			for _, got := range values {
				near(t, column+" of "+row[0], got, want, 1e-8*want)
			}
		}
	}
}
