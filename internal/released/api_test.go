package released

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/txtar"
)

// declared type-checks the packages of an archive of declarations, and takes every
// other package from today's build.
type declared struct {
	sources map[string][]byte
	checked map[string]*types.Package
	today   map[string]*types.Package
}

func (d declared) Import(path string) (*types.Package, error) {
	source, ok := d.sources[path]
	if !ok {
		return d.today[path], nil
	}
	if pkg := d.checked[path]; pkg != nil {
		return pkg, nil
	}
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, path, source, 0)
	if err != nil {
		return nil, err
	}
	d.checked[path], err = (&types.Config{Importer: d}).Check(path, fset, []*ast.File{file}, nil)
	return d.checked[path], err
}

// library returns today's packages below ctuq/, and those that the declarations import, by path.
func library(t *testing.T, declarations string) map[string]*types.Package {
	patterns := []string{"ctuq/ctuq/..."}
	for _, match := range regexp.MustCompile(`(?m)^import \w+ "(.*)"`).FindAllStringSubmatch(declarations, -1) {
		patterns = append(patterns, match[1])
	}
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes}, patterns...)
	if err != nil || packages.PrintErrors(loaded) > 0 {
		t.Fatal("cannot load the library:", err)
	}
	all := map[string]*types.Package{}
	for _, p := range loaded {
		all[p.PkgPath] = p.Types
	}
	return all
}

// breaks lists the changes from the declarations to today that can break a program.
func breaks(t *testing.T, declarations string, today map[string]*types.Package) []string {
	d := declared{map[string][]byte{}, map[string]*types.Package{}, today}
	files := txtar.Parse([]byte(declarations)).Files
	for _, f := range files {
		d.sources[f.Name] = f.Data
	}
	before, after := &apidiff.Module{Path: "ctuq"}, &apidiff.Module{Path: "ctuq"}
	for _, f := range files {
		pkg, err := d.Import(f.Name)
		if err != nil {
			t.Fatal(err)
		}
		before.Packages = append(before.Packages, pkg)
		if now := today[f.Name]; now != nil {
			after.Packages = append(after.Packages, now)
		}
	}
	var found []string
	for _, change := range apidiff.ModuleChanges(before, after).Changes {
		if !change.Compatible {
			found = append(found, change.Message)
		}
	}
	return found
}

func TestReleasedAPI(t *testing.T) {
	content, err := os.ReadFile("testdata/api.txt")
	if err != nil {
		t.Fatal(err)
	}
	record := strings.ReplaceAll(string(content), "\r\n", "\n")
	today := library(t, record)
	for _, message := range breaks(t, record, today) {
		t.Error(message)
	}

	// Had the release been otherwise, the comparison would say so.
	const acf, point = "func ACF(chain []float64, maxLag int)", "type Point struct {"
	for want, edited := range map[string]string{
		"ACF: changed": strings.ReplaceAll(record, acf, "func ACF(chain []float64)"),
		"Z: removed":   strings.Replace(record, point, point+"\nZ float64", 1),
		"gone: remove": record + "-- ctuq/ctuq/gone --\npackage gone\n",
	} {
		if got := strings.Join(breaks(t, edited, today), "\n"); !strings.Contains(got, want) {
			t.Errorf("want a change with %q, got %q", want, got)
		}
	}
}
