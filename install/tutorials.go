package install

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// stateDir is the folder, among the tutorials, of what Lab keeps for itself.
const stateDir = ".ctuq"

// A ledger holds the checksum of each tutorial as it was copied, by its slashed path.
// It tells a user's edit from an older release's file. It is stored as sha256sum prints.
type ledger map[string]string

func ledgerPath(folder string) string { return filepath.Join(folder, stateDir, "tutorials.sha256") }

// readLedger never fails: without a record, a file counts as edited and is kept.
func readLedger(folder string) ledger {
	l := ledger{}
	data, _ := os.ReadFile(ledgerPath(folder))
	for line := range strings.Lines(string(data)) {
		if sum, name, ok := strings.Cut(strings.TrimSpace(line), "  "); ok {
			l[name] = sum
		}
	}
	return l
}

func (l ledger) write(folder string) error {
	var data []byte
	for _, name := range slices.Sorted(maps.Keys(l)) {
		data = fmt.Appendf(data, "%s  %s\n", l[name], name)
	}
	return writeFile(ledgerPath(folder), data)
}

func checksum(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

// copyTutorials writes the named files below folder, and returns the paths of those
// that it wrote and of those that it left as the user has changed them.
func copyTutorials(folder string, source fs.FS, names []string) (written, edited []string, err error) {
	copied := readLedger(folder)
	for _, name := range names {
		fresh, err := fs.ReadFile(source, name)
		if err != nil {
			return nil, nil, err
		}
		path := filepath.Join(folder, filepath.FromSlash(name))
		old, err := os.ReadFile(path)
		switch sum := checksum(old); {
		case err == nil && sum == checksum(fresh):
		case errors.Is(err, fs.ErrNotExist), err == nil && sum == copied[name]:
			if err := writeFile(path, fresh); err != nil {
				return nil, nil, err
			}
			written = append(written, path)
		case err != nil:
			return nil, nil, err
		default:
			edited = append(edited, path)
			continue
		}
		copied[name] = checksum(fresh)
	}
	return written, edited, copied.write(folder)
}
