package cell

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"
	"sync"

	"ctuq/kernel/internal/lower"
	"ctuq/kernel/internal/rt"
)

// A function value can outlive what it was made from: a posterior holds the misfit that it
// was given, and a closure the constants that it was compiled with. So each function keeps
// the meanings that its names had, and compares them with the ledger when a cell enters it.

// A meaning is what code depends on in a name. Two are equal if the code cannot tell them apart.
type meaning struct {
	kind kind
	key  string // a type, and of a constant its value too; an import's path
	text digest // of a function, for the code that is or includes it
}

type digest [sha256.Size]byte

// setAside is the meaning of a declaration that no longer compiles.
var setAside = meaning{kind: "set aside"}

// An entry is the latest meaning of a name.
type entry struct {
	meaning
	cell   string
	serial int      // of the compilation
	holds  []string // the keys of the users' types in a variable's
}

// A ledger holds the entries of a session. Running code reads it.
type ledger struct {
	mu      sync.Mutex
	entries map[string]entry
}

func (l *ledger) record(name string, e entry) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if old, ok := l.entries[name]; ok && old.meaning != e.meaning {
		defer rt.Revise()
	}
	l.entries[name] = e
}

func (l *ledger) lookup(name string) (entry, bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	e, ok := l.entries[name]
	return e, ok
}

// holder returns a variable whose type mentions the type with that key, and its cell.
func (l *ledger) holder(key string) (name, cell string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, name := range slices.Sorted(maps.Keys(l.entries)) {
		if slices.Contains(l.entries[name].holds, key) {
			return name, l.entries[name].cell
		}
	}
	return "", ""
}

// A premise is a name as a function knows it.
type premise struct {
	name string
	meaning
}

func (p premise) holds(now meaning) bool {
	if p.text == (digest{}) {
		now.text = digest{}
	}
	// A name of the user's that hides a package changes nothing in the package.
	return p.meaning == now || p.kind == kindImport && now.kind != kindImport
}

// A basis is what a function was compiled from.
type basis struct {
	ledger   *ledger
	serial   int // of the compilation
	premises []premise
	isMethod bool
}

// audit implements [rt.Audit]. Of several changes it names one, as the cure is the same.
func (b *basis) audit(cells []string) rt.Notice {
	var notice rt.Notice
	for _, p := range b.premises {
		now, ok := b.ledger.lookup(p.name)
		// An earlier entry is that of a variable whose new line has yet to run.
		if !ok || now.serial < b.serial || p.holds(now.meaning) {
			continue
		}
		change := "was redefined in"
		if now.meaning == setAside {
			change = "no longer compiles since"
		} else if p.kind == kindVar && now.kind == kindVar && p.key != now.key {
			change = "got another type in"
		}
		notice = rt.Notice{Topic: p.name, Text: fmt.Sprintf("%s %s %s, but this still uses the earlier %[1]s; %[4]s", p.name, change, now.cell, b.cure(p, cells))}
		if now.meaning != setAside { // or else a later premise may give the cause
			break
		}
	}
	return notice
}

// cure says which cells to run again, of those that a function value has been through.
func (b *basis) cure(p premise, cells []string) string {
	if name, cell := b.ledger.holder(p.key); name != "" && p.kind == kindType && (b.isMethod || cells == nil) {
		return fmt.Sprintf("run %s again, which made %s", cell, name)
	}
	if p.kind == kindVar && p.text != (digest{}) && len(cells) > 1 { // the first is the definition that was replaced
		cells = cells[1:]
	}
	return runAgain(cells)
}

func runAgain(cells []string) string {
	last := len(cells) - 1
	switch {
	case last < 0:
		return "make the value that holds it again"
	case last == 0:
		return "run " + cells[0] + " again"
	}
	return "run " + strings.Join(cells[:last], ", ") + " and " + cells[last] + " again"
}

// watch implements that of [lower.Unit].
func (l *ledger) watch(name string) func() rt.Audit {
	return func() rt.Audit {
		then, _ := l.lookup(name)
		return (&basis{ledger: l, serial: then.serial, premises: []premise{{name, then.meaning}}}).audit
	}
}

// calledOnCopy implements that of [lower.Unit].
func (c *compilation) calledOnCopy(method *types.Func) rt.Audit {
	name, cell := methodName(method), c.cell.name
	return func(cells []string) rt.Notice {
		text := fmt.Sprintf("%s got a pointer receiver in %s, but this still calls it on a copy; %s", name, cell, runAgain(cells))
		return rt.Notice{Topic: name, Text: text}
	}
}

