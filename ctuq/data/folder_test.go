package data

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/param"
	"ctuq/ctuq/tomo"
)

// files are the contents of a folder, by name.
type files map[string][]byte

func (f files) folder(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	for name, content := range f {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, content, 0o644)); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func float64Bytes(values []float64) []byte {
	b, _ := binary.Append(nil, binary.LittleEndian, values)
	return b
}

func frame(values []float64, columns int) []byte {
	return append(npyHeader("<f8", fmt.Sprintf("%d, %d", len(values)/columns, columns)), float64Bytes(values)...)
}

const folderViews, folderBins, flatLevel, darkLevel = 12, 32, 5000.0, 100.0

var folderSinogram = noisySinogram([]ball{{x: 5, y: 2, radius: 7, mu: 0.05}}, evenly(folderViews, 15), folderBins)

// with adds images of two rows, the second of which shows the sinogram.
func (f files) with(name func(i int) string) files {
	for i := range folderViews {
		counts := slices.Repeat([]float64{flatLevel}, folderBins)
		for _, v := range folderSinogram[i*folderBins:][:folderBins] {
			counts = append(counts, darkLevel+(flatLevel-darkLevel)*math.Exp(-v))
		}
		f[name(i)] = frame(counts, folderBins)
	}
	return f
}

// level adds images that read the same all over.
func (f files) level(value float64, names ...string) files {
	for _, name := range names {
		f[name] = frame(slices.Repeat([]float64{value}, 2*folderBins), folderBins)
	}
	return f
}

func numbered(pattern string, first int) func(int) string {
	return func(i int) string { return fmt.Sprintf(pattern, first+i) }
}

func run(pattern string, n int) (names []string) {
	for i := range n {
		names = append(names, fmt.Sprintf(pattern, i))
	}
	return names
}

func TestFolders(t *testing.T) {
	usual := func(f files) files { return f.level(flatLevel, "flat.npy").level(darkLevel, "dark.npy") }
	for name, c := range map[string]struct {
		files
		prefix string
	}{
		"natural order":          {files: usual(files{"Thumbs.db": {0}, "._p1.npy": {0}, "notes.txt": []byte("hello")}.with(numbered("p%d.npy", 1)))},
		"only numbers":           {files: usual(files{}.with(numbered("%d.npy", 95)))},
		"angles in the names":    {files: usual(files{}.with(func(i int) string { return fmt.Sprintf("tilt_%g.npy", -1.25+0.25*float64(i)) }))},
		"a count, then an angle": {files: usual(files{}.with(func(i int) string { return fmt.Sprintf("20240105-s7-%03d_%.1f.npy", i, 90-7.5*float64(i)) }))},
		"flats before and after": {files: files{}.with(numbered("tomo_%05d.npy", 3)).
			level(flatLevel+70, "flat_before_1.npy").level(flatLevel-70, "FlatAfter1.npy").level(darkLevel, "dark_ref_1.npy", "dark_ref_2.npy")},
		"more flats than views": {files: files{}.with(numbered("s_%d.npy", 0)).level(flatLevel, run("s_ob_%d.npy", 60)...).level(darkLevel, run("s_dc_%d.npy", 20)...)},
		"white oak": {files: files{}.with(numbered("white_oak_%d.npy", 0)).level(flatLevel, run("white_oak_white_%d.npy", 5)...).
			level(darkLevel, "white_oak_dark.npy").level(1, "logo.npy")},
		"white oak among photographs":  {files: usual(files{}.with(numbered("white_oak_%d.npy", 0)).level(1, "setup1.npy", "setup2.npy"))},
		"dark chocolate":               {files: files{}.with(numbered("dark_chocolate_%d.npy", 0)).level(flatLevel, "dark_chocolate_flat.npy").level(darkLevel, "dark_chocolate_dark.npy")},
		"dark chocolate, plain fields": {files: usual(files{}.with(numbered("dark_chocolate_%d.npy", 0)))},
		"subfolders":                   {files: files{}.with(numbered("Tomo/img%d.npy", 0)).level(flatLevel, run("Flat_Before/img%d.npy", 10)...).level(darkLevel, run("Dark/img%d.npy", 10)...)},
		"a reconstruction":             {files: usual(files{}.with(numbered("a_%d.npy", 0)).level(1, run("a_Rec/a_rec%d.npy", 70)...).level(1, "a_spr.npy"))},
		"two scans": {prefix: "scan2", files: files{}.with(numbered("scan2_%d.npy", 0)).level(7, run("scan1_%d.npy", 12)...).
			level(flatLevel, "scan2_flat_0.npy").level(9, "scan1_flat_0.npy").level(darkLevel, "dark.npy")},
	} {
		t.Run(name, func(t *testing.T) {
			dir := c.folder(t)
			scan := mustLoad(t, dir, Format{Slice: param.Known(1), Var: c.prefix, KeepStripes: true})
			if !floats.EqualApprox(scan.Data, folderSinogram, 1e-9) || len(scan.Warnings) > 0 {
				t.Errorf("got another sinogram, with %q and %q", scan.Notes, scan.Warnings)
			}
			if c.prefix != "" {
				_, err := Load(dir)
				wantError(t, err, "scan1_*.npy", "scan2_*.npy", "--var")
			}
		})
	}
}

