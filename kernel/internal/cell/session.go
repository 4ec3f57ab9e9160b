// Package cell runs notebook cells and Go programs.
package cell

import (
	"context"
	"errors"
	"go/ast"
	"go/token"
	"go/types"
)

// Config adjusts a Session. The zero value works.
type Config struct {
	// Background is told of a failure in a goroutine whose cell has ended.
	// If nil, the failure is printed to standard error.
	Background func(*Error)
}

// A Session holds what its cells have defined. Its methods may be called from
// any goroutine; cells run one at a time.
type Session struct{ config Config }

// New returns an empty session.
func New(config Config) *Session { return &Session{config} }

var errNoEngine = errors.New("cells cannot run yet")

// Run runs a cell, which messages call name. If the cell ends in an expression
// to display, shown is true and value holds it. The error is an *Error.
func (s *Session) Run(ctx context.Context, name, code string) (value any, shown bool, err error) {
	return nil, false, errNoEngine
}

// RunProgram runs a file of package main as compiled Go would, without the
// conveniences of cells.
func (s *Session) RunProgram(ctx context.Context, name, code string) error { return errNoEngine }

// IsProgram reports whether code has a package clause.
func IsProgram(code string) bool { return false }

// Call runs f, which may call functions that cells defined, as a cell is run.
func (s *Session) Call(ctx context.Context, f func()) error { return errNoEngine }

// Raise stops the running cell with err, and does not return.
func (s *Session) Raise(err error) { panic(err) }

// Reset forgets all that cells have defined.
func (s *Session) Reset() {}

// A Name describes something that a cell defined.
type Name struct {
	Name string
	Kind string // "var", "const", "func" or "type"
	Type string
}

// Names lists what cells have defined, in alphabetical order.
func (s *Session) Names() []Name { return nil }

// A Status says whether code is ready to run, in the words of Jupyter's is_complete_reply.
type Status string

// The answers of Completeness.
const (
	Complete   Status = "complete"
	Incomplete Status = "incomplete"
	Invalid    Status = "invalid"
)

// Completeness reports whether code is a whole cell, and if more lines are
// needed, how to indent the next.
func Completeness(code string) (status Status, indent string) { return Complete, "" }

// A Draft is a cell that was type-checked as far as its errors allow, and not run.
type Draft struct {
	Fset *token.FileSet
	// File holds the cell's declarations, and one function of its statements.
	File    *ast.File
	Package *types.Package
	Info    *types.Info
}

// Check type-checks code against the session, and changes nothing.
func (s *Session) Check(code string) *Draft { return &Draft{} }

// Pos returns the position in File of a byte offset in the cell.
func (d *Draft) Pos(offset int) token.Pos { return token.NoPos }

// Visible returns the objects that a bare name can mean at pos: locals, the
// names of this and earlier cells, packages (imported or needing no import),
// ctuq's vocabulary, ctx and the predeclared names. Hidden ones are left out.
func (d *Draft) Visible(pos token.Pos) []types.Object { return nil }

// Doc returns the doc comment of an object that this or an earlier cell declared.
func (d *Draft) Doc(obj types.Object) string { return "" }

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
