package install

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"testing/fstest"

	"pgregory.net/rapid"

	"ctuq/internal/property"
)

func release(files map[string]string) (fstest.MapFS, []string) {
	source := fstest.MapFS{}
	for name, text := range files {
		source[name] = &fstest.MapFile{Data: []byte(text)}
	}
	return source, slices.Sorted(maps.Keys(files))
}

// Whatever the order of edits, deletions and upgrades, a copy leaves the user's text
// where there is one, and the newest release's everywhere else.
func TestCopyNeverOverwritesAnEdit(t *testing.T) {
	names := []string{"a.ipynb", "course/b c.ipynb", "course/solutions/b c.ipynb"}
	property.Check(t, func(r *rapid.T) {
		folder := t.TempDir()
		shipped, edits := map[string]string{}, map[string]string{}
		for _, name := range names {
			shipped[name] = "release"
		}
		pick := func(r *rapid.T) (name, path string) {
			name = rapid.SampledFrom(names).Draw(r, "name")
			return name, filepath.Join(folder, name)
		}
		r.Repeat(map[string]func(*rapid.T){
			"upgrade": func(r *rapid.T) {
				name, _ := pick(r)
				shipped[name] += "+"
			},
			"edit": func(r *rapid.T) {
				name, path := pick(r)
				edits[name] = rapid.SampledFrom([]string{"", "mine", "mine too"}).Draw(r, "text")
				if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
					r.Fatal(err)
				}
				if err := os.WriteFile(path, []byte(edits[name]), 0o644); err != nil {
					r.Fatal(err)
				}
			},
			"delete": func(r *rapid.T) {
				name, path := pick(r)
				delete(edits, name)
				_ = os.Remove(path) // it may not be there
			},
			"copy": func(r *rapid.T) {
				source, all := release(shipped)
				_, edited, err := copyTutorials(folder, source, all)
				if err != nil || len(edited) != len(edits) {
					r.Fatalf("kept %q, with the error %v; want %d files kept", edited, err, len(edits))
				}
				want := maps.Clone(shipped)
				maps.Copy(want, edits)
				for name, text := range want {
					if got, err := os.ReadFile(filepath.Join(folder, name)); err != nil || string(got) != text {
						r.Fatalf("%s holds %q (%v), want %q", name, got, err, text)
					}
				}
			},
		})
	})
}

func TestLedgerOfTheFirstRelease(t *testing.T) {
	// The sum is that of "abc", from FIPS 180-2.
	const stored = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad  course/old.ipynb\n"
	for ledger, want := range map[string]string{stored: "new", "damaged": "abc"} {
		folder := t.TempDir()
		path := filepath.Join(folder, "course", "old.ipynb")
		for name, text := range map[string]string{path: "abc", filepath.Join(folder, ".ctuq", "tutorials.sha256"): ledger} {
			if err := writeFile(name, []byte(text)); err != nil {
				t.Fatal(err)
			}
		}
		source, names := release(map[string]string{"course/old.ipynb": "new"})
		if _, _, err := copyTutorials(folder, source, names); err != nil {
			t.Fatal(err)
		}
		if got, _ := os.ReadFile(path); string(got) != want {
			t.Errorf("with the ledger %q the file holds %q, want %q", ledger, got, want)
		}
	}
}
