package main

import (
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"os"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

// A group is the packages behind one pair of generated files.
type group struct {
	name     string
	packages []*types.Package
}

// A world is every listed package, with the doc comments of ctuq's own and of gonum's.
type world struct {
	groups []group
	docs   docs

	fset    *token.FileSet
	sources map[string]*packages.Package // this module's packages, by path
	checked map[string]*types.Package
}

func ours(path string) bool { return strings.HasPrefix(path, "ctuq/") }

func internal(path string) bool {
	return slices.Contains(strings.Split(path, "/"), "internal") || strings.HasPrefix(path, "vendor/")
}

// load reads the list. Other modules' types come from the compiler's cache, and
// ctuq's from source, which has the comments and spares compiling it.
func load(list string) (*world, error) {
	text, err := os.ReadFile(list)
	if err != nil {
		return nil, err
	}
	var own, library []string
	for line := range strings.Lines(string(text)) {
		switch line = strings.TrimSpace(line); {
		case line == "" || line[0] == '#':
		case ours(line):
			own = append(own, line)
		default:
			library = append(library, line)
		}
	}
	w := &world{
		docs:    docs{},
		fset:    token.NewFileSet(),
		sources: map[string]*packages.Package{},
		checked: map[string]*types.Package{"unsafe": types.Unsafe},
	}
	if own, err = w.find(own, library); err != nil {
		return nil, err
	}
	w.groups = []group{{name: "library"}, {name: "ctuq"}}
	for i, paths := range [][]string{library, own} {
		for _, path := range paths {
			pkg, err := w.Import(path)
			if err != nil {
				return nil, err
			}
			w.groups[i].packages = append(w.groups[i].packages, pkg)
		}
	}
	return w, nil
}

// find locates ctuq's sources and loads all else. It returns the public packages
// that ctuq's patterns match.
func (w *world) find(patterns, library []string) (public []string, err error) {
	roots, err := query(packages.NeedCompiledGoFiles|packages.NeedImports|packages.NeedDeps, patterns)
	if err != nil {
		return nil, err
	}
	for _, pkg := range roots {
		if !internal(pkg.PkgPath) && pkg.Name != "main" && len(pkg.CompiledGoFiles) > 0 {
			public = append(public, pkg.PkgPath)
		}
	}
	foreign := slices.Clone(library)
	packages.Visit(roots, func(pkg *packages.Package) bool {
		if ours(pkg.PkgPath) {
			w.sources[pkg.PkgPath] = pkg
		} else {
			foreign = append(foreign, pkg.PkgPath)
		}
		return ours(pkg.PkgPath)
	}, nil)
	compiled, err := query(packages.NeedTypes|packages.NeedFiles, foreign)
	for _, pkg := range compiled {
		w.checked[pkg.PkgPath] = pkg.Types
		// go.mod fixes gonum's comments. Those of the standard library change with each release of Go.
		if strings.HasPrefix(pkg.PkgPath, "gonum.org/") && slices.Contains(library, pkg.PkgPath) {
			_, failure := w.parse(pkg.PkgPath, pkg.GoFiles)
			err = errors.Join(err, failure)
		}
	}
	return public, err
}

// parse reads a package's files, and keeps their doc comments.
func (w *world) parse(path string, names []string) (files []*ast.File, err error) {
	for _, name := range names {
		file, err := parser.ParseFile(w.fset, name, nil, parser.ParseComments|parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		files = append(files, file)
		w.docs.gather(path, file)
	}
	return files, nil
}

// query asks the go command about packages as they are on one fixed platform.
func query(mode packages.LoadMode, patterns []string) ([]*packages.Package, error) {
	config := &packages.Config{
		Mode: packages.NeedName | mode,
		Env:  append(os.Environ(), "GOOS=linux", "GOARCH=amd64"),
	}
	found, err := packages.Load(config, patterns...)
	for _, pkg := range found {
		for _, e := range pkg.Errors {
			err = errors.Join(err, e)
		}
	}
	return found, err
}

// Import implements [types.Importer].
func (w *world) Import(path string) (*types.Package, error) {
	if pkg := w.checked[path]; pkg != nil {
		return pkg, nil
	}
	source := w.sources[path]
	if source == nil {
		return nil, fmt.Errorf("%s is not among the loaded packages %v", path, slices.Sorted(maps.Keys(w.sources)))
	}
	files, err := w.parse(path, source.CompiledGoFiles)
	if err != nil {
		return nil, err
	}
	pkg, err := (&types.Config{Importer: w}).Check(path, w.fset, files, nil)
	if err != nil {
		return nil, err
	}
	w.checked[path] = pkg
	return pkg, nil
}
