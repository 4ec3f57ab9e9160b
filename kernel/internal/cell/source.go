package cell

import (
	"errors"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"ctuq/kernel/internal/lower"
	"ctuq/kernel/internal/rt"
)

// A source is the text of a cell or a program.
type source struct {
	name, code string
	lines      []int // the offsets at which they begin
	muted      bool  // its last expression is not shown
	repeated   bool  // it stands for a function that runs its statements many times
}

func newSource(name, code string) *source {
	s := &source{name: name, code: code, lines: []int{0}}
	for i := range len(code) {
		if code[i] == '\n' {
			s.lines = append(s.lines, i+1)
		}
	}
	return s
}

func (s *source) site(offset int) rt.Site {
	offset = min(max(offset, 0), len(s.code))
	line, _ := slices.BinarySearch(s.lines, offset+1)
	start, end := s.lines[line-1], len(s.code)
	if line < len(s.lines) {
		end = s.lines[line] - 1
	}
	return rt.Site{File: s.name, Line: line, Column: offset - start + 1, Text: s.code[start:end]}
}

// A lexeme is a token of a source.
type lexeme struct {
	token       token.Token
	offset, end int
	depth       int // of brackets; a bracket is outside its own pair
}

// A scan is a source's tokens, without comments.
type scan struct {
	lexemes      []lexeme
	open         []lexeme // brackets that are never closed
	stray        *lexeme  // the first bracket that closes nothing, or the wrong one
	unterminated bool     // a comment or a raw string runs to the end
	invalid      bool     // there are characters that are not Go
}

var openers = map[token.Token]token.Token{token.RPAREN: token.LPAREN, token.RBRACK: token.LBRACK, token.RBRACE: token.LBRACE}

func scanCode(code string) *scan {
	result := new(scan)
	file := token.NewFileSet().AddFile("", -1, len(code))
	var s scanner.Scanner
	s.Init(file, []byte(code), func(_ token.Position, message string) {
		if message == "comment not terminated" || message == "raw string literal not terminated" {
			result.unterminated = true
		} else {
			result.invalid = true
		}
	}, 0)
	for {
		pos, tok, literal := s.Scan()
		if tok == token.EOF {
			return result
		}
		l := lexeme{token: tok, offset: file.Offset(pos), depth: len(result.open)}
		l.end = min(l.offset+max(len(literal), 1), len(code))
		switch tok {
		case token.LPAREN, token.LBRACK, token.LBRACE:
			result.open = append(result.open, l)
		case token.RPAREN, token.RBRACK, token.RBRACE:
			if l.depth > 0 && result.open[l.depth-1].token == openers[tok] {
				l.depth--
				result.open = result.open[:l.depth]
			} else if result.stray == nil {
				result.stray = &l
			}
		}
		result.lexemes = append(result.lexemes, l)
	}
}

// A section is one of the parts into which a cell is sorted to make a file of it.
type section int

const (
	imports section = iota
	declarations
	statements
	sections // their number; also the place of a package clause, which is dropped
)

// A chunk is a top-level declaration or statement, with the comments above it.
type chunk struct {
	section    section
	start, end int
}

func (s *scan) chunks(code string) (chunks []chunk) {
	start, first := 0, 0
	for i, l := range s.lexemes {
		if l.token == token.SEMICOLON && l.depth == 0 {
			chunks = append(chunks, chunk{sectionOf(s.lexemes[first:i]), start, l.end})
			start, first = l.end, i+1
		}
	}
	return append(chunks, chunk{sectionOf(s.lexemes[first:]), start, len(code)})
}

func sectionOf(lexemes []lexeme) section {
	var outer []token.Token
	for _, l := range lexemes {
		if l.depth == 0 && len(outer) < 5 {
			outer = append(outer, l.token)
		}
	}
	begins := func(tokens ...token.Token) bool {
		return len(outer) >= len(tokens) && slices.Equal(outer[:len(tokens)], tokens)
	}
	switch {
	case begins(token.PACKAGE, token.IDENT) && len(outer) == 2:
		return sections
	case begins(token.IMPORT):
		return imports
	case begins(token.TYPE), begins(token.CONST), begins(token.FUNC, token.IDENT),
		begins(token.FUNC, token.LPAREN, token.RPAREN, token.IDENT, token.LPAREN):
		return declarations
	}
	return statements
}

// The text that comes before each section.
var headers = [sections]string{"package main;", "\n", "\nfunc _() {"}

// A file is a source as the type checker sees it. A cell's file holds three copies of its
// text, each with all but one section blanked, so that offsets carry over.
type file struct {
	*source
	syntax   *ast.File
	token    *token.File
	starts   []int // of the copies
	chunks   []chunk
	checked  map[token.Pos]lower.Check // of calls, by their opening parenthesis
	generic  map[*types.Func]generic
	declared []*declaration // of an earlier cell that is parsed again
}