func TestFieldsAndAnglesBesideAFolder(t *testing.T) {
	dir := files{"angles.txt": []byte(fmt.Sprint(evenly(folderViews, 11)))}.with(numbered("p%d.npy", 0)).folder(t)
	flats := files{}.level(flatLevel-5, "img0.npy").level(flatLevel+5, "img1.npy").folder(t)
	scan := mustLoad(t, dir, Format{Slice: param.Known(1), Flat: flats, Dark: fmt.Sprint(darkLevel), KeepStripes: true})
	if !floats.EqualApprox(scan.Data, folderSinogram, 1e-9) || !slices.Equal(scan.Angles, evenly(folderViews, 11)) {
		t.Errorf("got another sinogram or angles, with %q", scan.Notes)
	}
}

func TestFaultyFolders(t *testing.T) {
	sound := func() files { return files{}.with(numbered("p%d.npy", 0)) }
	gapped := sound()
	delete(gapped, "p5.npy")
	wantSaid(t, mustLoad(t, gapped.folder(t), Format{Slice: param.Known(1)}).Warnings, "from p4.npy to p6.npy")
	for want, change := range map[string]func(files){
		"p7.npy: the file is cut short": func(f files) { f["p7.npy"] = f["p7.npy"][:200] },
		"p3.npy: it is 1 × 4 × 16":      func(f files) { f["p3.npy"] = frame(make([]float64, 64), 16) },
		"the flat field flat.npy":       func(f files) { f["flat.npy"] = frame(make([]float64, 15), 5) },
		"DICOM":                         func(f files) { clear(f); f["IM1"] = append(make([]byte, 128), "DICM\x02\x00"...) },
	} {
		f := sound()
		change(f)
		_, err := Load(f.folder(t), Format{Slice: param.Known(1)})
		wantError(t, err, want)
	}
}

const coneViews, coneRows, coneBins, coneSource, coneDetector, conePitch = 72, 41, 96, 60.0, 150.0, 0.5

