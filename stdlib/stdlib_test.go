package stdlib

import (
	"fmt"
	"go/ast"
	"go/constant"
	"go/parser"
	"go/token"
	"go/types"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"
)

// loadAll imports every listed package, and returns them with all that they mention.
func loadAll(t testing.TB) map[string]*types.Package {
	t.Helper()
	im := NewImporter(token.NewFileSet())
	for _, path := range Packages() {
		if _, err := im.Import(path); err != nil {
			t.Fatal(err)
		}
	}
	delete(im.packages, "unsafe")
	return im.packages
}

// The declarations are held against what reflection says of the compiled packages.
func TestDeclarationsMatchCompiledCode(t *testing.T) {
	for path, pkg := range loadAll(t) {
		for _, name := range pkg.Scope().Names() {
			switch obj := pkg.Scope().Lookup(name).(type) {
			case *types.Func:
				sig := obj.Signature()
				if v := Symbols(path)[name]; sig.TypeParams() == nil && (!v.IsValid() || v.Type().NumIn() != sig.Params().Len()) {
					t.Errorf("%v has the symbol %v", obj, v)
				}
			case *types.Var:
				if !Symbols(path)[name].CanSet() {
					t.Errorf("%v cannot be set", obj)
				}
			case *types.TypeName:
				if named, ok := obj.Type().(*types.Named); ok && named.TypeParams() == nil && path != "cmp" {
					checkType(t, named, Type(path, name))
				}
			}
		}
	}
}

func checkType(t *testing.T, declared *types.Named, compiled reflect.Type) {
	t.Helper()
	if compiled == nil {
		t.Errorf("%v has no compiled type", declared)
		return
	}
	if declared.Obj().Pkg().Path() != "syscall" && types.Comparable(declared) != compiled.Comparable() {
		t.Errorf("%v: comparable is %v in compiled Go", declared, compiled.Comparable())
	}
	if s, ok := declared.Underlying().(*types.Struct); ok {
		for i := range s.NumFields() {
			if f := s.Field(i); f.Exported() && compiled.Field(i).Name != f.Name() {
				t.Errorf("%v: field %d is %s, declared as %s", declared, i, compiled.Field(i).Name, f.Name())
			}
		}
	}
	for d, c := range map[types.Type]reflect.Type{declared: compiled, types.NewPointer(declared): reflect.PointerTo(compiled)} {
		var got, want []string
		for sel := range types.NewMethodSet(d).Methods() {
			if sel.Obj().Exported() {
				got = append(got, sel.Obj().Name())
			}
		}
		for m := range c.Methods() {
			if m.IsExported() {
				want = append(want, m.Name)
			}
		}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%v has the methods %v, declared as %v", d, want, got)
		}
	}
}

func check(source string) (*types.Package, error) {
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, "cell.go", "package main;"+source, 0)
	if err != nil {
		return nil, err
	}
	return (&types.Config{Importer: NewImporter(fset)}).Check("main", fset, []*ast.File{file}, nil)
}

func TestConstantsKeepKindAndValue(t *testing.T) {
	for _, c := range []struct {
		path, expr, kind string
		want             constant.Value
	}{
		{"math", "math.MaxUint64", "untyped int", constant.MakeUint64(math.MaxUint64)},
		{"math", "math.MaxFloat64", "untyped float", constant.MakeFloat64(math.MaxFloat64)},
		{"math", "math.SmallestNonzeroFloat64", "untyped float", constant.MakeFloat64(math.SmallestNonzeroFloat64)},
		{"math", "float64(math.Pi - 3.141592653589793)", "float64", constant.MakeFloat64(math.Pi - 3.141592653589793)},
		{"unicode", "unicode.MaxRune", "untyped rune", constant.MakeInt64(0x10FFFF)},
		{"time", "time.Hour", "time.Duration", constant.MakeInt64(3600e9)},
		{"time", "time.Kitchen", "untyped string", constant.MakeString("3:04PM")},
		{"os", "os.O_CREATE", "int", constant.MakeInt64(int64(os.O_CREATE))},
		{"os", "os.PathSeparator", "untyped rune", constant.MakeInt64(os.PathSeparator)},
	} {
		pkg, err := check(fmt.Sprintf("import %q; const c = %s", c.path, c.expr))
		if err != nil {
			t.Fatal(err)
		}
		got := pkg.Scope().Lookup("c").(*types.Const)
		if got.Type().String() != c.kind || !constant.Compare(got.Val(), token.EQL, c.want) {
			t.Errorf("%s is %v %v, want %s %v", c.expr, got.Type(), got.Val(), c.kind, c.want)
		}
	}
}

func TestWhatCompiles(t *testing.T) {
	for source, want := range map[string]string{
		`import ("slices"; "strings"); var _ []string = slices.Collect(strings.Lines(""))`: "",
		`import ("errors"; "os"); var _, _ = errors.AsType[*os.PathError](errors.New(""))`: "",
		`import ("io"; "os"); var _ io.ReadWriteCloser = os.Stdout`:                        "",
		`import "encoding/binary"; var _ binary.ByteOrder = binary.LittleEndian`:           "",
		`import "gonum.org/v1/gonum/mat"; var _ int = new(mat.Dense).RawMatrix().Stride`:   "",
		`import "bytes"; var _ = bytes.Buffer{} == bytes.Buffer{}`:                         "cannot be compared",
		`import "sync"; var _ = sync.Once(sync.WaitGroup{})`:                               "cannot convert",
		`import _ "rand"`:    `did you mean "crypto/rand" or "math/rand"?`,
		`import _ "unsafe2"`: "cells can import archive/tar",
		`import _ "syscall"`: "not built into ctuq",
	} {
		if _, err := check(source); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", source, err, want)
		}
	}
}

func TestSyntaxOnlyForGenericCode(t *testing.T) {
	im := NewImporter(token.NewFileSet())
	for path, want := range map[string]bool{"fmt": false, "slices": true, "sync": true} {
		pkg, err := im.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		if files, info := im.Syntax(pkg); (len(files) > 0) != want || (info != nil) != want {
			t.Errorf("%s has %d files of syntax", path, len(files))
		}
	}
}

func TestDoc(t *testing.T) {
	for name, want := range map[string]string{"": "Package shape ", "Polygon": "Polygon", "Polygon.Area": "Area "} {
		if got := Doc("ctuq/ctuq/shape", name); !strings.Contains(got, want) {
			t.Errorf("the help for %q is %q", name, got)
		}
	}
	if got := Doc("gonum.org/v1/gonum/mat", "Dense.Mul"); !strings.Contains(got, "matrix product") {
		t.Errorf("gonum's Dense.Mul has the help %q", got)
	}
	if got := Doc("fmt", "Println"); got != "" {
		t.Errorf("fmt.Println has the help %q", got)
	}
}

func BenchmarkImport(b *testing.B) {
	for _, path := range []string{"fmt", "slices", "gonum.org/v1/gonum/mat", "gonum.org/v1/plot", "ctuq/ctuq"} {
		b.Run(path, func(b *testing.B) {
			for b.Loop() {
				if _, err := NewImporter(token.NewFileSet()).Import(path); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
