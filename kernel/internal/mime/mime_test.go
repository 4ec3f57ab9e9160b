package mime

import (
	"errors"
	"fmt"
	"image"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"
	"pgregory.net/rapid"

	"ctuq/ctuq/figure"
	"ctuq/ctuq/inverse"
	"ctuq/ctuq/tomo"
	"ctuq/internal/property"
	"ctuq/kernel/internal/cell"
	"ctuq/kernel/internal/wire"
)

func TestForms(t *testing.T) {
	for _, c := range []struct {
		value any
		want  string // a type, besides plain text
	}{
		{figure.Markdown("*a*"), "text/markdown"},
		{figure.HTML("<b>a</b>"), "text/html"},
		{figure.LaTeX("$a$"), "text/latex"},
		{figure.Plot([]float64{1, 2}), "image/svg+xml"},
		{plot.New(), "image/svg+xml"},
		{mat.NewDense(1, 2, []float64{1, 2}), "text/html"},
		{*mat.NewDense(1, 2, []float64{1, 2}), "text/html"},
		{[]struct{ a, B int }{{1, 2}}, "text/html"},
		{inverse.Model{Prior: inverse.Positive{}, Data: []float64{1}}, "text/latex"},
		{image.NewGray(image.Rect(0, 0, 2, 3)), "image/png"},
	} {
		bundles, err := Of(c.value)
		if err != nil || bundles[0][c.want] == nil || bundles[0]["text/plain"] == "" || bundles[0]["text/plain"] != Plain(c.value) {
			t.Errorf("%T gave %.80v, %v; want %s and plain text", c.value, bundles, err, c.want)
		}
	}
}

func TestEachResultOfACallIsShown(t *testing.T) {
	bundles, err := Of(cell.Tuple{figure.Markdown("a"), 2})
	if err != nil || len(bundles) != 2 || bundles[0]["text/markdown"] != "a" || bundles[1]["text/plain"] != "2" {
		t.Errorf("got %v, %v", bundles, err)
	}
}

func TestPlainValues(t *testing.T) {
	cycle := []any{nil}
	cycle[0] = cycle
	for _, c := range []struct {
		value any
		want  string
	}{
		{nil, "<nil>"},
		{"<b>text</b>", "<b>text</b>"},
		{[]time.Duration{time.Second}, "[1s]"},
		{errors.New("no"), "no"},
		{(*image.Gray)(nil), "<nil>"},
		{(*mat.Dense)(nil), "<nil>"},
		{make([]int, 1000), "[0 0 0 0 0 … 0 0 0 0 0] (1000 elements)"},
		{cell.Tuple{1, "a", false}, "1 a false"},
		{(func())(nil), "<nil>"},
		{tomo.Fan{Source: 2, Detector: 3}, "{Source:2 Detector:3}"},
		{cycle, "[[[[[[…]]]]]]"},
	} {
		bundles, err := Of(c.value)
		if err != nil || len(bundles) != 1 || !maps.Equal(bundles[0], Text(c.want)) {
			t.Errorf("%T gave %v, %v; want %s", c.value, bundles, err, c.want)
		}
	}
	if long := Plain("x" + strings.Repeat("γ", maxText)); len(long) > maxText+100 || !utf8.ValidString(long) || !strings.Contains(long, "cut short") {
		t.Errorf("long text gave %d bytes that end in %q", len(long), long[len(long)-60:])
	}
}

func TestShortSlicesReadAsFmtPrintsThem(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		rows := rapid.SliceOfN(rapid.SliceOfN(rapid.Float64(), 0, 20), 0, maxRows).Draw(t, "rows")
		if got, want := Plain(rows), fmt.Sprint(rows); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
	})
}

func TestFillLosesNothing(t *testing.T) {
	bundles := []wire.Bundle{Text("a"), Text("<b>"), {"image/svg+xml": "<svg/>", "text/plain": `"c"`}}
	for n := 1; n <= 4; n++ {
		var texts []string
		for _, b := range Fill(n, bundles) {
			texts = append(texts, b["text/plain"].(string))
		}
		if len(texts) != n || !slices.Equal(strings.Fields(strings.Join(texts, " ")), []string{"a", "<b>", `"c"`}) {
			t.Errorf("%d places hold %q", n, texts)
		}
	}
	const want = `<div><pre>&lt;b&gt;</pre></div><div><img src="data:image/svg+xml;base64,PHN2Zy8+" alt="&#34;c&#34;"></div>`
	if got := Fill(2, bundles)[1]["text/html"]; got != want {
		t.Errorf("merged into %s", got)
	}
}
