package rt

import (
	"go/token"
	"reflect"
	"sync"
	"unsafe"
)

// assembled is a function as the machine runs it.
type assembled struct {
	once  sync.Once
	entry *instruction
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
	f.isPlain = len(a.references)+len(a.others) == 0
	f.placeRest()
	return f
}

// wipe lets go of all that a frame of the machine refers to. A thread may keep it for long.
func (f *Frame) wipe() {
	f.fn = nil
	for i := range f.references {
		f.references[i].data = nil
	}
	for _, v := range f.code.assembled.others {
		f.code.vars[v].layout.zero(f.vars[v])
	}
}

func (c *Code) assemble() {
	for i, v := range c.vars {
		switch a := &c.assembled; {
		case v.fixed != nil || v.alias != None || v.target != None:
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
	a.link()
}

// link tells each instruction which comes next. That makes a jump free.
func (a *assembler) link() {
	// A loop has a poll, so this ends.
	follow := func(i int) *instruction {
		for a.program[i].opcode == opJump {
			i = a.labels[a.program[i].n]
		}
		return &a.program[i]
	}
	for i := range a.program[:len(a.program)-1] {
		in := &a.program[i]
		if in.next = follow(i + 1); opIf <= in.opcode && in.opcode <= opIfAtMostFloat {
			in.otherwise = follow(in.n)
		}
	}
	for i := range a.program {
		if in := &a.program[i]; in.opcode == opAdd && in.next.opcode == opIfLess && in.next.x == in.dst && in.next.next.opcode == opPoll {
			in.opcode = opRepeat
		}
	}
	a.assembled.entry = follow(0)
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
		a.read(s, in, opMove)
	case loading:
		a.read(s, in, opLoad)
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
	case s.verb == polling:
		in.opcode = opPoll
		a.emit(in)
	case s.verb == indexing && a.isWord(s.y) && s.typ.Kind() == reflect.Slice:
		a.address(s, in, opElement, opLoadElement, opStoreElement)
	case s.verb == indexing && a.isWord(s.y):
		in.length = s.typ.Elem().Storage().Len()
		a.address(s, in, opArrayElement, opLoadFromArray, opStoreInArray)
	case s.verb == slicing:
		in.opcode, in.length = opSliceArray, s.n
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

// forSlices holds the opcodes that copy a slice without a call.
var forSlices = map[opcode]opcode{opMove: opMoveSlice, opLoad: opLoadSlice, opLoadElement: opLoadSliceElement}

// read emits a move or a load.
func (a *assembler) read(s *Statement, in instruction, opcode opcode) {
	in.opcode, in.assign = opcode, s.typ.layout().assign
	if special, ok := forSlices[opcode]; ok && s.typ.Kind() == reflect.Slice {
		in.opcode = special
	}
	a.compute(s.dst, in)
}

// address emits a statement that finds an address, with the load or store that follows it.
func (a *assembler) address(s *Statement, in instruction, alone, load, store opcode) {
	if next := a.takeUser(s.dst, loading); next != nil {
		a.read(next, in, load)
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
	if in.opcode = opCall; s.fn.compiled != nil && s.fn.compiled.direct != nil {
		in.opcode, in.direct = opDirect, s.fn.compiled.direct
	}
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
	case in.opcode == opMulFloat && a.isAddedNext(s.dst):
		sum := a.take()
		if in.opcode, in.z = opMulAdd, int32(sum.x); sum.x == s.dst {
			in.z = int32(sum.y)
		}
		a.compute(sum.dst, in)
	case in.opcode != opHelp && a.kind(s.dst) != reflect.Bool:
		a.compute(s.dst, in)
	case in.opcode != opHelp && a.takeUser(s.dst, branching) != nil:
		a.branch(in.opcode, x, y)
	default:
		a.help(s, operators[a.kind(x)](s, Integer{s.y, a.kind(s.y)}))
	}
}

// isAddedNext reports whether v is a temporary that the next statement adds to something.
func (a *assembler) isAddedNext(v Var) bool {
	if len(a.rest) == 0 || !a.vars[v].temporary {
		return false
	}
	next := &a.rest[0]
	return next.verb == operating && next.operator == token.ADD && (next.x == v || next.y == v)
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
