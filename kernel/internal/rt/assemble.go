package rt

import (
	"go/token"
	"reflect"
	"sync"
	"unsafe"
)

// assembled is a function as the machine runs it.
type assembled struct {
	once    sync.Once
	program []instruction
	// A frame keeps its variables in two blocks, of plain words and of references, but for
	// those that fit neither.
	words, references, others []Var
	frames                    sync.Pool // those that no thread keeps
}

// machineFrame returns storage for one call of c in the machine.
func (c *Code) machineFrame() *Frame {
	a := &c.assembled
	if f, ok := a.frames.Get().(*Frame); ok {
		return f
	}
	a.once.Do(c.assemble)
	f := &Frame{code: c, vars: make([]unsafe.Pointer, len(c.vars)), references: make([]sliceHeader, len(a.references))}
	words := make([]uint64, len(a.words))
	for i, v := range a.words {
		f.vars[v] = unsafe.Pointer(&words[i])
	}
	for i, v := range a.references {
		f.vars[v] = unsafe.Pointer(&f.references[i])
	}
	f.placeRest()
	return f
}

// wipe lets go of all that a frame of the machine refers to. A thread may keep it for long.
func (f *Frame) wipe() {
	clear(f.references)
	for _, v := range f.code.assembled.others {
		f.code.vars[v].layout.zero(f.vars[v])
	}
}

func (c *Code) assemble() {
	for i, v := range c.vars {
		switch a := &c.assembled; {
		case v.fixed != nil || v.alias != None:
		case v.layout.isReference:
			a.references = append(a.references, Var(i))
		case hasPointers(v.layout.shape):
			a.others = append(a.others, Var(i))
		case v.layout.size <= 8:
			a.words = append(a.words, Var(i))
		}
	}
	a := assembler{Code: c, labels: map[int]int{}}
	for a.rest = c.statements; len(a.rest) > 0; {
		a.statement(a.take())
	}
	a.emit(instruction{opcode: opReturn})
	for i := range a.program {
		if in := &a.program[i]; in.opcode == opJump || in.opcode == opLoop {
			in.n = a.labels[in.n]
		}
	}
	c.assembled.program = a.program
}

// An assembler turns statements into instructions. It joins neighbours that pass a
// temporary from one to the next.
type assembler struct {
	*Code
	rest    []Statement
	program []instruction
	labels  map[int]int // the place of each in the program
	open    []int       // the branches that await their end
}

func (a *assembler) take() *Statement {
	s := &a.rest[0]
	a.rest = a.rest[1:]
	return s
}

// takeUser takes the next statement if it has that verb, and v is its x and a temporary.
func (a *assembler) takeUser(v Var, verb verb) *Statement {
	if len(a.rest) == 0 || a.rest[0].verb != verb || a.rest[0].x != v || !a.vars[v].temporary {
		return nil
	}
	return a.take()
}

func (a *assembler) emit(in instruction) { a.program = append(a.program, in) }

// compute emits an instruction that sets dst, or else the variable that dst is moved to next.
func (a *assembler) compute(dst Var, in instruction) {
	if move := a.takeUser(dst, moving); move != nil {
		dst = move.dst
	}
	in.dst = int32(dst)
	a.emit(in)
}

func (a *assembler) branch(opcode opcode, x, y Var) {
	a.open = append(a.open, len(a.program))
	a.emit(instruction{opcode: opcode, x: int32(x), y: int32(y)})
}

func (a *assembler) help(s *Statement, op Op) {
	a.emit(instruction{opcode: opHelp, help: op, statement: s})
}

func (a *assembler) statement(s *Statement) {
	in := instruction{x: int32(s.x), y: int32(s.y), n: s.n, statement: s}
	switch s.verb {
	case operating, negating:
		a.operator(s, in)
	case converting:
		a.conversion(s, in)
	case branching:
		a.branch(opIf, s.x, None)
	case ending:
		last := len(a.open) - 1
		a.program[a.open[last]].n, a.open = len(a.program), a.open[:last]
	case labelling:
		a.labels[s.n] = len(a.program)
	case jumping:
		a.emit(instruction{opcode: opJump, n: s.n})
	case returning:
		a.emit(instruction{opcode: opReturn})
	case moving:
		in.opcode, in.assign = opMove, s.typ.layout().assign
		a.compute(s.dst, in)
	case loading:
		in.opcode, in.assign = opLoad, s.typ.layout().assign
		a.compute(s.dst, in)
	case storing:
		in.opcode, in.assign, in.dst = opStore, s.typ.layout().assign, int32(s.y)
		a.emit(in)
	case selecting:
		a.address(s, in, opField, opLoad, opStore)
	case calling:
		a.call(s, in)
	default:
		if !a.shortcut(s, in) {
			a.help(s, s.op)
		}
	}
}

