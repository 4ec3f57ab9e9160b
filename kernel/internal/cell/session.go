// Package cell runs notebook cells and Go programs.
//
// A [Session] is one package main that grows. Each cell is checked by go/types against the
// objects that earlier cells defined, along with those earlier declarations that mention a
// name which it redefines. Package lower then turns it into code that package rt runs.
// A cell that does not compile changes nothing.
package cell

import (
	"context"
	"fmt"
	"go/token"
	"go/types"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"

	"ctuq/kernel/internal/lower"
	"ctuq/kernel/internal/rt"
	"ctuq/stdlib"
)

// Config adjusts a Session. The zero value works.
type Config struct {
	// Background is told of a failure in a goroutine whose cell has ended.
	// If nil, the failure is printed to standard error.
	Background func(*Error)
	// Tier can hold all functions to one tier.
	Tier rt.Tier
}

// A Session holds what its cells have defined. Its methods may be called from
// any goroutine; cells run one at a time.
type Session struct {
	config  Config
	runner  rt.Runner
	running sync.Mutex // held while a cell runs

	mu       sync.Mutex // guards the rest, and is not held while a cell runs
	fset     *token.FileSet
	importer *stdlib.Importer
	// All cells are checked as pkg, so that they share unexported names. Its scope, and the
	// scope outer around it, are filled anew for each check.
	pkg          *types.Package
	outer        *types.Scope
	context      *types.Var
	droppers     droppers
	linker       *lower.Linker
	ledger       *ledger
	compilations int
	definitions  map[string]*definition
	files        map[*token.File]*file // those with generic code, and those being compiled
	fileLimit    int                   // the number of files at which to sweep them
}

// New returns an empty session.
func New(config Config) *Session {
	s := &Session{config: config, fset: token.NewFileSet(), pkg: types.NewPackage("main", "main"), outer: new(types.Scope), files: map[*token.File]*file{}}
	s.importer = stdlib.NewImporter(s.fset)
	s.runner.Background = func(f *rt.Failure) {
		if config.Background != nil {
			config.Background(runError(f))
		} else {
			fmt.Fprintln(os.Stderr, strings.Join(runError(f).Traceback, "\n"))
		}
	}
	s.forget()
	return s
}

// A Tuple is the value of a call that has several results.
type Tuple []any

// Run runs a cell, which messages call name. If the cell ends in an expression
// to display, shown is true and value holds it. The error is an *Error.
func (s *Session) Run(ctx context.Context, name, code string) (value any, shown bool, err error) {
	return s.run(ctx, newSource(name, code))
}

// RunMuted is like Run, for code whose last expression is not to be shown.
func (s *Session) RunMuted(ctx context.Context, name, code string) error {
	src := newSource(name, code)
	src.muted = true
	_, _, err := s.run(ctx, src)
	return err
}

// Repeater returns a function, to be run by Call, that runs the statements of code n times.
// They may be expressions, and the variables that they define are their own.
func (s *Session) Repeater(ctx context.Context, name, code string) (func(n int), error) {
	src := newSource(name, code)
	src.repeated = true
	value, _, err := s.run(ctx, src)
	repeat, _ := value.(func(int))
	return repeat, err
}

func (s *Session) run(ctx context.Context, src *source) (value any, shown bool, err error) {
	s.running.Lock()
	defer s.running.Unlock()
	e, err := s.compile(src)
	if err != nil {
		return nil, false, err
	}
	err = s.do(ctx, src.name, e.run)
	values := e.shown()
	s.withdraw(e.unreached())
	switch {
	case err != nil || len(values) == 0:
		return nil, false, err
	case len(values) == 1:
		return values[0], true, nil
	}
	return Tuple(values), true, nil
}

// Call runs f, which may call functions that cells defined, as a cell is run.
func (s *Session) Call(ctx context.Context, f func()) error { return s.do(ctx, "", f) }

func (s *Session) do(ctx context.Context, name string, f func()) error {
	if failure := s.runner.Do(ctx, rt.Job{Name: name, Quiet: ctx.Value(quietKey{}) != nil, Body: f}); failure != nil {
		return runError(failure)
	}
	return nil
}

type quietKey struct{}

// Quietly returns a context in which what cells print with fmt is dropped. The goroutines of
// other cells go on printing.
func Quietly(ctx context.Context) context.Context { return context.WithValue(ctx, quietKey{}, true) }

// Quiet reports whether the calling goroutine belongs to a cell that runs [Quietly].
func (s *Session) Quiet() bool { return rt.Quiet() }

// Busy reports whether cells have left goroutines or timers behind.
func (s *Session) Busy() bool { return s.runner.Busy() }

// Raise stops the running cell with err, and does not return.
func (s *Session) Raise(err error) { rt.Raise(err) }

// Reset forgets all that cells have defined, and ends the goroutines that they left.
func (s *Session) Reset() {
	s.runner.StopAll()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.forget()
}

func (s *Session) forget() {
	s.linker, s.definitions, s.fileLimit = &lower.Linker{Tier: s.config.Tier}, map[string]*definition{}, 0
	s.ledger = &ledger{entries: map[string]entry{}}
	s.sweepFiles()
}

// A Name describes something that a cell defined.
type Name struct {
	Name string
	Kind string // "var", "const", "func" or "type"
	Type string
}

// Names lists what cells have defined, in alphabetical order.
func (s *Session) Names() []Name {
	s.mu.Lock()
	defer s.mu.Unlock()
	var names []Name
	for _, name := range slices.Sorted(maps.Keys(s.definitions)) {
		d := s.definitions[name]
		if d.object == nil || d.kind == kindImport || d.kind == kindMethod {
			continue
		}
		t := d.object.Type()
		if d.kind == kindType {
			t = t.Underlying()
		}
		names = append(names, Name{name, string(d.kind), types.TypeString(t, s.qualifier)})
	}
	return names
}

func (s *Session) qualifier(pkg *types.Package) string {
	if pkg == s.pkg {
		return ""
	}
	return pkg.Name()
}
