package data

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"ctuq/ctuq/data/internal/hdf5"
	"ctuq/ctuq/internal/npy"
	"ctuq/ctuq/param"
	"ctuq/ctuq/tomo"
)

// The samples, which testdata/make_samples.py wrote, hold these readings.
const sampleSlices, sampleViews, sampleBins = 5, 9, 20

func sample(slice int) []float64 {
	var values []float64
	for view := range sampleViews {
		for bin := range sampleBins {
			values = append(values, float64(1+(31*slice+7*view+3*bin*bin+view*bin)%101))
		}
	}
	return values
}

func samples(t testing.TB, pattern string) []string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join("testdata", pattern))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no samples match %s: %v", pattern, err)
	}
	return paths
}

func contentOf(t testing.TB, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func saved(t testing.TB, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "scan")
	if err := os.WriteFile(path, content, 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func entry(name string, values []float64, shape ...int) npy.Entry {
	return npy.Entry{Name: name, Shape: shape, Rows: [][]float64{values}}
}

func archive(t testing.TB, entries ...npy.Entry) string {
	t.Helper()
	var b bytes.Buffer
	if err := npy.WriteArchive(&b, entries...); err != nil {
		t.Fatal(err)
	}
	return saved(t, b.Bytes())
}

func mustLoad(t testing.TB, path string, f Format) *tomo.Scan {
	t.Helper()
	scan, err := Load(path, f)
	if err != nil {
		t.Fatal(err)
	}
	return scan
}

func wantError(t testing.TB, err error, parts ...string) {
	t.Helper()
	if err == nil || strings.Contains(err.Error(), "\n") || slices.ContainsFunc(parts, func(p string) bool { return !strings.Contains(err.Error(), p) }) {
		t.Errorf("got the error %v; want one line with %q", err, parts)
	}
}

// loadBytes is Load without the disk.
func loadBytes(content []byte, format Format) (scan *tomo.Scan, err error) {
	f, err := newFile(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		return nil, err
	}
	l, err := f.loader(format)
	if err != nil {
		return nil, err
	}
	return l.load()
}

func (f *file) loader(format Format) (*loader, error) {
	s, err := f.source(format)
	if err == nil {
		err = s.choose("")
	}
	if err != nil {
		return nil, err
	}
	return newLoader(format, s), nil
}

func TestEveryFormatGivesTheSameReadings(t *testing.T) {
	for _, path := range samples(t, "single/*") {
		if scan := mustLoad(t, path, Format{Values: attenuation}); scan.Bins != sampleBins || !slices.Equal(scan.Data, sample(0)) {
			t.Errorf("%s: got %d bins, %v", path, scan.Bins, scan.Data)
		}
	}
}

func TestTheFirstMAT73FilesSay70(t *testing.T) {
	content := bytes.Replace(contentOf(t, "testdata/single/struct-73.mat"), []byte("7.3"), []byte("7.0"), 1)
	if scan := mustLoad(t, saved(t, content), Format{Values: attenuation}); !slices.Equal(scan.Data, sample(0)) {
		t.Errorf("got %v", scan.Data)
	}
}

func TestColumnsSortedAsText(t *testing.T) {
	scan := mustLoad(t, saved(t, []byte("bin1,bin10,bin2\n1,5,2\n2,7,1\n")), Format{Values: attenuation})
	wantSaid(t, scan.Warnings, `"bin10" comes before "bin2"`)
}

func TestStacks(t *testing.T) {
	for _, path := range samples(t, "stacks/*") {
		if n, err := Slices(path); n != sampleSlices || err != nil {
			t.Errorf("%s: got %d slices, %v", path, n, err)
		}
		for index, want := range map[float64]int{0: 0, 3: 3, -1: 4} {
			if scan := mustLoad(t, path, Format{Values: attenuation, Slice: param.Known(index)}); !slices.Equal(scan.Data, sample(want)) {
				t.Errorf("%s, slice %g: got %v", path, index, scan.Data)
			}
		}
		order := []int{3, 0, 4, 9, 1}
		LoadSlices(path, order, func(slice int, scan *tomo.Scan) bool {
			if slice != order[0] || (slice == 9) != (scan.Err != nil) || scan.Err == nil && !slices.Equal(scan.Data, sample(slice)) {
				t.Errorf("%s, slice %d of several: got %v, %v", path, slice, scan.Data, scan.Err)
			}
			order = order[1:]
			return true
		}, Format{Values: attenuation})
		if len(order) > 0 {
			t.Errorf("%s: the slices %v were not loaded", path, order)
		}
		_, err := Load(path)
		wantError(t, err, path, "--slice 0 to 4")
		_, err = Load(path, Format{Slice: param.Known(5)})
		wantError(t, err, "no slice 5")
	}
}

func TestStackWhoseAxesCannotBeTold(t *testing.T) {
	path := archive(t, entry("m", slices.Repeat(sample(0), 8), sampleViews, 8, sampleBins))
	_, err := Slices(path)
	wantError(t, err, "--slice-axis")
	for _, f := range []Format{{SliceAxis: param.Known(1)}, {Angles: make([]float64, sampleViews)}} {
		if n, err := Slices(path, f); n != 8 || err != nil {
			t.Errorf("%+v: got %d slices, %v", f, n, err)
		}
	}
}

func TestSeveralArrays(t *testing.T) {
	path := archive(t, entry("before", sample(1), sampleViews, sampleBins), entry("run/after", sample(2), sampleViews, sampleBins))
	_, err := Load(path)
	wantError(t, err, `"before" (9 × 20)`, `"run.after"`, "--var")
	_, err = Load(path, Format{Var: "during"})
	wantError(t, err, `no array "during"`, `"before"`)
	for _, name := range []string{"after", "run.after", "/run/after", "run"} {
		if scan := mustLoad(t, path, Format{Var: name, Values: attenuation}); !slices.Equal(scan.Data, sample(2)) {
			t.Errorf("%s: got another array", name)
		}
	}
}

func npyHeader(descr, shape string) []byte {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s)}\n", descr, shape)
	return append(binary.LittleEndian.AppendUint16([]byte(npy.Magic+"\x01\x00"), uint16(len(header))), header...)
}

