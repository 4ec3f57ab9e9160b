package lower

import (
	"go/constant"
	"go/types"
	"reflect"
	"slices"

	"golang.org/x/tools/go/ssa"

	"ctuq/kernel/internal/rt"
)

// instruction lowers anything but a branch.
func (f *function) instruction(instruction ssa.Instruction) {
	typeOf := func(v ssa.Value) *rt.Type { return f.typeOf(v.Type()) }
	switch in := instruction.(type) {
	case *ssa.Phi, *ssa.Extract:
	case *ssa.BinOp:
		f.binary(in)
	case *ssa.UnOp:
		f.unary(in)
	case *ssa.Convert:
		f.convert(in)
	case *ssa.ChangeType:
		f.changeType(in)

	case *ssa.Alloc:
		f.alloc(in)
	case *ssa.Store:
		if !isSpill(in) {
			f.add(rt.Store(f.value(in.Addr), typeOf(in.Val), f.value(in.Val)))
		}
	case *ssa.FieldAddr:
		f.checkField(typeOf(in.X).Elem(), in.Field, typeOf(in).Elem())
		f.add(rt.FieldAddr(f.value(in), typeOf(in.X).Elem(), f.value(in.X), in.Field))
	case *ssa.Field:
		f.checkField(typeOf(in.X), in.Field, typeOf(in))
		f.do(rt.FieldOf(f.value(in), typeOf(in.X), f.value(in.X), in.Field))
	case *ssa.IndexAddr:
		f.add(rt.IndexAddr(f.value(in), typeOf(in.X), f.value(in.X), f.integer(in.Index)))
	case *ssa.Index:
		f.do(rt.Index(f.value(in), typeOf(in.X), f.value(in.X), f.integer(in.Index)))
	case *ssa.Slice:
		f.slice(in)
	case *ssa.SliceToArrayPointer:
		f.do(rt.ArrayPointer(f.value(in), f.value(in.X), typeOf(in).Elem().Storage().Len()))
	case *ssa.MakeSlice:
		f.do(rt.MakeSlice(f.value(in), typeOf(in), f.integer(in.Len), f.integer(in.Cap)))

	case *ssa.MakeMap:
		f.do(rt.MakeMap(f.value(in), typeOf(in), f.integer(in.Reserve)))
	case *ssa.Lookup:
		value, ok := f.commaOK(in)
		f.do(rt.Lookup(value, ok, typeOf(in.X), f.value(in.X), f.value(in.Index)))
	case *ssa.MapUpdate:
		f.do(rt.Update(typeOf(in.Map), f.value(in.Map), f.value(in.Key), f.value(in.Value)))
	case *ssa.Range:
		if t := typeOf(in.X); t.Kind() == reflect.Map {
			f.do(rt.RangeMap(f.value(in), t, f.value(in.X)))
		} else {
			f.add(rt.Move(f.value(in), intType, f.constant(intType, nil)))
		}
	case *ssa.Next:
		vars, over := f.tuple(in), in.Iter.(*ssa.Range).X
		if in.IsString {
			f.do(rt.NextRune(vars[0], vars[1], vars[2], f.value(over), f.value(in.Iter)))
		} else {
			f.do(rt.NextEntry(vars[0], vars[1], vars[2], typeOf(over), f.value(in.Iter)))
		}

	case *ssa.MakeInterface:
		f.do(rt.MakeInterface(f.value(in), typeOf(in), typeOf(in.X), f.value(in.X)))
	case *ssa.ChangeInterface:
		f.do(rt.MakeInterface(f.value(in), typeOf(in), typeOf(in.X), f.value(in.X)))
	case *ssa.TypeAssert:
		value, ok := f.commaOK(in)
		f.do(rt.Assert(value, ok, f.typeOf(in.AssertedType), typeOf(in.X), f.value(in.X)))

	case *ssa.MakeChan:
		f.do(rt.MakeChan(f.value(in), typeOf(in), f.integer(in.Size)))
	case *ssa.Send:
		f.do(rt.Select(rt.None, rt.None, []rt.Case{{Type: typeOf(in.Chan), Chan: f.value(in.Chan), Value: f.value(in.X), Send: true}}, true))
	case *ssa.Select:
		f.selection(in)

	case *ssa.MakeClosure:
		f.do(rt.MakeClosure(f.value(in), typeOf(in), f.function(in.Fn.(*ssa.Function)), f.list(in.Bindings)))
	case *ssa.Call:
		f.call(in)
	case *ssa.Go:
		f.do(rt.Go(f.callee(&in.Call)))
	case *ssa.Defer:
		owner := rt.None
		if in.DeferStack != nil {
			owner = f.value(in.DeferStack)
		}
		callee, args := f.callee(&in.Call)
		f.do(rt.Defer(callee, args, owner))
	case *ssa.RunDefers:
		f.do(rt.RunDeferred)
	case *ssa.Return:
		f.leave(in)
	case *ssa.Panic:
		f.panicking(in)
		f.add(rt.Return())
	default:
		f.refuse("ctuq cannot run this: unknown instruction %s", in)
	}
}

func (f *function) leave(in *ssa.Return) {
	// SSA form runs no deferred calls if only the body of a loop over a function defers
	// them. They may set the results, which the block for recovery reads afresh.
	if end := in.Parent().Recover; end != nil && in.Block() != end {
		f.do(rt.RunDeferred)
		f.goTo(end)
		return
	}
	for i, v := range in.Results {
		f.add(rt.Move(f.code.Results[i], f.typeOf(v.Type()), f.value(v)))
	}
	f.add(rt.Return())
}

