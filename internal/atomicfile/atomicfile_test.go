package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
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