func TestBadFiles(t *testing.T) {
	nothing := slices.Repeat([]float64{math.NaN()}, 60)
	for path, want := range map[string]string{
		filepath.Join(t.TempDir(), "absent.npy"):                         "does not exist",
		t.TempDir():                                                      "folder",
		saved(t, nil):                                                    "empty",
		saved(t, []byte("Dear reader,\nhello\n")):                        "no table of numbers",
		saved(t, []byte("\x01\x02\x03\x04")):                             "format is not known",
		saved(t, []byte("\xff\xd8\xff\xe0\x00\x10JFIF\x00")):             "JPEG",
		saved(t, []byte(hdf5.Magic+"\x00\x00")):                          "cut short",
		saved(t, []byte("MATLAB 7.3 MAT-file\x00\x02IM")):                "cut short",
		saved(t, append(make([]byte, 128), "DICM\x02\x00\x00\x00UL"...)): "DICOM",
		saved(t, npyHeader("<c16", "9, 20")):                             "complex",
		saved(t, npyHeader("|O", "9, 20")):                               "Python objects",
		archive(t, entry("m", sample(0), len(sample(0)))):                "expected views by bins",
		archive(t, entry("m", sample(0), 3, 3, 2, 10)):                   "expected views by bins",
		archive(t, entry("m", nil, 0, 20)):                               "expected views by bins",
		archive(t, entry("m", nothing, 3, 20)):                           "every reading is NaN",
		archive(t, entry("m", append(nothing, 1, 2, 3), 3, 21)):          "95% of the readings",
	} {
		_, err := Load(path)
		wantError(t, err, path, want)
	}
}

func TestFilesCutShortAreNeverMisread(t *testing.T) {
	for _, path := range samples(t, "single/*") {
		content := contentOf(t, path)
		for size := 0; size < len(content); size += 1 + size/16 {
			// What is cut off may be no more than padding, or another array.
			if scan, err := loadBytes(content[:size], Format{Values: attenuation}); err == nil && !slices.Equal(scan.Data, sample(0)) {
				t.Errorf("%s: its first %d bytes give %v", path, size, scan.Data)
			}
		}
	}
}

func TestEmptyPromisesCostNoMemory(t *testing.T) {
	tall := contentOf(t, "testdata/single/u1.tif")
	for _, tag := range []string{"\x00\x01\x04\x00", "\x01\x01\x04\x00", "\x16\x01\x04\x00"} { // width, height, rows a strip
		binary.LittleEndian.PutUint32(tall[bytes.Index(tall, []byte(tag))+8:], 10_000)
	}
	for _, c := range []struct {
		content []byte
		want    string
	}{
		{npyHeader("<f8", "10000, 10000"), "cut short"},
		{npyHeader("<f8", "4000000000, 4000000000"), "limit"},
		{tall, "cut short"},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := loadBytes(c.content, Format{})
		runtime.ReadMemStats(&after)
		wantError(t, err, c.want)
		if used := after.TotalAlloc - before.TotalAlloc; used > 1<<20 {
			t.Errorf("%q took %d bytes to refuse", c.content[:20], used)
		}
	}
}

