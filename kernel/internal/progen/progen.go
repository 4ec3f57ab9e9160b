// Package progen writes random Go programs, for comparing the kernel with the Go
// compiler. A program ends soon, and prints only what the language specifies.
//
// It is built from random types and from the rules in the folder rules. A rule is
// Go text with holes:
//
//	@T     a type; the letter names its class (see classes), and is bound once in a rule
//	#T     an expression of type T that is not constant
//	?T     the same, or a constant that may be untyped
//	#&T    a variable, field or element of type T; #*T repeats the last one
//	$x     a fresh name; $x:T and $x:*T also offer the variable to the lines in its scope
//	#id    a fresh number, by which a line of output leads to its statement
//	#verb  a format for fmt
//	#block statements; #loop is the body of the loop labelled $L, and #func of a function
//	#jump  a break, continue or return; #call a call of one of the program's functions
//
// A predeclared type may stand for a letter, as in #int. R is the type that an
// expression or a function must give.
//
// Go leaves open when a variable is read among the calls of an expression, and how
// far append grows a slice. So an expression may print, but neither assigns nor
// panics, and a slice that has grown is clipped.
//
// The tests take -seeds and -first to run more programs, and with -artifacts keep
// those that fail.
package progen

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// A Program is the code for one seed. Its names differ from those of other seeds.
type Program struct {
	Seed         uint64
	Declarations []string // each needs only the prelude and those before it
	Statements   []string // the body of main
}

// New returns the program of a seed.
func New(seed uint64) Program { return newGenerator(seed).program() }

// Source returns the program as a file of package main.
func (p Program) Source() string {
	return "package main\n\n" + prelude + p.code("main")
}

// Cells returns the program as the cells of a notebook.
func (p Program) Cells() []string {
	return append(append([]string{prelude}, p.Declarations...), p.Statements...)
}

// Batch returns one file that holds all the programs, which compiles far sooner than
// they would one by one. It runs the program whose seed is its argument.
func Batch(programs []Program) string {
	var code, cases strings.Builder
	for _, p := range programs {
		name := fmt.Sprint("main", p.Seed)
		code.WriteString(p.code(name))
		fmt.Fprintf(&cases, "case \"%d\":\n%s()\n", p.Seed, name)
	}
	return fmt.Sprintf("package main\n\nimport \"os\"\n%s%s\nfunc main() {\nswitch os.Args[1] {\n%s}\n}\n", prelude, &code, &cases)
}

func (p Program) code(main string) string {
	return fmt.Sprintf("\n%s\n\nfunc %s() {\n%s\n}\n", strings.Join(p.Declarations, "\n\n"), main, strings.Join(p.Statements, "\n"))
}

// The size of a program.
const (
	compositeTypes = 9
	functions      = 2
	statements     = 14 // in main, not counting those within them
	blockDepth     = 2
	valueDepth     = 3
)

type generator struct {
	*rand.Rand
	seed   uint64
	serial int
	used   map[string]bool // the rules drawn so far

	declarations []string
	types        []*typ
	globals      []variable
	functions    []function

	scope
}

// A scope is what the code at one place may refer to.
type scope struct {
	locals []variable
	labels []string // of the enclosing loops
	result *typ     // of the enclosing function, if a return is allowed
	blocks int      // how deep in statements
	values int      // how deep in an expression
}

type variable struct {
	name string
	typ  *typ
}

type function struct {
	name          string
	first, second *typ
}

func newGenerator(seed uint64) *generator {
	return &generator{Rand: rand.New(rand.NewPCG(seed, 0)), seed: seed, used: map[string]bool{}}
}

func (g *generator) program() Program {
	g.declareTypes()
	for range functions {
		b := bindings{}
		g.declarations = append(g.declarations, g.expand(g.rule("function"), b))
		g.functions = append(g.functions, function{b.name(g, "F"), g.bound(b, "T"), g.bound(b, "U")})
	}
	var main []string
	for range statements {
		main = append(main, g.statement())
	}
	main = append(main, g.show(g.locals), g.show(g.globals))
	return Program{g.seed, g.declarations, main}
}

func (g *generator) next() int {
	g.serial++
	return g.serial
}

// globalName returns a name that no other seed's program has.
func (g *generator) globalName(stem string) string {
	return fmt.Sprintf("%s%d_%d", stem, g.next(), g.seed)
}

func (g *generator) oneIn(n int) bool { return g.IntN(n) == 0 }

func pick[T any](g *generator, choices ...T) T { return choices[g.IntN(len(choices))] }
