package table

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"pgregory.net/rapid"

	"ctuq/internal/property"
)

func TestDialects(t *testing.T) {
	want := []float64{1.5, -2, 3000, 0.25, math.NaN(), 6}
	for name, text := range map[string]string{
		"commas":          "1.5,-2,3000\n0.25,nan,6\n",
		"empty cell":      "1.5, -2, 3e3,\r\n0.25, , 6,\r\n",
		"old Mac":         "1.5\t-2\t3000\r.25\tNA\t+6\r",
		"decimal comma":   "1,5;-2;3.000,0\n0,25;#N/A;6\n",
		"quoted commas":   `"1,5","-2","3000"` + "\n" + `"0,25","NaN","6"`,
		"thousands":       `1.5,-2,"3,000.0"` + "\n0.25,NaN,6",
		"Fortran":         "  1.5D+00 -2.0D+00  3.0D+03\n  2.5D-01      NaN  6.0D+00\n",
		"typographic":     "1.5|−2|3000\n0.25|NaN|6",
		"comments":        "# a\n% b\n1.5 -2 3000 # c\n\n// d\n0.25 NaN 6\n",
		"title and heads": "Scan 7, 2024\nsep=,\n\nbin 0,bin 1,bin 2\n1.5,-2,3000\n0.25,NaN,6\n\nEnd of data\n",
		"remarks":         "a,b,c,note\n1.5,-2,3000,checked\n0.25,NaN,6,\n",
		"full width":      "１.５,-2,3000\n0.25,NaN,6\n",
		"row names":       ",a,b,c\nfirst,1.5,-2,3000\nsecond,0.25,NaN,6\n",
	} {
		table, err := Read([]byte(text))
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if diff := cmp.Diff(want, table.Values, cmpopts.EquateNaNs()); diff != "" || table.Columns != 3 {
			t.Errorf("%s: %d columns, %s", name, table.Columns, diff)
		}
	}
}

func TestLabels(t *testing.T) {
	// As pandas writes it, with angles for an index.
	table, err := Read([]byte("angle,0,1,2,3,4\n90,9,1,5,2,9\n10,8,3,1,7,9\n45,9,4,3,1,8\n"))
	if err != nil {
		t.Fatal(err)
	}
	want := &Table{
		Rows: 3, Columns: 5, Values: []float64{9, 1, 5, 2, 9, 8, 3, 1, 7, 9, 9, 4, 3, 1, 8},
		RowLabels: []float64{90, 10, 45}, Heading: "angle", LabelHeading: "angle",
	}
	if diff := cmp.Diff(want, table, cmpopts.IgnoreUnexported(Table{})); diff != "" {
		t.Error(diff)
	}
	table, err = Read([]byte("9 1 0\n8 3 30\n9 4 60\n7 7 90\n9 2 120\n"))
	if err != nil || !slices.Equal(table.RowLabels, []float64{0, 30, 60, 90, 120}) || !slices.Equal(table.Values, []float64{9, 1, 8, 3, 9, 4, 7, 7, 9, 2}) {
		t.Errorf("labels in the last column: got %+v, %v", table, err)
	}
}

func TestFaultsNameTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		"1,5,2\n4,5\n7,8,1\n3,1,1\n":        "line 2 has 2 numbers where the others have 3",
		"1,5,2\n7,8,1\n3,1,1\n4,5\n":        "line 4 has 2 numbers",
		"1,5,2\n\n4,5x,6\n7,8,1\n":          `line 3 has "5x" in column 2`,
		"1 5 2\nsecond slice\n7 8 1\n":      "line 2",
		"1,5,2\n,,\n7,8,1\n":                "line 2 has only empty cells",
		"987;1,204;950\n912;1,310;933\n":    "separate thousands",
		"about 1,5,2,4\n7,8,1,2\n3,1,1,2\n": `line 1 has "about 1"`,
		"7,8,1,2\n3,1,1,2\nabout 1,5,2,4\n": `line 3 has "about 1"`,
		"# nothing\n":                       "no table",
	} {
		if _, err := Read([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestReadList(t *testing.T) {
	for _, text := range []string{
		"0\n1.8\n3.6\n", "0, 1.8, 3.6", "angle\n0\n1,8\n3,6\n", "0,0\n1,8\n3,6\n", "view,angle\n1,0\n2,1.8\n3,3.6\n", "0;1;2\n0;1,8;3,6\n",
		"0°\n1.8°\n3.6°\n", "[0.  1.8\n 3.6]\n", "[0, 1.8, 3.6]",
	} {
		if got, err := ReadList([]byte(text)); !slices.Equal(got, []float64{0, 1.8, 3.6}) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}

func TestAnyTableComesBack(t *testing.T) {
	encodings := []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252, charmap.Macintosh, japanese.ShiftJIS,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
	}
	property.Check(t, func(t *rapid.T) {
		rows, columns := rapid.IntRange(2, 4).Draw(t, "rows"), rapid.IntRange(3, 5).Draw(t, "columns")
		values := rapid.SliceOfN(rapid.Float64Range(-1e6, 1e6), rows*columns, rows*columns).Draw(t, "values")
		separator := rapid.SampledFrom([]string{",", ", ", ";", "\t", " ", "   "}).Draw(t, "separator")
		decimal := "."
		if separator[0] != ',' && rapid.Bool().Draw(t, "decimal comma") {
			decimal = ","
		}
		ending := rapid.SampledFrom([]string{"\n", "\r\n", "\r"}).Draw(t, "ending")
		text := rapid.SampledFrom([]string{"", "Tilted by 5°" + ending, "# 1 2 3" + ending}).Draw(t, "title")
		for row := range slices.Chunk(values, columns) {
			var cells []string
			for _, v := range row {
				cells = append(cells, strings.Replace(strconv.FormatFloat(v, 'e', 17, 64), ".", decimal, 1))
			}
			text += strings.Join(cells, separator) + ending
		}
		content, err := encodings[rapid.IntRange(0, len(encodings)-1).Draw(t, "encoding")].NewEncoder().Bytes([]byte(text))
		if err != nil {
			t.Fatal(err)
		}
		if table, err := Read(content); err != nil || table.Columns != columns || !slices.Equal(table.Values, values) || !IsText(content) {
			t.Fatalf("%q: got %+v, %v", text, table, err)
		}
	})
}

func FuzzReadList(f *testing.F) {
	f.Add([]byte("view,angle\n1,0\n2,1.8\n3,3.6\n"))
	f.Add([]byte("[0° 1,8°\n 3,6°]"))
	f.Fuzz(func(t *testing.T, content []byte) {
		if list, err := ReadList(content); err == nil && (len(list) == 0 || len(list) > len(content)+1) {
			t.Errorf("got %d numbers", len(list))
		}
	})
}
