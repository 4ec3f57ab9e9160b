package mime

import (
	"regexp"
	"strings"
	"testing"

	"ctuq/kernel/internal/cell"
)

func TestACellsStructsShowAsATable(t *testing.T) {
	for code, want := range map[string]string{
		"type row struct{ name string; ESS float64; note any }\n[]row{{\"<b>\", 1.5, nil}, {\"c\", 2, 3}}": "name ESS note 0 &lt;b&gt; 1.5 &lt;nil&gt; 1 c 2 3",
		"make([]struct{ n int }, 100)": "n 0 0 1 0 2 0 3 0 4 0 ⋮ ⋮ 95 0 96 0 97 0 98 0 99 0 100 rows",
		"type own struct{ n int }\nfunc (own) String() string { return \"mine\" }\n[]own{{1}}": "",
	} {
		value, _, err := cell.New(cell.Config{}).Run(t.Context(), "cell", code)
		if err != nil {
			t.Fatal(err)
		}
		bundles, err := Of(value)
		page, _ := bundles[0]["text/html"].(string)
		if got := strings.Join(strings.Fields(regexp.MustCompile("<[^>]*>").ReplaceAllString(page, " ")), " "); got != want || err != nil {
			t.Errorf("%s\nshows %q, %v; want %q", code, got, err, want)
		}
	}
}
