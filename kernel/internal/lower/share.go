package lower

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// SSA form gives sum and i new values in each pass of a loop, and a φ-node joins them. Where
// no two of those are needed at once they share a variable, and the loop moves nothing.

// maxShared bounds the values that share a variable, and so the pairs to be compared.
const maxShared = 16

// A lifetime says where a value is needed.
type lifetime struct {
	block   *ssa.BasicBlock         // that sets it,
	index   int                     // and where there; -1 for a φ-node
	lastUse map[*ssa.BasicBlock]int // past the end if a later block needs it
}

// shareVariables gives φ-nodes of numbers the variables of their operands, where it can.
func (f *function) shareVariables(fn *ssa.Function) {
	lifetimes, groups := map[ssa.Value]*lifetime{}, map[ssa.Value][]ssa.Value{}
	group := func(v ssa.Value) []ssa.Value {
		if groups[v] == nil {
			lifetimes[v], groups[v] = f.lifetime(v), []ssa.Value{v}
		}
		return groups[v]
	}
	join := func(a, b []ssa.Value) {
		if a[0] == b[0] || len(a)+len(b) > maxShared {
			return
		}
		for _, v := range a {
			if slices.ContainsFunc(b, func(w ssa.Value) bool { return lifetimes[v].overlaps(lifetimes[w]) }) {
				return
			}
		}
		all := slices.Concat(a, b)
		for _, v := range all {
			groups[v] = all
		}
	}
	for _, b := range slices.Backward(fn.Blocks) { // inner loops tend to come later
		for _, in := range b.Instrs {
			if phi, ok := in.(*ssa.Phi); ok && mayShare(phi) {
				for _, edge := range phi.Edges {
					if mayShare(edge) {
						join(group(phi), group(edge))
					}
				}
			}
		}
	}
	for v, all := range groups {
		if len(all) > 1 && v == all[0] {
			shared := f.code.NewVar(f.typeOf(v.Type()))
			for _, v := range all {
				f.values[v] = append(f.values[v], shared)
			}
		}
	}
}

// mayShare reports whether v is a number that is set only after its operands are read, and
// that no other value stands for.
func mayShare(v ssa.Value) bool {
	if t, ok := v.Type().Underlying().(*types.Basic); !ok || t.Info()&types.IsNumeric == 0 {
		return false
	}
	switch v.(type) {
	case *ssa.Phi, *ssa.BinOp, *ssa.UnOp, *ssa.Convert:
		return !slices.ContainsFunc(users(v), is[*ssa.ChangeType])
	}
	return false
}

func (f *function) lifetime(v ssa.Value) *lifetime {
	definition := v.(ssa.Instruction)
	l := &lifetime{block: definition.Block(), index: -1, lastUse: map[*ssa.BasicBlock]int{}}
	if !is[*ssa.Phi](definition) {
		l.index = f.index[definition]
	}
	var need func(b *ssa.BasicBlock, until int)
	need = func(b *ssa.BasicBlock, until int) {
		last, seen := l.lastUse[b]
		if l.lastUse[b] = max(last, until); !seen && b != l.block {
			for _, before := range b.Preds {
				need(before, len(before.Instrs))
			}
		}
	}
	for _, user := range users(v) {
		phi, ok := user.(*ssa.Phi)
		if !ok {
			need(user.Block(), f.index[user])
			continue
		}
		for i, edge := range phi.Edges {
			if before := phi.Block().Preds[i]; edge == v {
				need(before, len(before.Instrs))
			}
		}
	}
	return l
}

// overlaps reports whether one of two values is set while the other is needed.
func (l *lifetime) overlaps(m *lifetime) bool { return l.neededAfter(m) || m.neededAfter(l) }

func (l *lifetime) neededAfter(m *lifetime) bool {
	if l.block == m.block && l.index >= m.index {
		return l.index == m.index // φ-nodes of one block are set at once
	}
	last, needed := l.lastUse[m.block]
	return needed && last > m.index
}
