package param

import (
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// A declaration is a variable or constant at the top level of a cell or file.
type declaration struct {
	name       string
	typ        string // empty if it cannot be told without running anything
	constant   bool
	start, end int // of its value in the source; equal if it has none of its own
}

// declarations returns what the top level of source declares, in order.
func declarations(source string) []declaration {
	const prefix = "package p; func _() {"
	var all []declaration
	for start, end := range statements(source) {
		file, err := parser.ParseFile(token.NewFileSet(), "", prefix+source[start:end]+"\n}", parser.SkipObjectResolution)
		if err != nil { // a function, an import, or an error that running will report
			continue
		}
		shift := start - len(prefix) - int(file.FileStart)
		add := func(names []ast.Expr, typ ast.Expr, values []ast.Expr, constant bool) {
			for i, name := range names {
				d := declaration{name: types.ExprString(name), constant: constant}
				if len(values) == len(names) {
					d.typ, d.start, d.end = typeOf(values[i]), int(values[i].Pos())+shift, int(values[i].End())+shift
				}
				if typ != nil {
					d.typ = types.ExprString(typ)
				}
				all = append(all, d)
			}
		}
		for _, statement := range file.Decls[0].(*ast.FuncDecl).Body.List {
			switch s := statement.(type) {
			case *ast.AssignStmt:
				if s.Tok == token.DEFINE {
					add(s.Lhs, nil, s.Rhs, false)
				}
			case *ast.DeclStmt:
				decl := s.Decl.(*ast.GenDecl)
				for _, spec := range decl.Specs {
					if v, ok := spec.(*ast.ValueSpec); ok {
						names := make([]ast.Expr, len(v.Names))
						for i, name := range v.Names {
							names[i] = name
						}
						add(names, v.Type, v.Values, decl.Tok == token.CONST)
					}
				}
			}
		}
	}
	return all
}

// isFree reports whether source uses a name that no enclosing block declares.
func isFree(source, name string) bool {
	used := false
	for start, end := range statements(source) {
		for _, text := range []string{"package p; func _() {" + source[start:end] + "\n}", "package p;" + strings.TrimPrefix(source[start:end], ";")} {
			file, err := parser.ParseFile(token.NewFileSet(), "", text, 0)
			if err != nil {
				continue
			}
			used = used || slices.ContainsFunc(file.Unresolved, func(id *ast.Ident) bool { return id.Name == name })
		}
	}
	return used
}

// statements yields the start and end of each top-level statement or declaration.
func statements(source string) func(yield func(start, end int) bool) {
	return func(yield func(int, int) bool) {
		var s scanner.Scanner
		file := token.NewFileSet().AddFile("", -1, len(source))
		s.Init(file, []byte(source), nil, 0)
		start, depth, header := 0, 0, false // header: the clauses of a for, if or switch, which hold semicolons
		for {
			pos, tok, _ := s.Scan()
			switch tok {
			case token.EOF:
				return
			case token.FOR, token.IF, token.SWITCH:
				header = header || depth == 0
			case token.LPAREN, token.LBRACK, token.LBRACE:
				header = header && (depth > 0 || tok != token.LBRACE)
				depth++
			case token.RPAREN, token.RBRACK, token.RBRACE:
				depth--
			case token.SEMICOLON:
				if depth == 0 && !header {
					end := file.Offset(pos)
					if !yield(start, end) {
						return
					}
					start = end
				}
			}
		}
	}
}

// typeOf returns the type of a constant or a composite literal, and otherwise "".
func typeOf(value ast.Expr) string {
	if lit, ok := value.(*ast.CompositeLit); ok {
		return types.ExprString(lit.Type)
	}
	tv, err := types.Eval(token.NewFileSet(), nil, token.NoPos, types.ExprString(value))
	if err != nil || tv.Value == nil {
		return ""
	}
	return types.Default(tv.Type).String()
}