// coneScan returns the images of two upright rods, from a source that turns by step, and
// their line integrals.
func coneScan(pattern string, start, step float64) (files, []float64) {
	f, rng := files{}, rand.New(rand.NewPCG(7, 8))
	var central []float64
	for i := range coneViews {
		sin, cos := math.Sincos((start + float64(i)*step) * math.Pi / 180)
		row := make([]float64, coneBins)
		for j := range row {
			u := (float64(j) - (coneBins-1)/2.0) * conePitch
			dx, dy := u*cos-coneDetector*sin, u*sin+coneDetector*cos
			v := 0.002 * rng.NormFloat64()
			for _, b := range []ball{{x: 5, y: 2, radius: 2.5, mu: 0.2}, {x: -3, y: -4, radius: 1.5, mu: 0.1}} {
				off := ((b.x-coneSource*sin)*dy - (b.y+coneSource*cos)*dx) / math.Hypot(dx, dy)
				v += 2 * b.mu * math.Sqrt(max(0, b.radius*b.radius-off*off))
			}
			row[j], central = 60000*math.Exp(-v), append(central, v)
		}
		f[fmt.Sprintf(pattern, i+1)] = frame(slices.Repeat(row, coneRows), coneBins)
	}
	return f, central
}

const nikonLog = "[XTekCT]\r\nName=pin 2\r\nSrcToObject=60\r\nSrcToDetector=150\r\nDetectorPixelsX=96\r\nDetectorPixelsY=41\r\n" +
	"DetectorPixelSizeX=0.5\r\nDetectorPixelSizeY=0.5\r\nWhiteLevel=60000.0\r\nProjections=72\r\nInitialAngle=30.0\r\nAngularStep=5\r\n"

const brukerLog = "[System]\nScanner=SkyScan1272\nCamera Pixel Size (um)=9.0\n[Acquisition]\nFilename Prefix=pin2_\nNumber Of Files=   72\n" +
	"Number Of Rows=   41\nNumber Of Columns=   96\nOptical Axis (line)=   10\nCamera to Source (mm)=150,000\nObject to Source (mm)=60,0\n" +
	"Image Pixel Size (um)=200,00\nRotation Step (deg)=5,000\n[Reconstruction]\nImage Pixel Size (um)=400\n"

func TestScannerLogs(t *testing.T) {
	for _, c := range []struct {
		log, text, images string
		start, step       float64
		row               int
	}{
		{"pin 2.xtekct", nikonLog, "pin 2_%04d.npy", 30, 5, 20},
		{"pin 2.xtekct", nikonLog, "pin 2_%04d.npy", -30, -5, 20},
		{"pin2_.log", brukerLog, "pin2_%08d.npy", 0, 5, 30},
	} {
		f, want := coneScan(c.images, c.start, c.step)
		f[c.log], f["install.log"] = []byte(c.text), []byte("done=yes\n")
		dir := f.folder(t)
		for _, path := range []string{dir, filepath.Join(dir, c.log)} {
			scan := mustLoad(t, path, Format{KeepStripes: true})
			wantSaid(t, scan.Notes, fmt.Sprintf("read slice %d ", c.row))
			if scan.Fan != (tomo.Fan{Source: coneSource, Detector: coneDetector}) || math.Abs(scan.Pitch-conePitch) > 1e-12 ||
				scan.Angles[0] != c.start || scan.Angles[1] != c.start+c.step || floats.Distance(scan.Data, want, math.Inf(1)) > 0.002 || len(scan.Warnings) > 0 {
				t.Errorf("%s: got %+v, pitch %g, angles %v, with %q and %q", c.log, scan.Fan, scan.Pitch, scan.Angles[:2], scan.Notes, scan.Warnings)
			}
		}
		// The rods reach 40 bins from the axis, so a ray climbs half a bin 3.7 rows off.
		if near := mustLoad(t, dir, Format{Slice: param.Known(float64(c.row - 3))}); len(near.Warnings) > 0 || near.Angles[1] != c.start+c.step {
			t.Errorf("%s, three rows off: got %q, and %g° for the second view", c.log, near.Warnings, near.Angles[1])
		}
		wantSaid(t, mustLoad(t, dir, Format{Slice: param.Known(float64(c.row - 5))}).Warnings, fmt.Sprintf("rows %d to %d", c.row-3, c.row+3))
	}
}