// commaOK returns the variables of a value that may come with a boolean.
func (f *function) commaOK(v ssa.Value) (value, ok rt.Var) {
	vars := f.tuple(v)
	if len(vars) == 1 {
		return vars[0], rt.None
	}
	return vars[0], vars[1]
}

// isMake reports whether v is the array by which SSA form writes make with a constant capacity.
func isMake(v ssa.Value) bool {
	array, ok := v.(*ssa.Alloc)
	return ok && array.Comment == "makeslice" && isTemporary(array)
}

// isTemporary tells SSA form's own variables from a user's that has a name like theirs.
func isTemporary(v *ssa.Alloc) bool {
	return !slices.ContainsFunc(*v.Referrers(), func(in ssa.Instruction) bool {
		ref, ok := in.(*ssa.DebugRef)
		return ok && ref.IsAddr && ref.Object() != nil
	})
}

func (f *function) slice(in *ssa.Slice) {
	switch _, ofArray := in.X.Type().Underlying().(*types.Pointer); {
	case isMake(in.X):
		capacity := constant.MakeInt64(Parts(in.X.Type())[0].(*types.Array).Len())
		f.do(rt.MakeSlice(f.value(in), f.typeOf(in.Type()), f.integer(in.High), rt.Integer{Var: f.constant(intType, capacity), Kind: reflect.Int}))
	case ofArray && in.Low == nil && in.High == nil:
		f.add(rt.SliceArray(f.value(in), f.typeOf(in.X.Type()), f.value(in.X)))
	default:
		f.do(rt.Slice(f.value(in), f.typeOf(in.X.Type()), f.value(in.X), f.integer(in.Low), f.integer(in.High), f.integer(in.Max)))
	}
}

func (f *function) alloc(in *ssa.Alloc) {
	if isMake(in) {
		return
	}
	t := f.typeOf(in.Type()).Elem()
	if in.Heap && !onlyAppended(in) {
		f.do(rt.New(f.value(in), t))
		return
	}
	for _, user := range users(in) {
		if store, ok := user.(*ssa.Store); ok && isSpill(store) {
			f.code.PointTo(f.value(in), f.value(store.Val))
			return
		}
	}
	f.code.PointTo(f.value(in), f.code.NewVar(t))
	if store, ok := f.ordered[in.Block().Index][f.index[in]+1].(*ssa.Store); !ok || store.Addr != in {
		f.do(rt.Zero(f.value(in), t))
	}
}

// isSpill reports whether a store only gives a parameter an address, which it has already.
func isSpill(store *ssa.Store) bool {
	param, isParam := store.Val.(*ssa.Parameter)
	local, isLocal := store.Addr.(*ssa.Alloc)
	return isParam && isLocal && !local.Heap && local.Pos().IsValid() && local.Pos() == param.Pos() && len(users(param)) == 1
}

// onlyAppended reports whether an array holds the listed operands of a call of append.
func onlyAppended(array *ssa.Alloc) bool {
	for _, user := range *array.Referrers() {
		if slice, ok := user.(*ssa.Slice); ok && array.Comment == "varargs" && isTemporary(array) && len(*slice.Referrers()) == 1 {
			if call, ok := (*slice.Referrers())[0].(*ssa.Call); ok {
				builtin, ok := call.Call.Value.(*ssa.Builtin)
				return ok && builtin.Name() == "append"
			}
		}
	}
	return false
}

// checkField refuses a compiled struct's field that is not laid out as we lay out t.
func (f *function) checkField(of *rt.Type, field int, t *rt.Type) {
	if differentInterfaces(of.FieldStorage(field), t.Storage()) {
		f.refuse("a field of %s whose type is an interface without a name is not supported", of)
	}
}

func differentInterfaces(a, b reflect.Type) bool { return a.Kind() == reflect.Interface && a != b }

func (f *function) selection(in *ssa.Select) {
	vars := f.tuple(in)
	received := vars[2:]
	cases := make([]rt.Case, len(in.States))
	for i, state := range in.States {
		cases[i] = rt.Case{Type: f.typeOf(state.Chan.Type()), Chan: f.value(state.Chan), Send: state.Dir == types.SendOnly}
		if cases[i].Send {
			cases[i].Value = f.value(state.Send)
		} else {
			cases[i].Value, received = received[0], received[1:]
		}
	}
	f.do(rt.Select(vars[0], vars[1], cases, in.Blocking))
}

// iteratorFaults puts SSA's complaints about an iterator in the words of the runtime.
var iteratorFaults = map[string]string{
	"yield function called after range loop exit": "range function continued iteration after function for loop body returned false",
	"iterator call did not preserve panic":        "range function recovered a loop body panic and did not resume panicking",
}

func (f *function) panicking(in *ssa.Panic) {
	if made, ok := in.X.(*ssa.MakeInterface); ok && !in.Pos().IsValid() {
		if c, ok := made.X.(*ssa.Const); ok && iteratorFaults[constant.StringVal(c.Value)] != "" {
			f.do(rt.PanicAtRunTime(iteratorFaults[constant.StringVal(c.Value)]))
			return
		}
	}
	f.do(rt.Panic(f.value(in.X)))
}
