package rt

import "go/token"

// A verb is a kind of statement.
type verb uint8

const (
	// yaegi does these itself.
	operating verb = iota
	negating
	converting
	branching
	ending
	labelling
	jumping
	returning

	// These have a helper. The machine does the common cases of all but the first without it.
	helping
	moving
	loading
	storing
	selecting
	indexing
	slicing
	measuring
	comparingToNil
	calling
	polling
)

// A Statement is a step of a function's body. The fields that its verb uses are those that
// its constructor sets.
type Statement struct {
	verb      verb
	op        Op
	site      Site
	operator  token.Token
	dst, x, y Var
	typ       *Type
	n         int // a label, an offset or a size
	fn        *Func
	operands  span
}

// Help runs a helper.
func Help(op Op) Statement { return Statement{verb: helping, op: op} }

// Binary is dst = x operator y, on numbers, strings or booleans. It must not panic: see
// [CheckDivisor] and [CheckShift].
func Binary(dst, x Var, operator token.Token, y Var) Statement {
	return Statement{verb: operating, dst: dst, x: x, operator: operator, y: y}
}

// Unary is dst = -x, ^x or !x.
func Unary(dst Var, operator token.Token, x Var) Statement {
	return Statement{verb: negating, dst: dst, operator: operator, x: x}
}

// ConvertNumber converts between integers and floats.
func ConvertNumber(dst, x Var) Statement { return Statement{verb: converting, dst: dst, x: x} }

// If skips to the matching [End] unless condition is true.
func If(condition Var) Statement { return Statement{verb: branching, x: condition} }

// End closes an [If].
func End() Statement { return Statement{verb: ending} }

// Label marks the place that [Goto] leads to.
func Label(n int) Statement { return Statement{verb: labelling, n: n} }

// Goto jumps to a [Label], which no [If] encloses.
func Goto(n int) Statement { return Statement{verb: jumping, n: n} }

// Return leaves the function.
func Return() Statement { return Statement{verb: returning} }

// Poll ends the goroutine if its run has been stopped. Every loop must have one.
func Poll() Statement { return Statement{verb: polling, op: poll} }

func poll(f *Frame) { f.thread.poll() }
