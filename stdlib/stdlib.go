// Package stdlib holds what cells can import: the everyday standard library, gonum,
// gonum/plot and ctuq, with no need of a Go toolchain on the user's machine.
//
// For each package in packages.txt it gives three things: types, through an
// [Importer]; compiled code, through [Symbols], [Type] and [Adapters]; and for ctuq's
// and gonum's names, help, through [Doc]. Nothing is read before it is asked for.
//
// Types are kept as Go declarations without bodies (api_*.txt). They state the public
// API alone, so they are the same for every patch release of Go and every system: an
// unexported field is a placeholder, exported fields keep their true index, and a
// method promoted through an unexported field is stated as the outer type's own.
//
// Generic code cannot be compiled ahead of a cell. Short versions of it are kept as
// source in internal/generic, and the kernel lowers them as it does a user's code.
//
// The package serves ctuq's kernel, and changes with it.
package stdlib

import (
	_ "embed"
	"go/parser"
	"go/token"
	"slices"
	"strings"
	"sync"

	"ctuq/stdlib/internal/comments"
)

//go:generate go run ./internal/gen

var (
	//go:embed api_library.txt
	libraryAPI string
	//go:embed api_ctuq.txt
	ctuqAPI string
)

// Packages returns the paths that cells can import, sorted.
func Packages() []string {
	var paths []string
	for t := range tables {
		if t.listed {
			paths = append(paths, t.path)
		}
	}
	slices.Sort(paths)
	return paths
}

// declarations returns the files that declare a package's compiled API. A package
// that is only mentioned by others may have one from each archive.
func declarations(path string) []string {
	var files []string
	for _, archive := range []string{libraryAPI, ctuqAPI} {
		if _, rest, ok := strings.Cut(archive, "\n-- "+path+" --\n"); ok {
			file, _, _ := strings.Cut(rest, "\n-- ")
			files = append(files, file)
		}
	}
	return files
}

// Doc returns the doc comment of a name in one of ctuq's or gonum's packages, or "" if
// it has none. The name is "Name", "Type.Field", "Type.Method", or "" for the package.
func Doc(path, name string) string {
	if cached, ok := docCache.Load(path); ok {
		return cached.(map[string]string)[name]
	}
	docs := map[string]string{}
	for _, source := range declarations(path) {
		file, err := parser.ParseFile(token.NewFileSet(), path, source, parser.ParseComments|parser.SkipObjectResolution)
		if err == nil {
			comments.Gather(docs, file)
		}
	}
	docCache.Store(path, docs)
	return docs[name]
}

var docCache sync.Map // package path to its comments by name
