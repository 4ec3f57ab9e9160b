package cell

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"ctuq/kernel/internal/rt"
)

// An Error is the failure of a cell.
type Error struct {
	// Name is the kind of failure: "CompileError", "Panic", "Error", "Interrupted" or "Exit".
	Name string
	// Message is one line.
	Message string
	// Traceback is the whole report as lines of plain text, the message included.
	Traceback []string
	// ExitCode is the argument of os.Exit, when Name is "Exit".
	ExitCode int
}

func (e *Error) Error() string { return e.Message }

// A problem is one reason that code does not compile.
type problem struct {
	site          rt.Site
	message, hint string
}

// maxProblems is how many a report shows, as the compiler's does.
const maxProblems = 10

func compileError(problems ...problem) *Error {
	slices.SortStableFunc(problems, func(a, b problem) int {
		return cmp.Or(cmp.Compare(a.site.Line, b.site.Line), cmp.Compare(a.site.Column, b.site.Column))
	})
	problems = slices.Compact(problems)
	e := &Error{Name: "CompileError"}
	for _, p := range problems[:min(len(problems), maxProblems)] {
		message := p.message
		if p.site.Line > 0 {
			message = p.site.String() + ": " + message
		}
		e.Message = cmp.Or(e.Message, firstLine(message))
		e.Traceback = slices.Concat(e.Traceback, strings.Split(message, "\n"), excerpt(p.site))
		if p.hint != "" {
			e.Traceback = append(e.Traceback, p.hint)
		}
	}
	if len(problems) > maxProblems {
		e.Traceback = append(e.Traceback, fmt.Sprintf("and %d more errors", len(problems)-maxProblems))
	}
	return e
}

func firstLine(text string) string {
	line, _, _ := strings.Cut(text, "\n")
	return line
}

// maxExcerpt is how many characters of a line are shown on each side of the mark.
const maxExcerpt = 100

// excerpt shows the line of a site, and marks its column.
func excerpt(site rt.Site) []string {
	if site.Line == 0 {
		return nil
	}
	untab := func(text string) []rune { return []rune(strings.ReplaceAll(text, "\t", "    ")) }
	column := min(site.Column-1, len(site.Text))
	before, after := untab(strings.TrimLeft(site.Text[:column], " \t")), untab(strings.TrimRight(site.Text[column:], " \t\r"))
	if len(before) > maxExcerpt {
		before = append([]rune("..."), before[len(before)-maxExcerpt:]...)
	}
	if len(after) > maxExcerpt {
		after = append(after[:maxExcerpt], []rune("...")...)
	}
	indent := 0
	for _, r := range before {
		switch kind := width.LookupRune(r).Kind(); {
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			indent += 2
		case !unicode.Is(unicode.Mn, r):
			indent++
		}
	}
	return []string{"    " + string(before) + string(after), "    " + strings.Repeat(" ", indent) + "^"}
}

var failureNames = map[rt.FailureKind]string{
	rt.Panicked: "Panic", rt.Overflowed: "Panic", rt.Raised: "Error", rt.Interrupted: "Interrupted", rt.Exited: "Exit",
}

// maxCalls is how many different calls a trace shows.
const maxCalls = 8

func runError(f *rt.Failure) *Error {
	message := f.Message
	if f.Kind == rt.Panicked {
		message = "panic: " + message
	}
	e := &Error{Name: failureNames[f.Kind], Message: firstLine(message), Traceback: strings.Split(message, "\n"), ExitCode: f.ExitCode}
	var shown []rt.Call
	for _, call := range f.Trace {
		if slices.Contains(shown, call) { // a recursion
			continue
		}
		if shown = append(shown, call); len(shown) > maxCalls {
			e.Traceback = append(e.Traceback, "and more calls")
			break
		}
		heading := "at " + call.Site.String()
		if call.Function != "" {
			heading += ", in " + call.Function
		}
		e.Traceback = slices.Concat(e.Traceback, []string{heading}, excerpt(call.Site))
	}
	return e
}