// parseCell returns a file even if there are errors.
func parseCell(fset *token.FileSet, src *source) (*file, []problem) {
	scanned := scanCode(src.code)
	f := &file{source: src, chunks: scanned.chunks(src.code), checked: map[token.Pos]lower.Check{}}
	var text strings.Builder
	for section := range sections {
		text.WriteString(headers[section])
		f.starts = append(f.starts, text.Len())
		for _, c := range f.chunks {
			if c.section == section {
				text.WriteString(src.code[c.start:c.end])
			} else if c.end > c.start {
				text.WriteString(strings.Repeat(" ", c.end-c.start-1) + "\n")
			}
		}
	}
	problems := f.parse(fset, text.String()+"\n}")
	switch {
	case scanned.invalid || scanned.unterminated:
	case scanned.stray != nil && (len(problems) == 0 || scanned.stray.depth == 0):
		return f, []problem{{site: src.site(scanned.stray.offset), message: "syntax error: this " + scanned.stray.token.String() + " closes nothing"}}
	case scanned.stray == nil && len(scanned.open) > 0:
		last := scanned.open[len(scanned.open)-1]
		return f, []problem{{site: src.site(last.offset), message: "syntax error: this " + last.token.String() + " is never closed"}}
	}
	return f, problems
}

func parseProgram(fset *token.FileSet, src *source) (*file, []problem) {
	f := &file{source: src, starts: []int{0}}
	return f, f.parse(fset, src.code)
}

// parse returns the syntax error that comes first in the source. Later ones mostly follow from it.
func (f *file) parse(fset *token.FileSet, text string) []problem {
	base := fset.Base()
	var err error
	f.syntax, err = parser.ParseFile(fset, f.name, text, parser.ParseComments|parser.SkipObjectResolution)
	f.token = fset.File(token.Pos(base))
	list, ok := errors.AsType[scanner.ErrorList](err)
	if !ok {
		return nil
	}
	first := slices.MinFunc(list, func(a, b *scanner.Error) int { return a.Pos.Offset - b.Pos.Offset })
	offset := min(f.offset(f.token.Pos(first.Pos.Offset)), len(strings.TrimRight(f.code, " \t\r\n")))
	site := f.site(offset)
	return []problem{{site: site, message: "syntax error: " + first.Msg, hint: syntaxHint(site)}}
}

// offset returns the place in the source of a position in the file.
func (f *file) offset(pos token.Pos) int {
	offset := f.token.Offset(pos)
	i, _ := slices.BinarySearch(f.starts, offset+1)
	return min(max(offset-f.starts[max(i-1, 0)], 0), len(f.code))
}

// pos is the inverse of offset.
func (f *file) pos(offset int) token.Pos {
	in := statements
	for _, c := range f.chunks {
		if c.start <= offset && c.section < sections {
			in = c.section
		}
	}
	return f.token.Pos(f.starts[in] + offset)
}

// body returns the function that holds a cell's statements, or nil after a bad syntax error.
func (f *file) body() *ast.FuncDecl {
	if n := len(f.syntax.Decls); n > 0 {
		if fn, ok := f.syntax.Decls[n-1].(*ast.FuncDecl); ok && fn.Body != nil && f.token.Offset(fn.Body.Lbrace) == f.starts[statements]-1 {
			return fn
		}
	}
	return nil
}

// IsProgram reports whether code has a package clause.
func IsProgram(code string) bool {
	_, err := parser.ParseFile(token.NewFileSet(), "", code, parser.PackageClauseOnly)
	return err == nil
}

// A Status says whether code is ready to run, in the words of Jupyter's is_complete_reply.
type Status string

// The answers of Completeness.
const (
	Complete   Status = "complete"
	Incomplete Status = "incomplete"
	Invalid    Status = "invalid"
)

// Completeness reports whether code is a whole cell, and if more lines are
// needed, how to indent the next.
func Completeness(code string) (status Status, indent string) {
	s := scanCode(code)
	switch n := len(s.lexemes); {
	case s.unterminated:
		return Incomplete, ""
	case s.invalid || s.stray != nil:
		return Invalid, ""
	case len(s.open) > 0:
		return Incomplete, strings.Repeat("\t", len(s.open))
	case n > 0 && s.lexemes[n-1].token != token.SEMICOLON:
		return Incomplete, "\t"
	}
	if _, problems := parseCell(token.NewFileSet(), newSource("", code)); problems != nil {
		return Invalid, ""
	}
	return Complete, ""
}
