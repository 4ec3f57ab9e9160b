// Package notebooks holds the tutorials that ctuq lab copies out: the quickstart and three
// studies, one notebook for each experiment of the paper, and a course with its solutions.
//
// The package serves the ctuq command, and changes with it.
package notebooks

import (
	"embed"
	"io/fs"
	"strings"
)

// FS holds the files that [Tutorials] and [Solutions] name.
//
//go:embed *.ipynb course paper
var FS embed.FS

// First is the notebook to start with.
const First = "quickstart.ipynb"

// Tutorials returns the paths of all notebooks but the solutions.
func Tutorials() []string { return list(false) }

// Solutions returns the paths of the files in a folder named solutions.
func Solutions() []string { return list(true) }

func list(solutions bool) []string {
	var paths []string
	_ = fs.WalkDir(FS, ".", func(name string, entry fs.DirEntry, _ error) error { // an embed.FS cannot fail
		if !entry.IsDir() && strings.Contains("/"+name, "/solutions/") == solutions {
			paths = append(paths, name)
		}
		return nil
	})
	return paths
}
