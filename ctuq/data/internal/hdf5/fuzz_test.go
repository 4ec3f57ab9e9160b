package hdf5

import (
	"bytes"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// test_h5py.py holds the values to h5py. These tests see that no file does harm.

func samples(t testing.TB) map[string][]byte {
	paths, _ := filepath.Glob("../../testdata/s*/*.h5")
	if len(paths) == 0 {
		t.Fatal("there are no samples")
	}
	contents := map[string][]byte{}
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		contents[filepath.Base(path)] = content
	}
	return contents
}

// readAll reads a corner of every dataset, and returns the first error.
func readAll(content []byte) (first error) {
	keep := func(err error) bool {
		if first == nil {
			first = err
		}
		return err == nil
	}
	f, err := Open(bytes.NewReader(content), int64(len(content)), "")
	if !keep(err) {
		return first
	}
	entries, err := f.Walk()
	keep(err)
	for _, e := range entries[:min(len(entries), 50)] {
		if !keep(e.Err) {
			continue
		}
		e.Object.Text("units")
		d, err := e.Object.Dataset()
		if !keep(err) {
			continue
		}
		d.Grain()
		_, _ = d.Strings()
		_, _ = d.References()
		count := slices.Clone(d.Shape)
		for i := range count {
			count[i] = min(count[i], 64/len(count)+1)
		}
		_, err = d.Read(make([]int, len(count)), count)
		keep(err)
	}
	return first
}

// reseal gives damaged content the checksums that sound content has in the same places,
// so that the damage gets past them.
func reseal(content []byte, sealed [][2]int) {
	for _, span := range sealed {
		if end := span[0] + span[1]; end <= len(content) {
			le.PutUint32(content[end-4:], lookup3(content[span[0]:end-4]))
		}
	}
}

// sealedSpans finds the address and length of each structure that ends in a checksum.
func sealedSpans(content []byte) (spans [][2]int) {
	f, _ := Open(bytes.NewReader(content), int64(len(content)), "")
	entries, _ := f.Walk()
	for _, e := range entries {
		if e.Err == nil {
			d, _ := e.Object.Dataset()
			_, _ = d.Read(make([]int, len(d.Shape)), d.Shape)
		}
	}
	for span, b := range f.blocks {
		if n := len(b) - 4; n > 0 && lookup3(b[:n]) == le.Uint32(b[n:]) {
			spans = append(spans, span)
		}
	}
	slices.SortFunc(spans, func(a, b [2]int) int { return a[0] - b[0] })
	return spans
}

func wantOneLine(t *testing.T, err error) {
	if err != nil && strings.Contains(err.Error(), "\n") {
		t.Errorf("the error has several lines: %q", err)
	}
}

func FuzzRead(f *testing.F) {
	var spans [][][2]int
	all := samples(f)
	for i, name := range slices.Sorted(maps.Keys(all)) {
		spans = append(spans, sealedSpans(all[name]))
		f.Add(all[name], uint8(i))
	}
	f.Fuzz(func(t *testing.T, content []byte, sample uint8) {
		content = slices.Clone(content)
		reseal(content, spans[int(sample)%len(spans)])
		wantOneLine(t, readAll(content))
	})
}

func TestDamageBehindTheChecksums(t *testing.T) {
	for _, sound := range samples(t) {
		rng, spans := rand.New(rand.NewPCG(1, 2)), sealedSpans(sound)
		for range 600 {
			content := slices.Clone(sound)
			for range 1 + rng.IntN(3) {
				at := rng.IntN(len(content))
				for content[at] == 0 && rng.IntN(8) > 0 { // much of a file is padding
					at = rng.IntN(len(content))
				}
				content[at] = []byte{0, 1, 0x7f, 0xff, content[at] + 1, byte(rng.Uint32())}[rng.IntN(6)]
			}
			reseal(content, spans)
			wantOneLine(t, readAll(content))
		}
	}
}

func TestCirclesAndFalseSizes(t *testing.T) {
	sound := samples(t)["old-gzip.h5"]
	chunkTree, groupTree := bytes.Index(sound, []byte("TREE\x01")), bytes.Index(sound, []byte("TREE\x00"))
	shape := bytes.Index(sound, le.AppendUint64(le.AppendUint64(le.AppendUint64(nil, 9), 5), 20))
	const firstKey, chunkKey = 24, 40
	for want, damage := range map[string]func(b []byte){
		"an index runs in a circle": func(b []byte) {
			b[chunkTree+5] = 1
			le.PutUint64(b[chunkTree+firstKey+chunkKey:], uint64(chunkTree))
		},
		"index runs in a circle": func(b []byte) {
			b[groupTree+5] = 1
			le.PutUint64(b[groupTree+firstKey+8:], uint64(groupTree))
		},
		"header runs in a circle": func(b []byte) {
			first := int(le.Uint64(b[64:])) + 16 // the root's first message
			le.PutUint16(b[first:], msgContinuation)
			le.PutUint64(b[first+8:], uint64(first))
			le.PutUint64(b[first+16:], 24)
		},
		"larger than its own limit": func(b []byte) { le.PutUint64(b[shape:], 1<<30) },
		"limit of 2^40":             func(b []byte) { le.PutUint64(b[shape:], 1<<62) },
		"past its own end":          func(b []byte) { le.PutUint32(b[chunkTree+firstKey:], 1<<31) },
	} {
		content := slices.Clone(sound)
		damage(content)
		if err := readAll(content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// The values are those of the self-test in Bob Jenkins's lookup3.c.
func TestLookup3(t *testing.T) {
	for text, want := range map[string]uint32{"": 0xdeadbeef, "Four score and seven years ago": 0x17770551} {
		if got := lookup3([]byte(text)); got != want {
			t.Errorf("%q: got %#x, want %#x", text, got, want)
		}
	}
}
