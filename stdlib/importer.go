package stdlib

import (
	"embed"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path"
	"slices"
	"strings"
)

//go:embed internal/generic/*/generic.go
var genericFS embed.FS

// genericFolders names the folder of internal/generic for each package that has one.
var genericFolders = map[string]string{
	"cmp": "cmp", "errors": "errors", "iter": "iter", "maps": "maps", "math/rand/v2": "rand",
	"slices": "slices", "sync": "sync", "sync/atomic": "atomic",
}

// An Importer gives go/types the packages that cells can import, each when it is first
// asked for. It is not safe for concurrent use.
type Importer struct {
	fset     *token.FileSet
	packages map[string]*types.Package
	syntax   map[*types.Package]syntax
}

type syntax struct {
	files []*ast.File
	info  *types.Info
}

// NewImporter returns an importer that records positions in fset.
func NewImporter(fset *token.FileSet) *Importer {
	return &Importer{
		fset:     fset,
		packages: map[string]*types.Package{"unsafe": types.Unsafe},
		syntax:   map[*types.Package]syntax{},
	}
}

// Import implements [types.Importer] for the paths of [Packages]. Its error for any
// other path says what can be imported.
func (im *Importer) Import(path string) (*types.Package, error) {
	for t := range tables {
		if t.listed && t.path == path {
			return im.load(path)
		}
	}
	return nil, unavailable(path)
}

// Syntax returns the checked source of a package that has generic code, and otherwise
// nil. Only the generic functions in it have bodies: all else stands for compiled code.
func (im *Importer) Syntax(pkg *types.Package) ([]*ast.File, *types.Info) {
	s := im.syntax[pkg]
	return s.files, s.info
}

// dependencies imports for the packages themselves, which mention unlisted ones too.
type dependencies struct{ im *Importer }

func (d dependencies) Import(path string) (*types.Package, error) { return d.im.load(path) }

func (im *Importer) load(path string) (*types.Package, error) {
	if pkg := im.packages[path]; pkg != nil {
		return pkg, nil
	}
	sources := declarations(path)
	var info *types.Info
	if folder, ok := genericFolders[path]; ok {
		source, err := genericFS.ReadFile("internal/generic/" + folder + "/generic.go")
		if err != nil {
			return nil, err
		}
		sources, info = append(sources, string(source)), NewInfo()
	}
	files := make([]*ast.File, len(sources))
	for i, source := range sources {
		file, err := parser.ParseFile(im.fset, path, source, parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		localize(path, file)
		files[i] = file
	}
	pkg, err := (&types.Config{Importer: dependencies{im}}).Check(path, im.fset, files, info)
	if err != nil {
		return nil, err
	}
	im.packages[path] = pkg
	if info != nil {
		im.syntax[pkg] = syntax{files, info}
	}
	return pkg, nil
}

// NewInfo returns an Info that records all that go/ssa reads.
func NewInfo() *types.Info {
	return &types.Info{
		Types:        map[ast.Expr]types.TypeAndValue{},
		Defs:         map[*ast.Ident]types.Object{},
		Uses:         map[*ast.Ident]types.Object{},
		Implicits:    map[ast.Node]types.Object{},
		Instances:    map[*ast.Ident]types.Instance{},
		Scopes:       map[ast.Node]*types.Scope{},
		Selections:   map[*ast.SelectorExpr]*types.Selection{},
		FileVersions: map[*ast.File]string{},
	}
}

// unavailable explains an import that is not there, by those of the same last
// element if there are any, and otherwise by the whole list.
func unavailable(wanted string) error {
	all := Packages()
	alike := slices.DeleteFunc(slices.Clone(all), func(p string) bool {
		return !strings.EqualFold(path.Base(p), path.Base(wanted))
	})
	if len(alike) > 0 {
		return fmt.Errorf(`package %q is not built into ctuq; did you mean "%s"?`, wanted, strings.Join(alike, `" or "`))
	}
	return fmt.Errorf("package %q is not built into ctuq; cells can import %s", wanted, strings.Join(all, ", "))
}
