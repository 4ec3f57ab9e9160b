package cell

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"

	"ctuq/kernel/internal/lower"
	"ctuq/stdlib"
)

// A compilation is the work on one cell.
type compilation struct {
	*Session
	cell     *file
	body     *ast.FuncDecl // its statements
	parsed   map[*source]*file
	problems []problem
	serial   int  // counts the session's compilations
	draft    bool // it will not run, and so nothing is added to it or moved

	own       []*declaration         // the cell's
	again     []*declaration         // of earlier cells, which mention what it redefines
	carried   []*definition          // variables whose types mention a type that is declared now
	included  map[string]bool        // the names of all those
	redefined []string               // names whose dependants are still to be included
	changes   map[string]*definition // what the cell does to the session; nil removes a name
	display   display

	// The results of the latest round.
	info      *types.Info
	errors    []types.Error
	syntax    []*ast.File
	declared  map[string]types.Object // by own and again
	kept      map[string]*types.Var   // carried, with the types as declared now
	variables []*variable             // what the statements define
	seen      []*types.Var            // variables, as functions see them
}

func (s *Session) newCompilation(src *source) *compilation {
	s.compilations++
	c := &compilation{Session: s, serial: s.compilations, parsed: map[*source]*file{}, included: map[string]bool{}, changes: map[string]*definition{}}
	c.cell, c.problems = parseCell(s.fset, src)
	c.parsed[src], s.files[c.cell.token], c.body = c.cell, c.cell, c.cell.body()
	return c
}

// check type-checks the cell and its dependants.
//
// Functions may use the variables that statements define, whose types may depend on the
// functions. So declarations and statements are checked in turn until nothing changes.
// A cell of statements alone takes one round.
func (c *compilation) check() {
	c.importAll()
	c.own = c.cell.declarations()
	if c.cell.repeated {
		c.repeatStatements()
	}
	if !c.draft {
		c.findDisplay()
		c.callEntryPoints()
	}
	for _, d := range c.own {
		if d.kind == kindMethod {
			d.name = c.baseType(receiverName(d.decl.(*ast.FuncDecl))) + "." + d.ident.Name
		}
		if d.isKept() {
			c.included[d.name] = true
			c.redefined = append(c.redefined, d.name)
		}
	}
	for _, d := range c.own {
		c.includeRelatives(d)
	}
	c.includeDependants()
	if !c.draft {
		c.orderVariables()
	}
	c.showExpression()
	state := ""
	for unsettled := 0; unsettled < maxRounds; {
		c.round()
		c.noteVariables()
		previous := state
		switch state = c.state(); {
		case c.includeDependants() || c.dropErrors(c.cell, c.body) || c.showCall():
		case state != previous && c.hasDeclarations():
			unsettled++
		case !c.dropErrorsInDeclarations() && !c.setAside():
			return
		}
	}
	c.errors = append(c.errors, types.Error{Pos: c.body.Body.Lbrace + 1, Msg: "the types of this cell's variables and declarations depend on each other; split the cell"})
}

const maxRounds = 100

// state describes what one round tells the next.
func (c *compilation) state() string {
	var state strings.Builder
	for _, v := range c.variables {
		fmt.Fprintln(&state, v.Name(), lower.Key(v.Type(), c.pkg))
	}
	for _, d := range c.carried {
		fmt.Fprintln(&state, d.name)
	}
	return state.String()
}

func (c *compilation) hasDeclarations() bool { return len(c.own)+len(c.again)+len(c.carried) > 0 }

func (c *compilation) round() {
	c.info, c.errors, c.syntax = stdlib.NewInfo(), nil, nil
	if c.hasDeclarations() {
		c.checkDeclarations(nil)
	} else {
		c.declared, c.kept, c.seen = nil, nil, nil
	}
	c.syntax = append(c.syntax, c.checkFile(c.cell, []ast.Decl{c.body}, func(name string, beforeDot bool) types.Object {
		if v := c.kept[name]; v != nil {
			return v
		}
		if obj := c.declared[name]; obj != nil {
			return obj
		}
		if obj := hostFunction(c.pkg, name); obj != nil {
			return obj
		}
		return c.earlier(name, beforeDot)
	}))
	c.checkAside()
	c.findVariables()
}

