package lower

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"reflect"
	"slices"

	"golang.org/x/tools/go/ssa"

	"ctuq/kernel/internal/rt"
)

func isInteger(t *rt.Type) bool { return reflect.Int <= t.Kind() && t.Kind() <= reflect.Uintptr }
func isSigned(t *rt.Type) bool  { return reflect.Int <= t.Kind() && t.Kind() <= reflect.Int64 }
func isReal(t *rt.Type) bool    { return reflect.Int <= t.Kind() && t.Kind() <= reflect.Float64 }

func isPositive(v ssa.Value) bool {
	c, ok := v.(*ssa.Const)
	return ok && c.Value != nil && constant.Sign(c.Value) > 0
}

func (f *function) binary(in *ssa.BinOp) {
	t := f.typeOf(in.X.Type())
	if !isFlat(t) {
		f.equality(in)
		return
	}
	switch {
	case (in.Op == token.QUO || in.Op == token.REM) && isInteger(t) && !isPositive(in.Y):
		f.do(rt.CheckDivisor(f.integer(in.Y)))
	case (in.Op == token.SHL || in.Op == token.SHR) && isSigned(f.typeOf(in.Y.Type())) && !isPositive(in.Y):
		f.do(rt.CheckShift(f.integer(in.Y)))
	}
	f.add(rt.Binary(f.value(in), f.value(in.X), in.Op, f.value(in.Y)))
}

// equality lowers == and != on all other types.
func (f *function) equality(in *ssa.BinOp) {
	dst, t := f.value(in), f.typeOf(in.X.Type())
	isNil := func(v ssa.Value) bool {
		c, ok := f.aliased(v).(*ssa.Const)
		return ok && c.IsNil()
	}
	switch {
	case isNil(in.Y):
		f.add(rt.CompareToNil(dst, f.value(in.X), in.Op))
	case isNil(in.X):
		f.add(rt.CompareToNil(dst, f.value(in.Y), in.Op))
	default:
		f.do(rt.Compare(dst, t, f.value(in.X), in.Op, f.laidOutAs(t.Storage(), in.Y)))
	}
}

// laidOutAs returns v in the layout of r. Only interfaces of one type can differ in that:
// ours, and a compiled package's.
func (f *function) laidOutAs(r reflect.Type, v ssa.Value) rt.Var {
	t := f.typeOf(v.Type())
	if !differentInterfaces(r, t.Storage()) {
		return f.value(v)
	}
	changed := f.code.NewVar(rt.Exact(r))
	f.do(rt.MakeInterface(changed, rt.Exact(r), t, f.value(v)))
	return changed
}

func (f *function) unary(in *ssa.UnOp) {
	switch in.Op {
	case token.MUL:
		if !f.onlyMeasured(in) {
			f.add(rt.Load(f.value(in), f.typeOf(in.Type()), f.value(in.X)))
		}
		if f.passesOnFunction(in) {
			f.do(rt.PassOn(f.value(in), f.typeOf(in.Type()), f.Watch(in.X.Name())))
		}
	case token.ARROW:
		value, ok := f.commaOK(in)
		f.do(rt.Select(rt.None, ok, []rt.Case{{Type: f.typeOf(in.X.Type()), Chan: f.value(in.X), Value: value}}, true))
	default:
		f.add(rt.Unary(f.value(in), in.Op, f.value(in.X)))
	}
}

// passesOnFunction reports whether a cell's statements read a function from a variable, and
// do more than to call it.
func (f *function) passesOnFunction(load *ssa.UnOp) bool {
	g, isGlobal := load.X.(*ssa.Global)
	if f.Watch == nil || !isGlobal || g.Object().Pkg() != f.Package || !slices.Contains(f.Entries, load.Parent().Name()) || f.typeOf(load.Type()).Kind() != reflect.Func {
		return false
	}
	return slices.ContainsFunc(users(load), func(user ssa.Instruction) bool {
		call, ok := user.(ssa.CallInstruction)
		return !ok || call.Common().Value != load
	})
}

// onlyMeasured reports whether load is of an array whose length alone a range loop takes.
// Go does not evaluate such an operand, unless it makes a call.
func (f *function) onlyMeasured(load *ssa.UnOp) bool {
	_, isArray := load.Type().Underlying().(*types.Array)
	if _, called := load.X.(*ssa.Call); !isArray || called || len(users(load)) > 0 || load.Parent().Syntax() == nil {
		return false
	}
	for node := range ast.Preorder(load.Parent().Syntax()) {
		if loop, ok := node.(*ast.RangeStmt); ok && loop.Value == nil && ast.Unparen(loop.X).Pos() == load.Pos() {
			return true
		}
	}
	return false
}

func (f *function) convert(in *ssa.Convert) {
	from, to := f.typeOf(in.X.Type()), f.typeOf(in.Type())
	if isReal(from) && isReal(to) {
		f.add(rt.ConvertNumber(f.value(in), f.value(in.X)))
		return
	}
	plain := func(t *rt.Type) reflect.Type {
		if t.Kind() == reflect.Slice {
			return reflect.SliceOf(rt.Basic(t.Elem().Kind()))
		}
		return rt.Basic(t.Kind())
	}
	if plain(from) == nil || plain(to) == nil {
		f.refuse("the conversion from %s to %s is not supported", from, to)
	}
	f.do(rt.Convert(f.value(in), plain(to), f.value(in.X), plain(from)))
}

func (f *function) changeType(in *ssa.ChangeType) {
	from, to := f.typeOf(in.X.Type()), f.typeOf(in.Type())
	switch {
	case types.IsInterface(in.Type()):
		f.do(rt.MakeInterface(f.value(in), to, from, f.value(in.X)))
	case to.Kind() == reflect.Pointer && differentInterfaces(from.Elem().Storage(), to.Elem().Storage()):
		f.refuse("the conversion from %s to %s is not supported; convert the interface, not a pointer to it", from, to)
	}
}
