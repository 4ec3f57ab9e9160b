package table

import (
	"bytes"
	"errors"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// wideEncoding returns the encoding of UTF-16 or UTF-32 text, or nil. Without a
// byte-order mark, it goes by where the zero bytes of digits fall.
func wideEncoding(content []byte) encoding.Encoding {
	switch {
	case bytes.HasPrefix(content, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(content, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case bytes.HasPrefix(content, []byte("\xff\xfe")), bytes.HasPrefix(content, []byte("\xfe\xff")):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	}
	head := content[:min(len(content), 4096)]
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case 3*zeros[1] > len(head) && zeros[0] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case 3*zeros[0] > len(head) && zeros[1] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// IsText reports whether head may be the start of a text file.
func IsText(head []byte) bool {
	if wideEncoding(head) != nil {
		return true
	}
	return !bytes.ContainsFunc(bytes.TrimRight(head, "\x00"), func(r rune) bool {
		return r < ' ' && !strings.ContainsRune("\t\n\v\f\r\x1a\x1b", r)
	})
}

// decode returns the lines that are neither blank nor comments, and the comments
// that fill a line, without their marks.
func decode(content []byte) (lines, comments []line, err error) {
	e := wideEncoding(content)
	if e == nil && !utf8.Valid(content) {
		e = charmap.Windows1252 // digits are the same in every code page
	}
	if e != nil {
		if content, err = e.NewDecoder().Bytes(content); err != nil {
			return nil, nil, errors.New("the text's encoding is damaged; save it as UTF-8")
		}
	}
	text := strings.TrimRight(string(content), "\x00\x1a") // padding, and DOS's end of file
	ending := "\n"
	if !strings.Contains(strings.TrimSpace(text), ending) {
		ending = "\r"
	}
	number := 0
	for l := range strings.SplitSeq(text, ending) {
		number++
		l = strings.Trim(l, "\r\n\ufeff")
		if bare := uncomment(l); strings.TrimSpace(bare) != "" {
			lines = append(lines, line{number, bare})
		} else if comment := strings.TrimLeft(l, " \t%/!#"); comment != "" {
			comments = append(comments, line{number, comment})
		}
	}
	return lines, comments, nil
}

// Lines returns the lines of a text in any encoding, but for comments and blank ones.
func Lines(content []byte) ([]string, error) {
	lines, _, err := decode(content)
	texts := make([]string, len(lines))
	for i, l := range lines {
		texts[i] = l.text
	}
	return texts, err
}

func uncomment(l string) string {
	trimmed := strings.TrimLeft(l, " \t\"")
	for _, mark := range []string{"%", "//", "!", "#"} {
		if strings.HasPrefix(trimmed, mark) && !startsWithError(trimmed) {
			return ""
		}
	}
	for _, mark := range []string{" #", "\t#", " % "} {
		if i := strings.Index(l, mark); i >= 0 && !startsWithError(l[i+1:]) {
			l = l[:i]
		}
	}
	return l
}

// startsWithError reports whether text starts with a spreadsheet's error value,
// which is a cell and no comment.
func startsWithError(text string) bool {
	for _, value := range []string{"#N/A", "#NUM!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?"} {
		if strings.HasPrefix(text, value) {
			return true
		}
	}
	return false
}
