package lower

import (
	"go/constant"
	"go/types"
	"reflect"

	"golang.org/x/tools/go/ssa"

	"ctuq/kernel/internal/rt"
)

// value returns the variable that holds v.
func (f *function) value(v ssa.Value) rt.Var {
	switch v := f.aliased(v).(type) {
	case *ssa.Const:
		return f.constant(f.typeOf(v.Type()), v.Value)
	case *ssa.Extract:
		return f.tuple(v.Tuple)[v.Index]
	case *ssa.Global:
		return f.global(v)
	case *ssa.Function:
		return f.functionValue(v)
	default:
		return f.tuple(v)[0]
	}
}

// aliased returns the value whose variable v shares, which is v itself unless v only
// changes a type and not the layout.
func (f *function) aliased(v ssa.Value) ssa.Value {
	for {
		change, ok := v.(*ssa.ChangeType)
		if !ok || types.IsInterface(v.Type()) {
			return v
		}
		v = change.X
	}
}

// tuple returns a variable for each of the values that v has.
func (f *function) tuple(v ssa.Value) []rt.Var {
	vars, ok := f.values[v]
	if ok {
		return vars
	}
	parts := []types.Type{v.Type()}
	if _, ok := v.Type().(*types.Tuple); ok {
		parts = Parts(v.Type())
	}
	switch v := v.(type) {
	case *ssa.Range: // the position in a string, or the iterator of a map
		if f.typeOf(v.X.Type()).Kind() == reflect.String {
			parts[0] = types.Typ[types.Int]
		}
	case *ssa.Next: // SSA leaves out the types of what is not used
		if m, ok := v.Iter.(*ssa.Range).X.Type().Underlying().(*types.Map); ok {
			parts[1], parts[2] = m.Key(), m.Elem()
		} else {
			parts[1], parts[2] = types.Typ[types.Int], types.Typ[types.Rune]
		}
	}
	for _, t := range parts {
		vars = append(vars, f.code.NewVar(f.typeOf(t)))
	}
	if len(vars) == 1 && isReadOnce(v) {
		f.code.MarkTemporary(vars[0])
	}
	f.values[v] = vars
	return vars
}

// isReadOnce reports whether v has one use, and no other value shares its variable.
func isReadOnce(v ssa.Value) bool {
	if _, computed := v.(ssa.Instruction); !computed || is[*ssa.Phi](v.(ssa.Instruction)) {
		return false
	}
	list := users(v) // which has a user once for each of its operands that is v
	return len(list) == 1 && !is[*ssa.ChangeType](list[0]) && !is[*ssa.Extract](list[0])
}

func (f *function) list(values []ssa.Value) []rt.Var {
	vars := make([]rt.Var, len(values))
	for i, v := range values {
		vars[i] = f.value(v)
	}
	return vars
}

// integer returns v, which may be left out, as an index or a size.
func (f *function) integer(v ssa.Value) rt.Integer {
	if v == nil {
		return rt.Integer{Var: rt.None}
	}
	return rt.Integer{Var: f.value(v), Kind: f.typeOf(v.Type()).Kind()}
}

type constantKey struct {
	typ   *rt.Type
	value string
}

// constant returns a variable that holds value, or zero if that is nil.
func (f *function) constant(t *rt.Type, value constant.Value) rt.Var {
	key := constantKey{typ: t}
	var v reflect.Value
	if value != nil {
		key.value, v = value.ExactString(), constantValue(t.Kind(), value)
	}
	if _, ok := f.constants[key]; !ok {
		f.constants[key] = f.code.NewConstant(t, v)
	}
	return f.constants[key]
}

func constantValue(kind reflect.Kind, value constant.Value) reflect.Value {
	v := reflect.New(rt.Basic(kind)).Elem()
	float := func(x constant.Value) float64 {
		if kind == reflect.Float32 || kind == reflect.Complex64 {
			rounded, _ := constant.Float32Val(x)
			return float64(rounded) + 0
		}
		rounded, _ := constant.Float64Val(x)
		return rounded + 0 // no constant is minus zero
	}
	switch {
	case kind == reflect.Bool:
		v.SetBool(constant.BoolVal(value))
	case kind == reflect.String:
		v.SetString(constant.StringVal(value))
	case v.CanInt():
		n, _ := constant.Int64Val(constant.ToInt(value))
		v.SetInt(n)
	case v.CanUint():
		n, _ := constant.Uint64Val(constant.ToInt(value))
		v.SetUint(n)
	case v.CanFloat():
		v.SetFloat(float(constant.Real(value)))
	default:
		v.SetComplex(complex(float(constant.Real(value)), float(constant.Imag(value))))
	}
	return v
}

func (f *function) global(g *ssa.Global) rt.Var {
	obj := g.Object().(*types.Var)
	if obj == f.Context {
		v := f.code.NewVar(wordType)
		f.do(rt.Context(v))
		return v
	}
	switch {
	case f.values[g] != nil:
	case obj.Pkg() != f.Package:
		f.values[g] = []rt.Var{f.code.NewConstant(wordType, f.symbol(obj).Addr())}
	default:
		f.values[g] = []rt.Var{f.code.Address(f.variable(obj).Global)}
	}
	if v := f.variables[obj]; v != nil && v.unset != nil && v.unset.Load() && !f.inEntry {
		f.do(rt.CheckSet(v.unset, obj.Name()))
	}
	return f.values[g][0]
}

func (f *function) functionValue(fn *ssa.Function) rt.Var {
	t := f.typeOf(fn.Type())
	if target := f.function(fn); target.CompiledType() != nil {
		return f.code.NewConstant(t, target.Value(t))
	}
	v := f.code.NewVar(t)
	f.do(rt.Current(v, t, f.function(fn)))
	return v
}
