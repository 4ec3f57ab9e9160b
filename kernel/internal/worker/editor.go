package worker

import (
	"strings"
	"unicode/utf8"

	"ctuq/kernel/internal/assist"
	"ctuq/kernel/internal/cell"
	"ctuq/kernel/internal/mime"
	"ctuq/kernel/internal/wire"
)

// A draft is a cell that is being typed.
type draft struct {
	text   string
	code   string // the text with its commands blanked, but not the name that one asks about
	cursor int    // in bytes
}

func (w *worker) readDraft(m wire.Message) (draft, error) {
	var request struct {
		Code   string
		Cursor *int `json:"cursor_pos"` // in code points
	}
	if err := m.Decode(&request); err != nil {
		return draft{}, err
	}
	d := draft{text: request.Code, cursor: len(request.Code)}
	if request.Cursor != nil {
		d.cursor = byteOffset(d.text, *request.Cursor)
	}
	s, _ := parseScript("", d.text, w.isNegation)
	d.code = s.code
	start := d.lineStart()
	if name, ok := strings.CutPrefix(d.text[start:d.cursor], "?"); ok && strings.TrimSpace(d.code[start:d.cursor]) == "" {
		d.code = d.code[:start+1] + strings.ReplaceAll(name, "?", " ") + d.code[d.cursor:]
	}
	return d, nil
}

func (d draft) lineStart() int { return strings.LastIndexByte(d.text[:d.cursor], '\n') + 1 }

func byteOffset(s string, codePoints int) int {
	for offset := range s {
		if codePoints--; codePoints < 0 {
			return offset
		}
	}
	return len(s)
}

// completeMagic returns the magics that the line up to the cursor begins.
func (d draft) completeMagic() (c assist.Completion, ok bool) {
	c.Start, c.End = d.lineStart(), d.cursor
	typed := d.text[c.Start:c.End]
	if !strings.HasPrefix(typed, "%") || strings.Contains(typed, " ") || d.code[c.Start] == '%' {
		return c, false
	}
	for _, name := range magics {
		if strings.HasPrefix(name, typed) {
			c.Matches = append(c.Matches, assist.Match{Text: name, Kind: "magic"})
		}
	}
	return c, true
}

func (w *worker) complete(m wire.Message) (any, error) {
	d, err := w.readDraft(m)
	if err != nil {
		return nil, err
	}
	c, ok := d.completeMagic()
	if !ok {
		c, ok = assist.CompleteLetter(d.text, d.cursor)
	}
	if !ok {
		c = assist.Complete(w.session, d.code, d.cursor)
	}
	start, end := utf8.RuneCountInString(d.text[:c.Start]), utf8.RuneCountInString(d.text[:c.End])
	texts, details := []string{}, []wire.Object{}
	for _, match := range c.Matches {
		texts = append(texts, match.Text)
		details = append(details, wire.Object{"start": start, "end": end, "text": match.Text, "type": match.Kind, "signature": match.Signature})
	}
	return wire.Object{
		"status": wire.OK, "matches": texts, "cursor_start": start, "cursor_end": end,
		"metadata": wire.Object{"_jupyter_types_experimental": details},
	}, nil
}

func (w *worker) inspect(m wire.Message) (any, error) {
	d, err := w.readDraft(m)
	if err != nil {
		return nil, err
	}
	b, found := w.help(d.code, d.cursor)
	return wire.Object{"status": wire.OK, "found": found, "data": b, "metadata": wire.Object{}}, nil
}

// help explains the name at a byte offset in code.
func (w *worker) help(code string, cursor int) (b wire.Bundle, found bool) {
	help, found := assist.Inspect(w.session, code, cursor)
	if !found {
		return wire.Bundle{}, false
	}
	b = mime.Text(help.Text)
	b["text/markdown"] = help.Markdown
	return b, true
}

func (w *worker) isComplete(m wire.Message) (any, error) {
	d, err := w.readDraft(m)
	if err != nil {
		return nil, err
	}
	status, indent := cell.Completeness(d.code)
	if status == cell.Incomplete {
		return wire.Object{"status": status, "indent": indent}, nil
	}
	return wire.Object{"status": status}, nil
}