func TestScannerLogsThatDoNotFit(t *testing.T) {
	f, _ := coneScan("pin 2_%04d.npy", 30, 5)
	delete(f, "pin 2_0002.npy")
	dir := f.folder(t)
	load := func(old, changed string) (*tomo.Scan, error) {
		if err := os.WriteFile(filepath.Join(dir, "pin 2.xtekct"), []byte(strings.Replace(nikonLog, old, changed, 1)), 0o644); err != nil {
			t.Fatal(err)
		}
		return Load(dir)
	}
	if scan, err := load("", ""); err != nil || !slices.Equal(scan.Angles[:3], []float64{30, 40, 45}) {
		t.Errorf("without the second image: got %v", err)
	}
	for want, change := range map[string][2]string{
		"192 columns": {"X=96", "X=192"}, "36 projections": {"ns=72", "ns=36"}, "0 mm to the detector": {"SrcToDetector", "Other"}, "helical": {"XTekCT", "XTekHelix"},
	} {
		_, err := load(change[0], change[1])
		wantError(t, err, "pin 2.xtekct", want)
	}
}

func TestRawBinary(t *testing.T) {
	var stack bytes.Buffer
	stack.WriteString("header")
	for _, v := range slices.Concat(sample(0), sample(1)) {
		stack.Write([]byte{0, byte(v)})
	}
	path := saved(t, stack.Bytes())
	format := Format{Shape: []int{2, sampleViews, sampleBins}, Type: ">uint16", Header: 6, Slice: param.Known(1), Values: attenuation}
	if scan := mustLoad(t, path, format); !slices.Equal(scan.Data, sample(1)) {
		t.Errorf("got %v", scan.Data)
	}
	for want, change := range map[string]func(*Format){
		"take 1440 bytes, but the file has 720": func(f *Format) { f.Type = "f4" },
		"is not known":                          func(f *Format) { f.Type = "uint12" },
		"both --shape and --type":               func(f *Format) { f.Shape = nil },
		"two or three lengths":                  func(f *Format) { f.Shape = []int{360} },
	} {
		bad := format
		change(&bad)
		_, err := Load(path, bad)
		wantError(t, err, want)
	}
	var counts []float64
	for _, v := range folderSinogram {
		counts = append(counts, flatLevel*math.Exp(-v))
	}
	flats := saved(t, float64Bytes(slices.Repeat([]float64{flatLevel}, 3*folderBins)))
	scan := mustLoad(t, saved(t, float64Bytes(counts)), Format{Shape: []int{folderViews, folderBins}, Type: "double", Flat: flats, KeepStripes: true})
	if !floats.EqualApprox(scan.Data, folderSinogram, 1e-9) {
		t.Errorf("with a raw flat field: got %q", scan.Notes)
	}
	// These bytes are also "ddd..." in UTF-16.
	dark := saved(t, bytes.Repeat([]byte{100, 0}, folderBins))
	scan = mustLoad(t, saved(t, bytes.Repeat([]byte{200, 0}, 4*folderBins)), Format{Shape: []int{4, folderBins}, Type: "u2", Flat: "300", Dark: dark})
	if math.Abs(scan.Data[0]-math.Ln2) > 1e-12 {
		t.Errorf("with a raw dark field: got %g, want log 2", scan.Data[0])
	}
}

func FuzzFolderNames(f *testing.F) {
	f.Add("a_1.tif\na_2.tif\na_-3,5.tif\ns1_1.tif\ns2_1.tif\ns2_2.tif", nikonLog)
	f.Fuzz(func(t *testing.T, listing, log string) {
		names, grouped := strings.Split(listing, "\n"), 0
		for _, s := range groupSeries(names) {
			grouped += len(s.images)
			logOf(s, []scannerLog{parseLog("a.log", []byte(log))})
		}
		if grouped != len(names) {
			t.Errorf("%d of %d names are in a series", grouped, len(names))
		}
	})
}