// shortcut emits the common cases of a helper without it, and reports whether s is one.
func (a *assembler) shortcut(s *Statement, in instruction) bool {
	switch {
	case s.verb == polling && len(a.rest) > 0 && a.rest[0].verb == jumping:
		in.opcode, in.n = opLoop, a.take().n
		a.emit(in)
	case s.verb == indexing && a.isWord(s.y) && s.typ.Kind() == reflect.Slice:
		a.address(s, in, opElement, opLoadElement, opStoreElement)
	case s.verb == indexing && a.isWord(s.y):
		in.opcode, in.length = opArrayElement, s.typ.Elem().Storage().Len()
		a.compute(s.dst, in)
	case s.verb == measuring && a.isWord(s.dst) && (s.typ.Kind() == reflect.Slice || s.typ.Kind() == reflect.String):
		in.opcode = opLen
		a.compute(s.dst, in)
	case s.verb == comparingToNil && a.takeUser(s.dst, branching) != nil:
		if s.operator == token.EQL {
			a.branch(opIfNil, s.x, None)
		} else {
			a.branch(opIfNotNil, s.x, None)
		}
	default:
		return false
	}
	return true
}

// address emits a statement that finds an address, with the load or store that follows it.
func (a *assembler) address(s *Statement, in instruction, alone, load, store opcode) {
	if next := a.takeUser(s.dst, loading); next != nil {
		in.opcode, in.assign = load, next.typ.layout().assign
		a.compute(next.dst, in)
	} else if next := a.takeUser(s.dst, storing); next != nil {
		in.opcode, in.assign, in.dst = store, next.typ.layout().assign, int32(next.y)
		a.emit(in)
	} else {
		in.opcode = alone
		a.compute(s.dst, in)
	}
}

func (a *assembler) call(s *Statement, in instruction) {
	if a.Wrapper { // its helper passes on who deferred it
		a.help(s, s.op)
		return
	}
	if in.math = s.fn.math(); in.math != nil {
		operands := a.vars[s.operands.from:s.operands.to]
		in.opcode, in.x = opMath, int32(operands[0].alias)
		a.compute(operands[1].alias, in)
		return
	}
	in.opcode = opCall
	a.emit(in)
}

// isWord reports whether v is an integer of 64 bits.
func (a *assembler) isWord(v Var) bool {
	return reflect.Int <= a.kind(v) && a.kind(v) <= reflect.Uintptr && a.vars[v].layout.size == 8
}

func (a *assembler) isSignedWord(v Var) bool { return a.isWord(v) && a.kind(v) < reflect.Uint }

var (
	wordOpcodes = map[token.Token]opcode{
		token.ADD: opAdd, token.SUB: opSub, token.MUL: opMul, token.AND: opAnd, token.OR: opOr, token.XOR: opXor,
		token.SHL: opShl, token.EQL: opIfEqual, token.NEQ: opIfUnequal,
	}
	signedOpcodes = map[token.Token]opcode{token.QUO: opQuo, token.REM: opRem, token.SHR: opShr, token.LSS: opIfLess, token.LEQ: opIfAtMost}
	floatOpcodes  = map[token.Token]opcode{
		token.ADD: opAddFloat, token.SUB: opSubFloat, token.MUL: opMulFloat, token.QUO: opQuoFloat,
		token.LSS: opIfLessFloat, token.LEQ: opIfAtMostFloat,
	}
)

func (a *assembler) operator(s *Statement, in instruction) {
	x, operator, y := s.ascending()
	switch isFloat := a.kind(x) == reflect.Float64; {
	case s.verb == negating && isFloat:
		in.opcode = opNegFloat
	case s.verb == negating:
	case isFloat:
		in.opcode = floatOpcodes[operator]
	case a.isSignedWord(x) && a.isWord(y) && signedOpcodes[operator] != opHelp:
		in.opcode = signedOpcodes[operator]
	case a.isWord(x) && a.isWord(y):
		in.opcode = wordOpcodes[operator]
	}
	switch {
	case in.opcode != opHelp && a.kind(s.dst) != reflect.Bool:
		a.compute(s.dst, in)
	case in.opcode != opHelp && a.takeUser(s.dst, branching) != nil:
		a.branch(in.opcode, x, y)
	default:
		a.help(s, operators[a.kind(x)](s, Integer{s.y, a.kind(s.y)}))
	}
}

func (a *assembler) conversion(s *Statement, in instruction) {
	switch from, to := a.kind(s.x), a.kind(s.dst); {
	case a.isSignedWord(s.x) && to == reflect.Float64:
		in.opcode = opToFloat
	case from == reflect.Float64 && a.isSignedWord(s.dst):
		in.opcode = opToInt
	case a.isWord(s.x) && a.isWord(s.dst), from == reflect.Float64 && to == from:
		in.opcode = opMove
	default:
		a.help(s, conversionOp(s.dst, to, Integer{s.x, from}))
		return
	}
	a.compute(s.dst, in)
}
