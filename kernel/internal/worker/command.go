package worker

import (
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"go/types"
	"regexp"
	"slices"
	"strings"

	"ctuq/kernel/internal/cell"
)

// A command is a line for the kernel, not the compiler: a magic, "?" and a name, or "!" and
// a line for the shell.
type command struct {
	name, argument string
	start, end     int // of its text in the cell
	codeEnd        int // of the Go that follows it and is its own
}

// A script is a cell, taken apart into commands and Go.
type script struct {
	name, text string
	code       string // the text with blanks for its commands, so that errors have their true place
	commands   []command
	stopClock  func()
}

var (
	magicLine     = regexp.MustCompile(`^%(%?)(\w*)(.*)`)
	questionLine  = regexp.MustCompile(`^(?:\?+(.*)|([\pL\pN_.]+)\?+\s*$)`)
	timeitOptions = regexp.MustCompile(`^(\s+-[nr]\s*\d+\b)*`)
	comment       = regexp.MustCompile(`(^|\s)//.*`)
)

// parseScript finds the commands of a cell, which are lines outside all brackets. isGo says
// whether the "!" at an offset in code is Go's.
func parseScript(name, text string, isGo func(code string, offset int) bool) (*script, error) {
	s := &script{name: name, text: text, code: text, stopClock: func() {}}
	for from := 0; ; {
		c, err := s.nextCommand(from, isGo)
		if err != nil || c.name == "" {
			return s, err
		}
		s.code = s.code[:c.start] + strings.Repeat(" ", c.end-c.start) + s.code[c.end:]
		s.commands, from = append(s.commands, c), c.codeEnd
	}
}

// nextCommand returns the first from an offset on, or the zero command.
func (s *script) nextCommand(from int, isGo func(string, int) bool) (command, error) {
	var lexer scanner.Scanner
	file := token.NewFileSet().AddFile("", -1, len(s.code)-from)
	lexer.Init(file, []byte(s.code[from:]), nil, 0)
	for depth, previous := 0, token.SEMICOLON; previous != token.EOF; {
		pos, tok, _ := lexer.Scan()
		if start := from + file.Offset(pos); previous == token.SEMICOLON || previous == token.LBRACE {
			c := s.commandAt(start)
			before := s.code[strings.LastIndexByte(s.code[:start], '\n')+1 : start]
			switch alone := depth == 0 && strings.TrimSpace(before) == ""; {
			case alone && c.name != "" && (c.name != "!" || !isGo(s.code, start)):
				return c, nil
			case slices.Contains(magics, c.name):
				line := 1 + strings.Count(s.code[:start], "\n")
				return command{}, usageError("line %d: %s must begin a line, outside all braces", line, c.name)
			}
		}
		switch previous = tok; tok {
		case token.LPAREN, token.LBRACK, token.LBRACE:
			depth++
		case token.RPAREN, token.RBRACK, token.RBRACE:
			depth--
		}
	}
	return command{}, nil
}

// commandAt reads the rest of a line as a command, which has no name if it is none.
func (s *script) commandAt(start int) command {
	line, _, _ := strings.Cut(s.code[start:], "\n")
	c := command{start: start, end: start + len(line), codeEnd: start + len(line)}
	if rest, ok := strings.CutPrefix(line, "!"); ok {
		c.name, c.argument = "!", strings.TrimSpace(rest)
	} else if m := questionLine.FindStringSubmatch(line); m != nil {
		c.name, c.argument = "?", strings.TrimSpace(m[1]+m[2])
	} else if m := magicLine.FindStringSubmatch(line); m != nil {
		wholeCell, rest := m[1] != "", m[3]
		switch c.name = "%" + m[2]; c.name {
		case "%time": // Go may follow on its line
			c.end -= len(rest)
			c.codeEnd = c.end
		case "%timeit":
			c.argument = timeitOptions.FindString(rest)
			rest = rest[len(c.argument):]
			if c.end -= len(rest); wholeCell || isBlank(rest) || !isWhole(rest) {
				c.codeEnd = len(s.code)
			}
		default:
			c.argument = strings.TrimSpace(comment.ReplaceAllString(rest, ""))
		}
	}
	return c
}

// isBlank reports whether code has nothing but comments and space.
func isBlank(code string) bool {
	var lexer scanner.Scanner
	lexer.Init(token.NewFileSet().AddFile("", -1, len(code)), []byte(code), nil, 0)
	_, tok, _ := lexer.Scan()
	return tok == token.EOF && lexer.ErrorCount == 0
}

func isWhole(code string) bool {
	status, _ := cell.Completeness(code)
	return status != cell.Incomplete
}

// between returns the Go between two offsets, in its own lines and columns.
func (s *script) between(start, end int) string {
	before := s.code[:start]
	column := start - strings.LastIndexByte(before, '\n') - 1
	return strings.Repeat("\n", strings.Count(before, "\n")) + strings.Repeat(" ", column) + s.code[start:end]
}

// isNegation reports whether the "!" at an offset in code is Go's. As a statement, only the
// last expression of a cell can begin so, and it negates a boolean or makes a call.
func (w *worker) isNegation(code string, offset int) bool {
	rest := strings.TrimRight(code[offset:], "; \t\r\n")
	e, err := parser.ParseExpr(rest)
	if err != nil {
		return false
	}
	for node := range ast.Preorder(e) {
		if _, ok := node.(*ast.CallExpr); ok { // which no shell would take
			return true
		}
	}
	draft := w.session.Check(code)
	for node := range ast.Preorder(draft.File) {
		if not, ok := node.(*ast.UnaryExpr); ok && not.OpPos == draft.Pos(offset) && draft.Info.TypeOf(not.X) != nil {
			operand, ok := draft.Info.TypeOf(not.X).Underlying().(*types.Basic)
			return ok && operand.Info()&types.IsBoolean != 0
		}
	}
	return false
}
