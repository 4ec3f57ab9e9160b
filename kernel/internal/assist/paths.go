package assist

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"

	"ctuq/stdlib"
)

// importPaths returns the packages whose path, or an element of it, begins as typed:
// few users know that mat is gonum.org/v1/gonum/mat.
func importPaths(typed, quote string) []Match {
	var whole, inner []Match
	for _, path := range stdlib.Packages() {
		m := Match{Text: quote + path + quote, Kind: "module"}
		if strings.HasPrefix(path, typed) {
			whole = append(whole, m)
		} else if strings.Contains(path, "/"+typed) {
			inner = append(inner, m)
		}
	}
	return append(whole, inner...)
}

// maxFiles bounds the answer for a folder of many slices.
const maxFiles = 1000

// filePaths completes the last element of a path, which was typed from an offset on.
// It returns the offset of that element.
func filePaths(typed string, offset int) (int, []Match) {
	folder := typed[:strings.LastIndexByte(typed, '/')+1]
	begun := typed[len(folder):]
	entries, _ := os.ReadDir(cmp.Or(folder, ".")) // most strings are not paths
	var matches []Match
	for _, entry := range entries {
		name := entry.Name()
		hidden := strings.HasPrefix(name, ".") && begun == ""
		if hidden || !strings.HasPrefix(name, begun) || strings.ContainsAny(name, "\"`\\\n") {
			continue
		}
		if info, err := os.Stat(filepath.Join(folder, name)); err == nil && info.IsDir() {
			name += "/"
		}
		if matches = append(matches, Match{Text: name, Kind: "path"}); len(matches) == maxFiles {
			break
		}
	}
	return offset + len(folder), matches
}
