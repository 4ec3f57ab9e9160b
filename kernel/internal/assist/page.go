package assist

import (
	"go/doc/comment"
	"strings"
)

// Help describes a name, for a console and for a notebook.
type Help struct{ Text, Markdown string }

// A page gathers the paragraphs of a Help. Empty ones are left out.
type page struct{ text, markdown []string }

func (p *page) add(text, markdown string) {
	if text != "" {
		p.text = append(p.text, strings.TrimRight(text, "\n"))
		p.markdown = append(p.markdown, strings.TrimRight(markdown, "\n"))
	}
}

func (p *page) code(source string) {
	fence := "```"
	for strings.Contains(source, fence) {
		fence += "`"
	}
	p.add(source, fence+"go\n"+source+"\n"+fence)
}

// prose adds a doc comment. Markup in it stays text.
func (p *page) prose(doc string) {
	// A [Name] loses its brackets, and has nowhere to link to.
	parser := comment.Parser{LookupSym: func(_, _ string) bool { return true }}
	printer := comment.Printer{
		DocLinkURL:     func(*comment.DocLink) string { return "" },
		HeadingID:      func(*comment.Heading) string { return "" },
		TextCodePrefix: "    ",
	}
	parsed := parser.Parse(doc)
	p.add(string(printer.Text(parsed)), string(printer.Markdown(parsed)))
}

func (p *page) link(address string) { p.add(address, "<"+address+">") }

func (p *page) help() Help {
	return Help{strings.Join(p.text, "\n\n"), strings.Join(p.markdown, "\n\n")}
}
