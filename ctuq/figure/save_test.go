package figure

import (
	"bytes"
	"compress/zlib"
	"image/color"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestPNGShowsTheImageUpright(t *testing.T) {
	var file bytes.Buffer
	if err := Image([][]int{{0, 1}, {1, 1}}).Colormap("gray").Write(&file, "png"); err != nil {
		t.Fatal(err)
	}
	img := must(png.Decode(&file))
	size := img.Bounds().Size()
	for _, want := range [][3]int{{3, 3, 0}, {7, 3, 255}, {3, 7, 255}, {0, 0, 255}} {
		if got := lightness(img, size.X*want[0]/10, size.Y*want[1]/10); got != want[2] {
			t.Errorf("at %v tenths the lightness is %d, want %d", want[:2], got, want[2])
		}
	}
	if corner := color.NRGBAModel.Convert(img.At(0, 0)); corner != paperColor {
		t.Errorf("the ground is %v, want opaque white", corner)
	}
}

func TestPDFHoldsTheLineAndNeedsNoFont(t *testing.T) {
	var file bytes.Buffer
	if err := Plot([]float64{1, 3, 2}).Title("γ = 2").Write(&file, "pdf"); err != nil {
		t.Fatal(err)
	}
	if !bytes.HasPrefix(file.Bytes(), []byte("%PDF-")) || !bytes.Contains(file.Bytes(), []byte("%%EOF")) {
		t.Fatal("the file is not a whole PDF")
	}
	_, stream, _ := bytes.Cut(file.Bytes(), []byte("stream\n"))
	page := must(io.ReadAll(must(zlib.NewReader(bytes.NewReader(stream)))))
	if !regexp.MustCompile(`0\.000 0\.447 0\.698 RG`).Match(page) { // #0072b2
		t.Error("the page has no blue line")
	}
	if bytes.Contains(page, []byte("Tj")) {
		t.Error("the page has text that depends on a font's encoding")
	}
}

func TestSaveGoesByTheName(t *testing.T) {
	dir := t.TempDir()
	f := Row(Plot([]float64{1, 2}), Table("name", "value").AddRow("a, b", 1234.5678))
	for name, start := range map[string]string{"f.svg": "<svg", "f.PNG": "\x89PNG", "f.pdf": "%PDF", "f.csv": "name,value\n\"a, b\",1235\n"} {
		path := filepath.Join(dir, name)
		if err := f.Save(path); err != nil {
			t.Fatal(err)
		}
		if got := string(must(os.ReadFile(path))); !strings.HasPrefix(got, start) {
			t.Errorf("%s starts with %.30q, want %q", name, got, start)
		}
	}
}

func TestWideFigureIsScaledDownOnlyForTheScreen(t *testing.T) {
	f := Plot([]float64{1, 2}).Size(1000, 200)
	var file bytes.Buffer
	if err := f.Write(&file, "svg"); err != nil {
		t.Fatal(err)
	}
	width := regexp.MustCompile(`width="(\d+)[.\d]*pt"`)
	if shown, saved := width.FindSubmatch(must(f.SVG()))[1], width.FindSubmatch(file.Bytes())[1]; string(shown) != "620" || len(saved) != 4 {
		t.Errorf("the figure is shown %s points wide and saved %s, want 620 and over 1000", shown, saved)
	}
}

func TestFailedSaveLeavesTheOldFile(t *testing.T) {
	dir := t.TempDir()
	for name, f := range map[string]*Figure{
		"a.svg": Plot([]float64{-1, -2}).LogY(), "b.jpg": Plot([]float64{1}), "c.csv": Plot([]float64{1}), "d.png": {},
	} {
		path := filepath.Join(dir, name)
		if err := os.WriteFile(path, []byte("old"), 0o600); err != nil {
			t.Fatal(err)
		}
		if err := f.Save(path); err == nil || string(must(os.ReadFile(path))) != "old" {
			t.Errorf("%s: got the error %v, and the file holds %.20q", name, err, must(os.ReadFile(path)))
		}
	}
	if files := must(os.ReadDir(dir)); len(files) != 4 {
		t.Errorf("the folder holds %v", files)
	}
}

func TestTableAlignsItsColumns(t *testing.T) {
	f := Table("sampler", "ESS", "γ").AddRow("pCN", 12345.6, 1.0/3).AddRow("Gibbs", 7, 2.0).Title("Mixing")
	const want = "Mixing\n" +
		"sampler    ESS       γ\n" +
		"pCN      12346  0.3333\n" +
		"Gibbs        7       2"
	if got := f.String(); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	if svg, err := f.SVG(); svg != nil || err != nil {
		t.Errorf("a table has a picture of %d bytes, and the error %v", len(svg), err)
	}
	readWhole(t, f).wantTexts(t, "Mixing", "Gibbs", "0.3333")
}