// endless is a file of any size, with nothing but ones after its head.
type endless []byte

func (e endless) ReadAt(b []byte, at int64) (int, error) {
	copy(b, bytes.Repeat([]byte{1}, len(b)))
	copy(b, e[min(at, int64(len(e))):])
	return len(b), nil
}

func TestLimitHoldsForASliceAndNotForItsStack(t *testing.T) {
	load := func(shape string) error {
		head := npyHeader("|u1", shape)
		f := &file{SectionReader: io.NewSectionReader(endless(head), 0, 1<<40), head: head}
		l, err := f.loader(Format{Slice: param.Known(5000), SliceAxis: param.Known(0)})
		if err == nil {
			_, _, err = l.read(0)
		}
		return err
	}
	wantError(t, load("5001, 8193, 16384"), "8192 × 16384")
	if err := load("10000, 100, 200"); err != nil {
		t.Error(err)
	}
}

// wantScanOrError checks that any bytes give a sound scan, or an error of one line.
func wantScanOrError(t *testing.T, content []byte, choices byte) {
	format := Format{Slice: param.Known(-float64(choices & 1)), Transpose: choices&2 != 0, Pitch: 1}
	if choices&4 != 0 {
		format.SliceAxis = param.Known(float64(choices >> 3 % 3))
	}
	scan, err := loadBytes(content, format)
	if err != nil {
		wantError(t, err)
	} else if _, err := scan.Geometry(); err != nil {
		t.Error(err)
	}
}

// Without -fuzz, the fuzz tests only read their seeds. This damages them too.
func TestDamagedFiles(t *testing.T) {
	const tries = 60
	rng := rand.New(rand.NewPCG(1, 2))
	for _, path := range samples(t, "s*/*") {
		sound := contentOf(t, path)
		for range tries {
			content := slices.Clone(sound)
			for range 1 + rng.IntN(4) {
				at := rng.IntN(min(len(content), 200<<rng.IntN(4))) // mostly in the header
				content[at] = []byte{0, 1, 0x7f, 0xff, content[at] + 1, byte(rng.Uint32())}[rng.IntN(6)]
			}
			wantScanOrError(t, content, byte(rng.Uint32()))
		}
	}
}

func fuzz(f *testing.F, seeds ...[]byte) {
	for _, seed := range seeds {
		f.Add(seed, byte(0))
	}
	f.Fuzz(wantScanOrError)
}

func fuzzSamples(f *testing.F, pattern string) {
	var seeds [][]byte
	for _, path := range samples(f, pattern) {
		seeds = append(seeds, contentOf(f, path))
	}
	fuzz(f, seeds...)
}

func FuzzNPY(f *testing.F)  { fuzzSamples(f, "s*/*.npy*") }
func FuzzNPZ(f *testing.F)  { fuzzSamples(f, "s*/*.npz") }
func FuzzMAT(f *testing.F)  { fuzzSamples(f, "s*/*.mat") }
func FuzzTIFF(f *testing.F) { fuzzSamples(f, "s*/*.tif") }
func FuzzMRC(f *testing.F)  { fuzzSamples(f, "s*/*.mrc") }
func FuzzHDF5(f *testing.F) { fuzzSamples(f, "s*/*.h5") }
func FuzzPNG(f *testing.F)  { fuzzSamples(f, "s*/*.png") }
func FuzzText(f *testing.F) {
	fuzz(f, []byte("# scan\n1 2 3\n4 nan 6\n"), []byte("angle;a;b\r\n0;1,5;2\r\n10;\"3,5\";4\r\n"),
		[]byte(",0,1,2,3,4\n0,9,1,0,2,9\n1,8,3,1,,9\n2,9,0,3,1,8\n3,9,2,2,2,9\n4,9,1,1,1,8\n"))
}

func BenchmarkLoad4096(b *testing.B) {
	const n = 4096
	values, rng := make([]float64, n*n), rand.New(rand.NewPCG(1, 2))
	for i := range values {
		values[i] = math.Sin(float64(i%n)*math.Pi/n) + 0.01*rng.NormFloat64()
	}
	path := archive(b, entry("m", values, n, n))
	b.ReportAllocs()
	for b.Loop() {
		mustLoad(b, path, Format{})
	}
}
