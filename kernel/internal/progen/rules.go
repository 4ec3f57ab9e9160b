package progen

import (
	"embed"
	"fmt"
	"io/fs"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/tools/txtar"
)

//go:embed rules
var files embed.FS

// The rules by section, and the code that every program starts with.
var rules, prelude = readRules()

// readRules reads archives whose sections hold rules between blank lines. A section
// may have several names, and comments between its rules.
func readRules() (rules map[string][]string, prelude string) {
	rules = map[string][]string{}
	paths, _ := fs.Glob(files, "rules/*") // the files are embedded, so nothing can fail
	comment := regexp.MustCompile(`(?m)^//.*\n`)
	for _, path := range paths {
		text, _ := files.ReadFile(path)
		for _, section := range txtar.Parse(text).Files {
			body := strings.TrimSpace(comment.ReplaceAllString(string(section.Data), ""))
			if section.Name == "prelude" {
				prelude = body + "\n"
				continue
			}
			for name := range strings.FieldsSeq(section.Name) {
				rules[name] = append(rules[name], strings.Split(body, "\n\n")...)
			}
		}
	}
	return rules, prelude
}

var hole = regexp.MustCompile(`(#[&*]?|[@?$])([A-Za-z][a-z0-9]*)(?::(\*?)([A-Za-z][a-z0-9]*))?`)

// rule draws a rule of the section for which the program has the types.
func (g *generator) rule(section string) string {
	for {
		rule := pick(g, rules[section]...)
		lacks := func(m []string) bool {
			class := classes[m[2]]
			return m[1] != "$" && class != nil && !slices.ContainsFunc(g.types, class)
		}
		if !slices.ContainsFunc(hole.FindAllStringSubmatch(rule, -1), lacks) {
			g.used[rule] = true
			return rule
		}
	}
}

// bindings holds what one use of a rule has chosen: a *typ for each letter, and a
// string for each name and place.
type bindings map[string]any

func (b bindings) bind(letter string, t *typ) bindings {
	b[letter] = t
	switch {
	case t.kind == "map" && (letter == "M" || letter == "R"):
		b["K"], b["V"] = t.key, t.elem
	case t.elem != nil && (letter == "S" || letter == "A" || letter == "R"):
		b["E"] = t.elem
	}
	return b
}

// name returns the name for a stem. One in upper case may be declared at top level.
func (b bindings) name(g *generator, stem string) string {
	key := "$" + stem
	if b[key] == nil {
		if b[key] = fmt.Sprint(stem, "_", g.next()); unicode.IsUpper(rune(stem[0])) {
			b[key] = g.globalName(stem)
		}
	}
	return b[key].(string)
}

// bound returns the type that a letter or a predeclared name stands for.
func (g *generator) bound(b bindings, letter string) *typ {
	if i := slices.IndexFunc(predeclared, func(t *typ) bool { return t.name == letter }); i >= 0 {
		return predeclared[i]
	}
	if b[letter] == nil {
		b.bind(letter, g.draw(classes[letter]))
	}
	return b[letter].(*typ)
}

// expand fills a rule's holes. It tells the scope of a variable from the indentation.
func (g *generator) expand(rule string, b bindings) string {
	// Containers come first, since they bind their elements' letters.
	for _, m := range hole.FindAllStringSubmatch(rule, -1) {
		if m[1] != "$" && strings.Contains("SAM", m[2]) {
			g.bound(b, m[2])
		}
	}
	var lines []string
	var levels []int // the indentation that keeps each of the rule's variables in scope
	for line := range strings.SplitSeq(rule, "\n") {
		level := len(line) - len(strings.TrimLeft(line, "\t"))
		for len(levels) > 0 && levels[len(levels)-1] > level {
			levels, g.locals = levels[:len(levels)-1], g.locals[:len(g.locals)-1]
		}
		if strings.HasSuffix(line, "{") || strings.HasSuffix(line, ":") {
			level++
		}
		var declared []variable
		lines = append(lines, hole.ReplaceAllStringFunc(line, func(text string) string {
			m := hole.FindStringSubmatch(text)
			if m[1] != "$" {
				return g.fill(m[1], m[2], b)
			}
			name := b.name(g, m[2])
			if m[3] != "" {
				declared = append(declared, variable{"(*" + name + ")", g.bound(b, m[4])})
			} else if m[4] != "" {
				declared = append(declared, variable{name, g.bound(b, m[4])})
			}
			return name
		}))
		for _, v := range declared {
			levels, g.locals = append(levels, level), append(g.locals, v)
			lines = append(lines, "_ = "+v.name)
		}
	}
	return strings.Join(lines, "\n")
}

func (g *generator) fill(sign, word string, b bindings) string {
	switch sign + word {
	case "#id":
		return fmt.Sprint(g.next())
	case "#verb":
		return g.verb()
	case "#block":
		return g.block()
	case "#loop":
		return g.loopBody(b.name(g, "L"))
	case "#func":
		return g.functionBody(g.bound(b, "R"))
	case "#jump":
		return g.jump()
	case "#call":
		return g.call()
	}
	t := g.bound(b, word)
	switch sign {
	case "@":
		return t.name
	case "?":
		return g.operand(t)
	case "#&":
		b["&"+word] = g.place(t)
		fallthrough
	case "#*":
		return b["&"+word].(string)
	}
	return g.value(t)
}
