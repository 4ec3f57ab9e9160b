package figure

import (
	"strings"
	"testing"
)

func TestTextStaysTextInCSV(t *testing.T) {
	f := Table("=name", "value").AddRow("=1+1", -2.5).AddRow(" @SUM(A1)", "-1e-3").AddRow("-1+1", -7).AddRow("\t+A1", "a=b").AddRow("", "+3")
	var got strings.Builder
	if err := f.Write(&got, "csv"); err != nil {
		t.Fatal(err)
	}
	if want := "'=name,value\n'=1+1,-2.5\n' @SUM(A1),-1e-3\n'-1+1,-7\n'\t+A1,a=b\n,+3\n"; got.String() != want {
		t.Errorf("got %q, want %q", got.String(), want)
	}
}
