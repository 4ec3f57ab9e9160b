package lower

import (
	"fmt"
	"go/types"
	"reflect"

	"golang.org/x/tools/go/ssa"

	"ctuq/kernel/internal/rt"
)

// inSlot reports whether fn is a user's declared function or method, and not generic.
func (l *lowering) inSlot(fn *ssa.Function) bool {
	obj, ok := fn.Object().(*types.Func)
	if !ok || obj.Pkg() != l.Package || IsGeneric(obj.Origin()) || isWrapper(fn) {
		return false
	}
	return obj.Name() != "init" || fn.Signature.Recv() != nil
}

// slot returns the slot for a name and a signature. It lasts for as long as code calls it,
// so a function that comes back to an earlier signature finds those callers again.
func (l *lowering) slot(fn *ssa.Function, obj *types.Func) *rt.Func {
	signature := l.typeOf(obj.Signature())
	if recv := obj.Signature().Recv(); recv != nil {
		receiver := l.typeOf(recv.Type())
		if fn.Blocks != nil {
			l.forwardOtherReceiver(receiver, obj)
		}
		return receiver.Slot(obj.Name(), signature)
	}
	slot := l.linker.functions.Get(fmt.Sprintf("%s %p", obj.Name(), signature), rt.NewSlot(signature))
	if fn.Blocks != nil {
		l.commits = append(l.commits, func() { l.linker.latest[obj.Name()] = slot })
	}
	return slot
}

// forwardOtherReceiver has the callers of an earlier method reach this one, if its receiver
// has become a pointer, or is one no longer.
func (l *lowering) forwardOtherReceiver(receiver *rt.Type, method *types.Func) {
	name, signature := method.Name(), l.typeOf(method.Signature())
	toPointer, other := receiver.Kind() == reflect.Pointer, rt.PointerTo(receiver)
	if toPointer {
		other = receiver.Elem()
	}
	if !other.HasSlot(name, signature) {
		return
	}
	f := l.newFunction(name)
	given, passed := f.code.NewVar(other), f.code.NewVar(receiver)
	f.code.Wrapper, f.code.Params = true, []rt.Var{given}
	for _, t := range l.typesOf(Parts(method.Signature().Params())) {
		f.code.Params = append(f.code.Params, f.code.NewVar(t))
	}
	for _, t := range l.typesOf(Parts(method.Signature().Results())) {
		f.code.Results = append(f.code.Results, f.code.NewVar(t))
	}
	if toPointer {
		f.do(rt.New(passed, other))
		f.add(rt.Store(passed, other, given))
		f.code.Audit = l.CalledOnCopy(method)
	} else {
		f.add(rt.Load(passed, receiver, given))
	}
	f.add(f.code.Call(rt.Static(receiver.Slot(name, signature)), append([]rt.Var{passed}, f.code.Params[1:]...), f.code.Results))
	l.commits = append(l.commits, func() { other.Slot(name, signature).Define(f.code) })
}
