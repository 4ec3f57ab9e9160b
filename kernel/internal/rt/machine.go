package rt

import "unsafe"

// An opcode is a kind of instruction of the machine. Its integers have 64 bits, and are
// signed where that matters. Its floats are float64.
type opcode uint8

const (
	opHelp opcode = iota // run the statement's helper
	opReturn
	opJump // to label n; linking leads past it
	opPoll
	opRepeat // opAdd, and the opIfLess and opPoll that follow it at the end of a loop
	opCall
	opDirect // call a compiled function
	opMath   // dst = math(x)

	// These lead to otherwise unless their condition holds.
	opIf
	opIfNil
	opIfNotNil
	opIfLess
	opIfAtMost
	opIfEqual
	opIfUnequal
	opIfLessFloat
	opIfAtMostFloat

	opAdd
	opSub
	opMul
	opQuo
	opRem
	opAnd
	opOr
	opXor
	opShl
	opShr
	opAddFloat
	opSubFloat
	opMulFloat
	opQuoFloat
	opMulAdd // dst = x*y + z, rounded twice
	opNegFloat
	opToFloat
	opToInt

	opMove
	opMoveSlice
	opLoadSlice        // as opLoad
	opLoadSliceElement // as opLoadElement
	opSliceArray       // dst = x[:], of an array of length elements
	opLen              // of a slice or string
	opField            // dst = x + n
	opLoad             // dst = *(x + n)
	opStore            // *(x + n) = dst
	opArrayElement     // dst = &x[y], in an array of length elements of n bytes
	opStoreInArray     // x[y] = dst, in such an array
	opLoadFromArray    // dst = x[y]
	opElement          // dst = &x[y], in a slice of elements of n bytes
	opLoadElement      // dst = x[y]
	opStoreElement     // x[y] = dst
)

// An instruction is one or a few statements, as the machine runs them.
type instruction struct {
	opcode          opcode
	dst, x, y, z    int32
	next, otherwise *instruction
	n, length       int
	assign          assignment
	direct          direct
	help            Op
	math            func(float64) float64
	// statement is what a trace names. Where a check fails, its helper makes the panic.
	statement *Statement
}

// registers points to the addresses of a frame's variables.
type registers struct{ addresses unsafe.Pointer }

func (r registers) at(v int32) unsafe.Pointer {
	return *(*unsafe.Pointer)(unsafe.Add(r.addresses, uintptr(uint32(v))*unsafe.Sizeof(r)))
}

func (r registers) int(v int32) *int64              { return (*int64)(r.at(v)) }
func (r registers) float(v int32) *float64          { return (*float64)(r.at(v)) }
func (r registers) pointer(v int32) *unsafe.Pointer { return (*unsafe.Pointer)(r.at(v)) }

func (r registers) slice(v int32) *sliceHeader { return (*sliceHeader)(r.at(v)) }

// element returns the address of x[y], and whether there is such an element.
func (r registers) element(in *instruction) (unsafe.Pointer, bool) {
	s, i := r.slice(in.x), uint64(*r.int(in.y))
	if i >= uint64(s.len) {
		return nil, false
	}
	return unsafe.Add(s.data, int(i)*in.n), true
}

func (r registers) arrayElement(in *instruction) (unsafe.Pointer, bool) {
	p, i := *r.pointer(in.x), uint64(*r.int(in.y))
	if p == nil || i >= uint64(in.length) {
		return nil, false
	}
	return unsafe.Add(p, int(i)*in.n), true
}

