package lower

import (
	"go/constant"
	"go/types"
	"reflect"

	"golang.org/x/tools/go/ssa"

	"ctuq/kernel/internal/rt"
)

func (f *function) call(in *ssa.Call) {
	results := f.tuple(in)
	if builtin, ok := in.Call.Value.(*ssa.Builtin); ok {
		f.builtin(builtin.Name(), f.operands(in.Call.Args), results, f.typeOf(in.Type()))
		return
	}
	callee, args := f.callee(&in.Call)
	f.add(f.code.Call(callee, args, results))
	if f.Checked == nil {
		return
	}
	switch check, last := f.Checked(in.Pos()), len(results)-1; {
	case check == Stop:
		f.do(rt.CheckError(results[last]))
	case check == Tell && types.IsInterface(in.Call.Signature().Results().At(last).Type()):
		f.do(rt.ShowError(results[last], f.site.String()))
	case check == Tell && in.Call.IsInvoke():
		f.do(rt.ShowFailure(results[last], f.site.String(), in.Call.Method.Name()))
	case check == Tell:
		f.do(rt.ShowFailure(results[last], f.site.String(), in.Call.Value.Name()))
	}
}

// callee returns the function and the arguments of a call.
func (f *function) callee(call *ssa.CallCommon) (rt.Callee, []rt.Var) {
	if call.IsInvoke() {
		method := rt.Method{Name: call.Method.Id(), Signature: f.typeOf(call.Method.Type())}
		return rt.Invoke(f.typeOf(call.Value.Type()), f.value(call.Value), method), f.list(call.Args)
	}
	switch callee := call.Value.(type) {
	case *ssa.Builtin:
		return rt.Static(f.builtinFunction(callee.Name(), call.Args)), f.list(call.Args)
	case *ssa.Function:
		fn := f.function(callee)
		compiled := fn.CompiledType()
		if compiled == nil {
			return rt.Static(fn), f.list(call.Args)
		}
		args := make([]rt.Var, len(call.Args))
		for i, arg := range call.Args {
			if r := compiled.In(i); r.Kind() == reflect.Slice && differentInterfaces(r.Elem(), f.typeOf(arg.Type()).Elem().Storage()) {
				f.refuse("%s is not supported: it takes a list of an interface without a name", callee.Name())
			}
			args[i] = f.laidOutAs(compiled.In(i), arg)
		}
		for i, t := range f.typesOf(Parts(callee.Signature.Results())) {
			if differentInterfaces(compiled.Out(i), t.Storage()) {
				f.refuse("%s is not supported: it returns an interface without a name", callee.Name())
			}
		}
		return rt.Static(fn), args
	}
	return rt.Dynamic(f.typeOf(call.Value.Type()), f.value(call.Value)), f.list(call.Args)
}

// An operand is an argument of a built-in function.
type operand struct {
	v   rt.Var
	typ *rt.Type
	ssa ssa.Value
}

func (f *function) operands(args []ssa.Value) []operand {
	operands := make([]operand, len(args))
	for i, arg := range args {
		operands[i] = operand{f.value(arg), f.typeOf(arg.Type()), arg}
	}
	return operands
}

// builtinFunction wraps a built-in function for a go or defer statement.
func (f *function) builtinFunction(name string, args []ssa.Value) *rt.Func {
	wrapper := f.newFunction(name)
	operands := make([]operand, len(args))
	for i, arg := range args {
		t := f.typeOf(arg.Type())
		operands[i] = operand{wrapper.code.NewVar(t), t, arg}
		wrapper.code.Params = append(wrapper.code.Params, operands[i].v)
	}
	if name == "recover" {
		wrapper.do(rt.DeferredRecover)
	} else {
		wrapper.builtin(name, operands, []rt.Var{wrapper.code.NewVar(intType)}, intType)
	}
	fn := new(rt.Func)
	fn.Define(wrapper.code)
	return fn
}

// builtin lowers a call of a built-in function, whose result, if it has one, is of type t.
func (f *function) builtin(name string, args []operand, results []rt.Var, t *rt.Type) {
	dst := rt.None
	if len(results) > 0 {
		dst = results[0]
	}
	switch name {
	case "len":
		f.add(rt.Len(dst, args[0].typ, args[0].v))
	case "cap":
		f.do(rt.Cap(dst, args[0].typ, args[0].v))
	case "append":
		f.do(rt.Append(dst, t, args[0].v, args[1].typ, args[1].v))
	case "copy":
		f.do(rt.Copy(dst, args[0].typ, args[0].v, args[1].typ, args[1].v))
	case "clear":
		f.do(rt.Clear(args[0].typ, args[0].v))
	case "delete":
		f.do(rt.Delete(args[0].typ, args[0].v, args[1].v))
	case "close":
		f.do(rt.Close(args[0].typ, args[0].v))
	case "complex":
		f.do(rt.Complex(dst, t, args[0].v, args[1].v))
	case "real":
		f.do(rt.ComplexPart(dst, t, args[0].v, 0))
	case "imag":
		f.do(rt.ComplexPart(dst, t, args[0].v, 1))
	case "min", "max":
		best := args[0].v
		for _, arg := range args[min(1, len(args)-1):] {
			f.do(rt.Extreme(dst, t, best, arg.v, name == "min"))
			best = dst
		}
	case "print", "println":
		list, vars := make([]*rt.Type, len(args)), make([]rt.Var, len(args))
		for i, arg := range args {
			list[i], vars[i] = arg.typ, arg.v
		}
		f.do(rt.Print(list, vars, name == "println"))
	case "panic":
		f.do(rt.Panic(f.asAny(args[0])))
	case "recover":
		f.do(rt.Recover(dst))
	case "ssa:deferstack":
		f.do(rt.ThisFrame(dst))
	case "ssa:wrapnilchk":
		f.do(rt.CheckReceiver(args[0].v, args[0].typ.Elem(), constant.StringVal(args[2].ssa.(*ssa.Const).Value)))
		f.add(rt.Move(dst, t, args[0].v))
	default:
		f.refuse("%s is not supported", name)
	}
}

func (f *function) asAny(arg operand) rt.Var {
	t := rt.Exact(reflect.TypeFor[any]())
	v := f.code.NewVar(t)
	f.do(rt.MakeInterface(v, t, arg.typ, arg.v))
	return v
}