// checkDeclarations checks own, again and extra, with the variables that the last round found.
func (c *compilation) checkDeclarations(extra []ast.Decl) {
	var decls []ast.Decl
	for _, d := range slices.Concat(c.own, c.again) {
		if len(decls) == 0 || decls[len(decls)-1] != d.decl {
			decls = append(decls, d.decl)
		}
	}
	w := &typeWriter{pkg: c.pkg, declared: c.declared, fixed: map[string]types.Object{}}
	var carried, seen []func() *types.Var
	for _, d := range c.carried {
		carried = append(carried, w.variable("earlier "+d.name, d.object, c.info))
		if !slices.ContainsFunc(c.variables, func(v *variable) bool { return v.Name() == d.name }) {
			seen = append(seen, w.variable(d.name, d.object, c.info))
		}
	}
	for _, v := range c.variables {
		if v.isKept() && !c.declares(v.Name()) {
			seen = append(seen, w.variable(v.Name(), v.Var, c.info))
		}
	}
	syntax := c.checkFile(c.cell, slices.Concat(decls, w.decls, extra), func(name string, beforeDot bool) types.Object {
		if obj := w.fixed[name]; obj != nil || c.declares(name) {
			return obj
		}
		return c.earlier(name, beforeDot)
	})
	syntax.Decls = decls
	c.syntax, c.declared, c.kept, c.seen = append(c.syntax, syntax), map[string]types.Object{}, map[string]*types.Var{}, nil
	for _, d := range slices.Concat(c.own, c.again) {
		if obj := c.info.Defs[d.ident]; obj != nil && d.kind != kindMethod && d.name != "_" {
			c.declared[d.name] = obj
		}
	}
	for i, d := range c.carried {
		c.kept[d.name] = types.NewVar(d.object.Pos(), c.pkg, d.name, carried[i]().Type())
	}
	for _, v := range seen {
		c.seen = append(c.seen, v())
	}
}

// declares reports whether own or again has the name.
func (c *compilation) declares(name string) bool {
	return c.included[name] && slices.ContainsFunc(slices.Concat(c.own, c.again), func(d *declaration) bool { return d.name == name })
}

// includeRelatives brings a method's type along, since the two are checked together. A
// field takes the place of an earlier method of its name.
func (c *compilation) includeRelatives(d *declaration) {
	if receiver, _, _ := strings.Cut(d.name, "."); d.kind == kindMethod {
		for _, name := range []string{receiverName(d.decl.(*ast.FuncDecl)), receiver} {
			if def := c.lookup(name); def != nil && def.kind == kindType {
				c.include(def)
			}
		}
	}
	if decl, ok := d.decl.(*ast.GenDecl); ok && d.kind == kindType && d.file == c.cell {
		if s, ok := decl.Specs[0].(*ast.TypeSpec).Type.(*ast.StructType); ok {
			for _, field := range s.Fields.List {
				for _, name := range field.Names {
					if method := d.name + "." + name.Name; !c.included[method] {
						c.included[method], c.changes[method] = true, nil
					}
				}
			}
		}
	}
}

// baseType returns the name of the type that a receiver names, perhaps through aliases.
func (c *compilation) baseType(name string) string {
	for range c.own { // bounds a cycle
		i := slices.IndexFunc(c.own, func(d *declaration) bool { return d.name == name && d.kind == kindType })
		if i < 0 {
			break
		}
		spec := c.own[i].decl.(*ast.GenDecl).Specs[0].(*ast.TypeSpec)
		if !spec.Assign.IsValid() {
			return name
		}
		name = firstName(spec.Type)
	}
	if d := c.lookup(name); d != nil && d.kind == kindType && d.object != nil {
		if named := userTypes(nil, d.object.Type(), c.pkg); len(named) > 0 {
			return named[0].Obj().Name()
		}
	}
	return name
}

// includeDependants adds all that mentions a redefined name, and reports whether there was any.
func (c *compilation) includeDependants() bool {
	before := len(c.again) + len(c.carried)
	for len(c.redefined) > 0 {
		names := map[string]bool{}
		for _, name := range c.redefined {
			names[name] = true
		}
		c.redefined = nil
		var dependants []string
		for name, d := range c.definitions {
			if slices.ContainsFunc(d.mentions, func(name string) bool { return names[name] }) {
				dependants = append(dependants, name)
			}
		}
		slices.Sort(dependants)
		for _, name := range dependants {
			c.include(c.definitions[name])
		}
	}
	return len(c.again)+len(c.carried) > before
}

// include has an earlier definition checked again.
func (c *compilation) include(def *definition) {
	if def == nil || c.included[def.name] || c.changes[def.name] != nil {
		return
	}
	c.included[def.name], c.redefined = true, append(c.redefined, def.name)
	if def.kind == kindVar {
		c.carried = append(c.carried, def)
		return
	}
	f := c.parsed[def.source]
	if f == nil {
		f, _ = parseCell(c.fset, def.source)
		c.parsed[def.source], c.files[f.token], f.declared = f, f, f.declarations()
		for _, d := range f.declared {
			if d.kind == kindConst { // a group is checked whole, but defines only what is included
				d.ident.Name = "_"
			}
		}
	}
	for _, d := range f.declared {
		if f.offset(d.ident.Pos()) == def.offset {
			if d.name = def.name; d.kind == kindConst {
				d.ident.Name = d.name
			}
			// Constants of one group stay together.
			i := slices.IndexFunc(c.again, func(other *declaration) bool { return other.decl == d.decl })
			if i < 0 {
				i = len(c.again)
			}
			c.again = slices.Insert(c.again, i, d)
			c.includeRelatives(d)
		}
	}
}