// runMachine runs the body of a frame that the machine made.
func (f *Frame) runMachine() {
	r := registers{unsafe.Pointer(unsafe.SliceData(f.vars))}
	for next := f.code.assembled.entry; ; {
		in := next
		next = in.next
		switch in.opcode {
		case opHelp:
			f.at = in.statement
			in.help(f)
		case opReturn:
			return
		case opPoll:
			if f.thread.run.stopped.Load() {
				f.help(in.statement)
			}
		case opRepeat:
			i := *r.int(in.x) + *r.int(in.y)
			if *r.int(in.dst) = i; i < *r.int(next.y) && !f.thread.run.stopped.Load() {
				next = next.next.next
			}
		case opCall:
			s := in.statement
			f.at = s
			s.fn.call(f.thread, f.vars[s.operands.from:s.operands.to], nil)
		case opDirect:
			s := in.statement
			f.at = s
			in.direct(f.vars[s.operands.from:s.operands.to])
			f.thread.poll()
		case opMath:
			f.at = in.statement
			x := in.math(*r.float(in.x))
			*r.float(in.dst) = x

		case opIf:
			if !*(*bool)(r.at(in.x)) {
				next = in.otherwise
			}
		case opIfNil:
			if *r.pointer(in.x) != nil {
				next = in.otherwise
			}
		case opIfNotNil:
			if *r.pointer(in.x) == nil {
				next = in.otherwise
			}
		case opIfLess:
			if holds := *r.int(in.x) < *r.int(in.y); !holds {
				next = in.otherwise
			}
		case opIfAtMost:
			if holds := *r.int(in.x) <= *r.int(in.y); !holds {
				next = in.otherwise
			}
		case opIfEqual:
			if holds := *r.int(in.x) == *r.int(in.y); !holds {
				next = in.otherwise
			}
		case opIfUnequal:
			if holds := *r.int(in.x) != *r.int(in.y); !holds {
				next = in.otherwise
			}
		case opIfLessFloat:
			if holds := *r.float(in.x) < *r.float(in.y); !holds {
				next = in.otherwise
			}
		case opIfAtMostFloat:
			if holds := *r.float(in.x) <= *r.float(in.y); !holds {
				next = in.otherwise
			}

		case opAdd:
			*r.int(in.dst) = *r.int(in.x) + *r.int(in.y)
		case opSub:
			*r.int(in.dst) = *r.int(in.x) - *r.int(in.y)
		case opMul:
			*r.int(in.dst) = *r.int(in.x) * *r.int(in.y)
		case opQuo:
			*r.int(in.dst) = *r.int(in.x) / *r.int(in.y)
		case opRem:
			*r.int(in.dst) = *r.int(in.x) % *r.int(in.y)
		case opAnd:
			*r.int(in.dst) = *r.int(in.x) & *r.int(in.y)
		case opOr:
			*r.int(in.dst) = *r.int(in.x) | *r.int(in.y)
		case opXor:
			*r.int(in.dst) = *r.int(in.x) ^ *r.int(in.y)
		case opShl:
			*r.int(in.dst) = *r.int(in.x) << uint64(*r.int(in.y))
		case opShr:
			*r.int(in.dst) = *r.int(in.x) >> uint64(*r.int(in.y))
		case opAddFloat:
			*r.float(in.dst) = *r.float(in.x) + *r.float(in.y)
		case opSubFloat:
			*r.float(in.dst) = *r.float(in.x) - *r.float(in.y)
		case opMulFloat:
			*r.float(in.dst) = *r.float(in.x) * *r.float(in.y)
		case opQuoFloat:
			*r.float(in.dst) = *r.float(in.x) / *r.float(in.y)
		case opMulAdd:
			*r.float(in.dst) = float64(*r.float(in.x)**r.float(in.y)) + *r.float(in.z)
		case opNegFloat:
			*r.float(in.dst) = -*r.float(in.x)
		case opToFloat:
			*r.float(in.dst) = float64(*r.int(in.x))
		case opToInt:
			*r.int(in.dst) = int64(*r.float(in.x))

		case opMove:
			assign(in.assign, r.at(in.dst), r.at(in.x))
		case opMoveSlice:
			*r.slice(in.dst) = *r.slice(in.x)
		case opLoadSlice:
			if p := *r.pointer(in.x); p != nil {
				*r.slice(in.dst) = *(*sliceHeader)(unsafe.Add(p, in.n))
			} else {
				f.help(in.statement)
			}
		case opLoadSliceElement:
			if p, ok := r.element(in); ok {
				*r.slice(in.dst) = *(*sliceHeader)(p)
			} else {
				f.help(in.statement)
			}
		case opSliceArray:
			if p := *r.pointer(in.x); p != nil {
				*r.slice(in.dst) = sliceHeader{p, in.length, in.length}
			} else {
				f.help(in.statement)
			}
		case opLen:
			*r.int(in.dst) = int64(len(*(*string)(r.at(in.x))))
		case opField:
			if p := *r.pointer(in.x); p != nil {
				*r.pointer(in.dst) = unsafe.Add(p, in.n)
			} else {
				f.help(in.statement)
			}
		case opLoad:
			if p := *r.pointer(in.x); p != nil {
				assign(in.assign, r.at(in.dst), unsafe.Add(p, in.n))
			} else {
				f.help(in.statement)
			}
		case opStore:
			if p := *r.pointer(in.x); p != nil {
				assign(in.assign, unsafe.Add(p, in.n), r.at(in.dst))
			} else {
				f.help(in.statement)
			}
		case opArrayElement:
			if p, ok := r.arrayElement(in); ok {
				*r.pointer(in.dst) = p
			} else {
				f.help(in.statement)
			}
		case opLoadFromArray:
			if p, ok := r.arrayElement(in); ok {
				assign(in.assign, r.at(in.dst), p)
			} else {
				f.help(in.statement)
			}
		case opStoreInArray:
			if p, ok := r.arrayElement(in); ok {
				assign(in.assign, p, r.at(in.dst))
			} else {
				f.help(in.statement)
			}
		case opElement:
			if p, ok := r.element(in); ok {
				*r.pointer(in.dst) = p
			} else {
				f.help(in.statement)
			}
		case opLoadElement:
			if p, ok := r.element(in); ok {
				assign(in.assign, r.at(in.dst), p)
			} else {
				f.help(in.statement)
			}
		case opStoreElement:
			if p, ok := r.element(in); ok {
				assign(in.assign, p, r.at(in.dst))
			} else {
				f.help(in.statement)
			}
		}
	}
}

// An assignment copies a value. It is nil for 64 bits that are no pointer, which are copied
// without a call.
type assignment func(dst, src unsafe.Pointer)

func assign(how assignment, dst, src unsafe.Pointer) {
	if how == nil {
		*(*uint64)(dst) = *(*uint64)(src)
	} else {
		how(dst, src)
	}
}