// auditOf implements [lower.Unit]'s Audit. storage tells the variables that outlive a cell.
func (c *compilation) auditOf(function ast.Node, storage func(*types.Var) *lower.Variable) rt.Audit {
	if c.files[c.fset.File(function.Pos())] == nil { // of the standard library
		return nil
	}
	var premises []premise
	isMethod := false
	switch function := function.(type) {
	case *ast.FuncDecl:
		obj := c.info.Defs[function.Name].(*types.Func)
		own := premise{obj.Name(), c.meaningOf(obj)}
		if isMethod = function.Recv != nil; isMethod {
			own.name = methodName(obj)
		}
		own.text = c.digest(function)
		premises = append(premises, own)
	case *ast.FuncLit:
		for _, v := range c.variables {
			if v.value == function && v.isKept() {
				premises = append(premises, premise{v.Name(), c.variableMeaning(v)})
			}
		}
	}
	for id := range bareNames(function) {
		obj := c.info.Uses[id]
		v, isVariable := obj.(*types.Var)
		_, isImport := obj.(*types.PkgName)
		switch {
		case obj == nil || obj.Pkg() != c.pkg || slices.ContainsFunc(premises, func(p premise) bool { return p.name == id.Name }):
		case isVariable && storage(v) != nil, !isVariable && (isImport || !isLocal(obj, c.outer)):
			premises = append(premises, premise{id.Name, c.meaningOf(obj)})
		}
	}
	return (&basis{c.ledger, c.serial, premises, isMethod}).audit
}

func methodName(method *types.Func) string {
	return userTypes(nil, method.Signature().Recv().Type(), method.Pkg())[0].Obj().Name() + "." + method.Name()
}

// meaningOf returns what an object means to code that names it.
func (c *compilation) meaningOf(obj types.Object) meaning {
	key := lower.Key(obj.Type(), c.pkg)
	switch obj := obj.(type) {
	case *types.PkgName:
		return meaning{kind: kindImport, key: obj.Imported().Path()}
	case *types.Const:
		return meaning{kind: kindConst, key: key + obj.Val().ExactString()}
	case *types.TypeName:
		return meaning{kind: kindType, key: key}
	case *types.Func:
		m := meaning{kind: kindFunc, key: key}
		if lower.IsGeneric(obj) && obj.Pkg() == c.pkg { // its callers have their own copy of it
			if decl, _ := c.genericSource(obj); decl != nil {
				m.text = c.digest(decl)
			}
		}
		return m
	}
	return meaning{kind: kindVar, key: key}
}

// variableMeaning counts the definition of a variable that holds a function, such as
// misfit := newMisfit(0.1), as that function's declaration.
func (c *compilation) variableMeaning(v *variable) meaning {
	m := c.meaningOf(v.Var)
	if _, isFunction := v.Type().Underlying().(*types.Signature); !isFunction || v.value == nil {
		return m
	}
	m.text = c.digest(v.value)
	if _, isLiteral := v.value.(*ast.FuncLit); !isLiteral {
		for id := range bareNames(v.value) {
			if old, _ := c.ledger.lookup(v.Name()); id.Name == v.Name() { // it wraps the earlier one
				m.text = old.text
			}
		}
	}
	return m
}

// variableEntry returns what to record once the statement that defines v has run.
func (c *compilation) variableEntry(v *variable) entry {
	e := entry{meaning: c.variableMeaning(v), cell: c.cell.name, serial: c.serial}
	for _, t := range userTypes(nil, v.Type(), c.pkg) {
		e.holds = append(e.holds, lower.Key(t.Origin(), c.pkg))
	}
	return e
}

// recordDeclarations enters all that the compilation changes, but for variables.
func (c *compilation) recordDeclarations() {
	texts := map[string]digest{}
	for _, d := range slices.Concat(c.own, c.again) {
		if d.kind == kindFunc || d.kind == kindMethod {
			texts[d.name] = c.digest(d.decl)
		}
	}
	for name, d := range c.changes {
		if d == nil || d.kind == kindVar {
			continue
		}
		m := setAside
		if d.object != nil {
			m = c.meaningOf(d.object)
			m.text = texts[name]
		}
		if old, _ := c.ledger.lookup(name); old.meaning != m {
			c.ledger.record(name, entry{meaning: m, cell: cmp.Or(c.cell.name, old.cell), serial: c.serial})
		}
	}
}

// digest is the same for code that differs only in its layout and comments.
func (c *compilation) digest(node ast.Node) digest {
	f := c.files[c.fset.File(node.Pos())]
	code := f.code[f.offset(node.Pos()):f.offset(node.End())]
	hash := sha256.New()
	for _, l := range scanCode(code).lexemes {
		switch {
		case l.token.IsLiteral():
			fmt.Fprintln(hash, code[l.offset:l.end])
		case l.token != token.SEMICOLON && l.token != token.COMMA:
			fmt.Fprintln(hash, l.token)
		}
	}
	return digest(hash.Sum(nil))
}
