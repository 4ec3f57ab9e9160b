package stdlib

import (
	"go/ast"
	"go/token"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
)

// localize gives the constants that differ between systems their values on this one.
// The declarations hold those of linux/amd64.
func localize(path string, file *ast.File) {
	values := platformConstants(path)
	if values == nil {
		return
	}
	ast.Inspect(file, func(n ast.Node) bool {
		if spec, ok := n.(*ast.ValueSpec); ok {
			if value := values[spec.Names[0].Name]; value != nil {
				value.ValuePos = spec.Values[0].Pos()
				spec.Values[0] = value
			}
		}
		return true
	})
}

func platformConstants(path string) map[string]*ast.BasicLit {
	number := func(v int) *ast.BasicLit { return &ast.BasicLit{Kind: token.INT, Value: strconv.Itoa(v)} }
	char := func(v rune) *ast.BasicLit { return &ast.BasicLit{Kind: token.CHAR, Value: strconv.QuoteRune(v)} }
	text := func(v string) *ast.BasicLit { return &ast.BasicLit{Kind: token.STRING, Value: strconv.Quote(v)} }
	switch path {
	case "os":
		return map[string]*ast.BasicLit{
			"O_APPEND": number(os.O_APPEND), "O_CREATE": number(os.O_CREATE), "O_EXCL": number(os.O_EXCL),
			"O_SYNC": number(os.O_SYNC), "O_TRUNC": number(os.O_TRUNC), "DevNull": text(os.DevNull),
			"PathSeparator": char(os.PathSeparator), "PathListSeparator": char(os.PathListSeparator),
		}
	case "path/filepath":
		return map[string]*ast.BasicLit{"Separator": char(filepath.Separator), "ListSeparator": char(filepath.ListSeparator)}
	case "runtime":
		return map[string]*ast.BasicLit{"GOOS": text(runtime.GOOS), "GOARCH": text(runtime.GOARCH)}
	}
	return nil
}
