package cell

import (
	"errors"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"

	"ctuq/kernel/internal/lower"
	"ctuq/kernel/internal/rt"
)

// compile checks and lowers a cell, and adds its definitions to the session.
func (s *Session) compile(src *source) (*execution, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.newCompilation(src).compile()
}

// withdraw takes back the variables that a cell did not get to, so that none reads as a
// zero that nothing computed. One that had a value before keeps it.
func (s *Session) withdraw(unreached []arrival) {
	s.mu.Lock()
	defer s.mu.Unlock()
	changes := map[string]*definition{}
	for _, a := range unreached {
		name := a.now.name
		switch {
		case s.definitions[name] != a.now || a.before != nil && a.now.storage.SameType(a.before.storage):
		case a.before != nil && a.before.object != nil && (a.before.kind == kindVar || a.before.kind == kindImport):
			changes[name] = a.before
		default:
			changes[name] = &definition{name: name, kind: kindVar, aside: "has no value: its cell stopped before it had run " + a.site.String()}
		}
	}
	if len(changes) > 0 {
		c := s.newCompilation(newSource("", ""))
		c.changes, c.redefined = changes, slices.Sorted(maps.Keys(changes))
		_, _ = c.compile() // it has no code of its own to fail
	}
}

func (c *compilation) compile() (e *execution, err error) {
	defer c.release()
	defer func() {
		if r := recover(); r != nil {
			e, err = nil, compileError(problem{site: c.cell.site(0), message: fmt.Sprint("internal error, please report it: ", r)})
		}
	}()
	if c.problems == nil {
		c.check()
	}
	if c.problems == nil {
		c.problems = c.explain(c.errors)
	}
	if c.problems != nil {
		return nil, compileError(c.problems...)
	}
	c.checkIgnoredErrors(c.cell, c.body)
	for _, d := range slices.Concat(c.own, c.again) {
		c.checkIgnoredErrors(d.file, d.decl)
		if d.isKept() {
			c.changes[d.name] = d.definition(c.info, c.outer, "")
		}
	}
	e = &execution{session: c.Session, ledger: c.ledger, hints: c.habitHints(), display: c.display, arrivals: map[int][]arrival{}, passed: map[int]bool{}}
	storage := c.defineVariables(e)
	renew, reached := c.recordProgress(e.arrivals)
	host := map[types.Object]*rt.Func{renew: rt.Host(e.renew), reached: rt.Host(e.reached), c.outer.Lookup(showName): rt.Host(e.show)}
	c.keepGenerics()
	entries, err := c.linker.Lower(&lower.Unit{
		Fset: c.fset, Package: c.pkg, Files: c.syntax, Info: c.info, Entries: []string{bodyName},
		Generic: c.genericSource, Site: c.site, Variable: storage, Context: c.context, Host: host,
		Checked: func(pos token.Pos) lower.Check {
			if f := c.files[c.fset.File(pos)]; f != nil {
				return f.checked[pos]
			}
			return 0
		},
		Audit:        func(function ast.Node) rt.Audit { return c.auditOf(function, storage) },
		Watch:        c.ledger.watch,
		CalledOnCopy: c.calledOnCopy,
	})
	if err != nil {
		return nil, c.refusal(err)
	}
	e.entry = entries[0]
	c.commit()
	return e, nil
}

func (s *Session) refusal(err error) *Error {
	refusal, _ := errors.AsType[*lower.Error](err)
	return compileError(problem{site: s.site(refusal.Pos), message: refusal.Message})
}

// defineVariables adds the variables to the changes, and returns a function that finds
// the storage of any that outlives a cell.
func (c *compilation) defineVariables(e *execution) func(*types.Var) *lower.Variable {
	storage := map[*types.Var]*lower.Variable{}
	for _, old := range c.carried {
		c.changes[old.name] = c.variableDefinition(c.kept[old.name], old.storage, old.docs)
		storage[c.kept[old.name]] = old.storage
	}
	for _, v := range c.variables {
		if !v.isKept() {
			continue
		}
		before := c.lookup(v.Name())
		var previous *lower.Variable
		if before != nil {
			previous = before.storage
		}
		if before != nil && before.kind == kindVar && before.object != nil {
			storage[before.object.(*types.Var)] = previous
		}
		docs := map[token.Pos]string{v.Pos(): c.cell.commentAbove(v.Pos())}
		// Those with which a cell begins are like a package's, and zero until they are set.
		unset := slices.ContainsFunc(c.body.Body.List[:v.statement+1], func(s ast.Stmt) bool { return valueSpecs(s) == nil })
		now := c.variableDefinition(types.NewVar(v.Pos(), c.pkg, v.Name(), v.Type()), lower.NewVariable(previous, unset), docs)
		c.changes[v.Name()], storage[v.Var] = now, now.storage
		e.arrivals[v.statement] = append(e.arrivals[v.statement], arrival{now, before, c.variableEntry(v), v.zeroed, c.site(v.Pos())})
	}
	return func(v *types.Var) *lower.Variable {
		if storage[v] != nil || v == c.context || isLocal(v, c.outer) || v.Pkg() != c.pkg {
			return storage[v]
		}
		if d := c.lookup(v.Name()); d != nil {
			return d.storage
		}
		return nil
	}
}

func (c *compilation) variableDefinition(v *types.Var, storage *lower.Variable, docs map[token.Pos]string) *definition {
	d := &definition{name: v.Name(), kind: kindVar, object: v, storage: storage, docs: docs}
	for _, t := range userTypes(nil, v.Type(), c.pkg) {
		d.mentions = append(d.mentions, t.Obj().Name())
	}
	return d
}

func (c *compilation) commit() {
	for name, d := range c.changes {
		if c.definitions[name] = d; d == nil {
			delete(c.definitions, name)
		}
	}
	c.recordDeclarations()
}

// keepGenerics lets this and later cells find the source of the generic functions.
func (c *compilation) keepGenerics() {
	for _, d := range slices.Concat(c.own, c.again) {
		if fn, ok := c.info.Defs[d.ident].(*types.Func); ok && lower.IsGeneric(fn) {
			if d.file.generic == nil {
				d.file.generic = map[*types.Func]generic{}
			}
			d.file.generic[fn] = generic{d.decl.(*ast.FuncDecl), c.info}
		}
	}
}