// setAside takes out the earlier declarations that no longer compile, and reports whether
// there were any.
func (c *compilation) setAside() bool {
	before := len(c.again)
	c.again = slices.DeleteFunc(c.again, func(d *declaration) bool {
		i := slices.IndexFunc(c.errors, func(e types.Error) bool { return d.contains(e.Pos) })
		if i >= 0 {
			why := fmt.Sprintf("no longer compiles: %s: %s", c.site(c.errors[i].Pos).String(), firstLine(c.errors[i].Msg))
			c.changes[d.name] = d.definition(c.info, c.outer, why)
		}
		return i >= 0
	})
	return len(c.again) < before
}

// A variable is one that a top-level statement defines.
type variable struct {
	*types.Var
	statement int      // its index
	zeroed    bool     // it is declared without a value
	value     ast.Expr // what it is set to, if that is an expression of its own
}

// isKept reports whether later cells see v. A context derived from ctx ends with its cell.
func (v *variable) isKept() bool {
	return v.Name() != "ctx" || types.TypeString(v.Type(), nil) != "context.Context"
}

func (c *compilation) findVariables() {
	c.variables = nil
	for i, statement := range c.body.Body.List {
		for id, zeroed := range definedBy(statement) {
			if v, ok := c.info.Defs[id].(*types.Var); ok && id.Name != "_" {
				c.variables = append(c.variables, &variable{Var: v, statement: i, zeroed: zeroed, value: valueOf(id, statement)})
			}
		}
	}
}

// definedBy returns the names that a statement may define, and whether each has no value.
func definedBy(statement ast.Stmt) func(yield func(*ast.Ident, bool) bool) {
	return func(yield func(*ast.Ident, bool) bool) {
		switch s := statement.(type) {
		case *ast.LabeledStmt:
			definedBy(s.Stmt)(yield)
		case *ast.AssignStmt:
			for _, e := range s.Lhs {
				if id, ok := e.(*ast.Ident); ok && s.Tok == token.DEFINE && !yield(id, false) {
					return
				}
			}
		case *ast.DeclStmt:
			for _, spec := range valueSpecs(s) {
				for _, id := range spec.Names {
					if !yield(id, spec.Values == nil) {
						return
					}
				}
			}
		}
	}
}

// valueOf returns the expression that a statement gives to a name which it defines, or nil.
func valueOf(id *ast.Ident, statement ast.Stmt) ast.Expr {
	if s, ok := statement.(*ast.AssignStmt); ok && len(s.Lhs) == len(s.Rhs) {
		return ast.Unparen(s.Rhs[slices.Index(s.Lhs, ast.Expr(id))])
	}
	for _, spec := range valueSpecs(statement) {
		if i := slices.Index(spec.Names, id); i >= 0 && len(spec.Names) == len(spec.Values) {
			return ast.Unparen(spec.Values[i])
		}
	}
	return nil
}

// valueSpecs returns those of a var statement.
func valueSpecs(statement ast.Stmt) (specs []*ast.ValueSpec) {
	if s, ok := statement.(*ast.DeclStmt); ok {
		if decl, ok := s.Decl.(*ast.GenDecl); ok && decl.Tok == token.VAR {
			for _, spec := range decl.Specs {
				specs = append(specs, spec.(*ast.ValueSpec))
			}
		}
	}
	return specs
}

// noteVariables finds the variables that change what a name means.
func (c *compilation) noteVariables() {
	for _, v := range c.variables {
		name, old := v.Name(), c.definitions[v.Name()]
		switch {
		case slices.ContainsFunc(c.own, func(d *declaration) bool { return d.name == name }):
			c.errors = append(c.errors, types.Error{Pos: v.Pos(), Msg: name + " redeclared in this cell"})
		case !v.isKept() || v.Type() == types.Typ[types.Invalid]:
		case c.declares(name): // the variable replaces a dependant
			c.again = slices.DeleteFunc(c.again, func(d *declaration) bool { return d.name == name })
			c.redefined = append(c.redefined, name)
		case old == nil || old.kind != kindVar || old.object == nil || !types.Identical(old.object.Type(), v.Type()):
			c.redefined = append(c.redefined, name)
			c.included[name] = c.included[name] || old == nil || old.kind != kindVar
		}
	}
}

// release drops the files that no later cell needs.
func (c *compilation) release() {
	for f := range maps.Values(c.parsed) {
		if f.generic == nil {
			c.dropFile(f)
		}
	}
	c.sweepFiles()
}
