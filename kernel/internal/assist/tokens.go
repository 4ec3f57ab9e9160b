package assist

import (
	"go/scanner"
	"go/token"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A prefix is what the tokens of the code before a cursor leave open.
type prefix struct {
	levels  []level     // the cell, then each open bracket
	last    token.Token // the last token, other than a comment
	comment bool        // the code ends within a comment
	quote   int         // the offset of the quote of an open string or rune, or -1
}

// A level is the cell or an open bracket, with the statement in progress there.
type level struct {
	bracket    token.Token
	offset     int
	keyword    token.Token // what began the statement, if more must follow: if, for, case, ...
	semicolons int         // since the keyword
}

var closers = map[token.Token]string{token.LPAREN: ")", token.LBRACK: "]", token.LBRACE: "}"}

func scan(code string) prefix {
	// A letter that is added shows whether the last string or comment has ended.
	source := []byte(code + "x")
	file := token.NewFileSet().AddFile("", -1, len(source))
	var s scanner.Scanner
	s.Init(file, source, nil, scanner.ScanComments)
	p := prefix{levels: []level{{}}, quote: -1}
	var latest token.Token
	for {
		pos, tok, text := s.Scan()
		offset := file.Offset(pos)
		if offset >= len(code) {
			if offset == len(code) && tok != token.EOF && tok != token.SEMICOLON {
				p.quote = -1
				return p
			}
			p.comment = latest == token.COMMENT
			return p
		}
		latest, p.quote = tok, -1
		switch tok {
		case token.COMMENT:
			continue
		case token.STRING, token.CHAR:
			p.quote = offset
		}
		p.take(tok, text, offset)
		p.last = tok
	}
}

func (p *prefix) take(tok token.Token, text string, offset int) {
	top := &p.levels[len(p.levels)-1]
	switch tok {
	case token.LPAREN, token.LBRACK, token.LBRACE:
		p.levels = append(p.levels, level{bracket: tok, offset: offset})
	case token.RPAREN, token.RBRACK, token.RBRACE:
		if len(p.levels) > 1 {
			p.levels = p.levels[:len(p.levels)-1]
		}
	case token.IF, token.FOR, token.RANGE, token.SWITCH, token.CASE, token.GO, token.DEFER, token.IMPORT:
		top.keyword, top.semicolons = tok, 0
	case token.COLON:
		if top.keyword == token.CASE {
			top.keyword = token.ILLEGAL
		}
	case token.SEMICOLON:
		top.semicolons++
		if text == "\n" || p.last == token.RBRACE || !top.header() {
			top.keyword = token.ILLEGAL
		}
	}
}

// header reports whether the statement is one that ends in a block.
func (l level) header() bool {
	return l.keyword == token.IF || l.keyword == token.FOR || l.keyword == token.RANGE || l.keyword == token.SWITCH
}

// ending returns what makes a statement whole after an operand.
func (l level) ending() string {
	switch {
	case l.keyword == token.FOR:
		return strings.Repeat(";", max(0, 2-l.semicolons)) + " {}"
	case l.keyword == token.IF && l.semicolons == 0:
		return "; true {}"
	case l.keyword == token.SWITCH && l.semicolons == 0:
		return "; {}"
	case l.header():
		return " {}"
	case l.keyword == token.CASE:
		return ":"
	case l.keyword == token.GO, l.keyword == token.DEFER:
		return "()"
	}
	return ""
}

// closing returns what makes the code parse, once an operand has been added to it.
func (p prefix) closing() string {
	var b strings.Builder
	inner := token.ILLEGAL
	for _, l := range slices.Backward(p.levels) {
		if !l.header() || inner != token.LBRACE { // or the brace was the statement's block
			b.WriteString(l.ending())
		}
		b.WriteString(closers[l.bracket])
		inner = l.bracket
	}
	return b.String()
}

// importing reports whether the code ends within an import declaration.
func (p prefix) importing() bool {
	return slices.ContainsFunc(p.levels, func(l level) bool { return l.keyword == token.IMPORT })
}

func inWord(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }

// word returns the bounds of the letters and digits around an offset.
func word(code string, offset int) (start, end int) {
	return len(strings.TrimRightFunc(code[:offset], inWord)), len(code) - len(strings.TrimLeftFunc(code[offset:], inWord))
}

// clamp moves a cursor into the code, and to the start of a character.
func clamp(code string, cursor int) int {
	cursor = max(0, min(cursor, len(code)))
	for cursor > 0 && cursor < len(code) && !utf8.RuneStart(code[cursor]) {
		cursor--
	}
	return cursor
}
