package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func TestFailedWriteLeavesTheOldFile(t *testing.T) {
	folder := t.TempDir()
	path, failure := filepath.Join(folder, "result"), errors.New("full")
	write := func(content string, end error) error {
		return Write(path, func(w io.Writer) error {
			_, err := io.WriteString(w, content)
			return errors.Join(err, end)
		})
	}
	if err := write("old", nil); err != nil {
		t.Fatal(err)
	}
	if err := write(strings.Repeat("new", 1<<16), failure); !errors.Is(err, failure) {
		t.Errorf("got %v", err)
	}
	content, _ := os.ReadFile(path)
	if files, _ := os.ReadDir(folder); string(content) != "old" || len(files) != 1 {
		t.Errorf("left %v, with %.10q", files, content)
	}
}

func TestContentsAreSyncedBeforeTheyReplaceTheOld(t *testing.T) {
	t.Cleanup(func() { syncFile = (*os.File).Sync })
	for answer, want := range map[error]string{nil: "new", syscall.EINVAL: "new", errors.ErrUnsupported: "new", syscall.EIO: "old"} {
		path := filepath.Join(t.TempDir(), "result")
		if err := os.WriteFile(path, []byte("old"), 0o666); err != nil {
			t.Fatal(err)
		}
		var synced, meanwhile []byte
		syncFile = func(f *os.File) error {
			synced, _ = os.ReadFile(f.Name())
			meanwhile, _ = os.ReadFile(path)
			return answer
		}
		err := Write(path, func(w io.Writer) error {
			_, err := io.WriteString(w, "new")
			return err
		})
		if string(synced) != "new" || string(meanwhile) != "old" {
			t.Errorf("synced %q while the file held %q", synced, meanwhile)
		}
		if got, _ := os.ReadFile(path); string(got) != want || (err == nil) != (want == "new") {
			t.Errorf("when syncing gives %v, the file holds %q and Write gives %v", answer, got, err)
		}
	}
}
