package lower

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"ctuq/kernel/internal/rt"
)

// maxIfDepth bounds how deeply branches nest.
const maxIfDepth = 8

// blocks writes the body. A block that only one other leads to is written in its place
// there, which saves a jump. The rest get labels.
func (f *function) blocks(fn *ssa.Function) {
	f.order, f.index = reversePostorder(fn), map[ssa.Instruction]int{}
	for _, b := range fn.Blocks {
		f.ordered = append(f.ordered, f.inCompilersOrder(b))
		for i, in := range f.ordered[b.Index] {
			f.index[in] = i
		}
	}
	f.shareVariables(fn)
	f.block(fn.Blocks[0], 0)
	for written := 0; written != len(f.labelled); written++ { // the list grows meanwhile
		b := f.labelled[written]
		f.add(rt.Label(b.Index))
		f.block(b, 0)
	}
}

// reversePostorder numbers the blocks so that only an edge that closes a loop leads back.
func reversePostorder(fn *ssa.Function) []int {
	order, next := make([]int, len(fn.Blocks)), len(fn.Blocks)
	var visit func(b *ssa.BasicBlock)
	visit = func(b *ssa.BasicBlock) {
		order[b.Index] = -1
		for _, successor := range b.Succs {
			if order[successor.Index] == 0 {
				visit(successor)
			}
		}
		order[b.Index] = next
		next--
	}
	visit(fn.Blocks[0])
	return order
}

func (f *function) goTo(b *ssa.BasicBlock) {
	if !slices.Contains(f.labelled, b) {
		f.labelled = append(f.labelled, b)
	}
	f.add(rt.Goto(b.Index))
}

func (f *function) block(b *ssa.BasicBlock, depth int) {
	instructions := f.ordered[b.Index]
	last := instructions[len(instructions)-1]
	for _, in := range instructions {
		f.locate(in.Pos())
		f.noteExposure(in)
		if !is[*ssa.If](in) && !is[*ssa.Jump](in) {
			f.instruction(in)
		}
	}
	switch last := last.(type) {
	case *ssa.Jump:
		f.jump(b, 0, depth)
	case *ssa.If:
		f.add(rt.If(f.value(last.Cond)))
		site := f.site
		f.jump(b, 0, depth+1)
		f.add(rt.End())
		f.site = site
		f.jump(b, 1, depth)
	}
}

// jump goes from b to its nth successor, and gives the φ-nodes there their values.
func (f *function) jump(b *ssa.BasicBlock, n, depth int) {
	to := b.Succs[n]
	edge := slices.Index(to.Preds, b)
	if n == 1 && to == b.Succs[0] {
		edge += 1 + slices.Index(to.Preds[edge+1:], b)
	}
	var moves []rt.Statement
	var set []rt.Var
	for _, instruction := range to.Instrs {
		phi, ok := instruction.(*ssa.Phi)
		if !ok {
			break
		}
		t, dst, src := f.typeOf(phi.Type()), f.value(phi), f.value(phi.Edges[edge])
		if src == dst {
			continue
		}
		if slices.Contains(set, src) { // the moves are simultaneous
			saved := f.code.NewVar(t)
			f.add(rt.Move(saved, t, src))
			src = saved
		}
		moves, set = append(moves, rt.Move(dst, t, src)), append(set, dst)
	}
	for _, move := range moves {
		f.add(move)
	}
	if f.order[to.Index] <= f.order[b.Index] { // every loop has such an edge
		f.add(rt.Poll())
	}
	if len(to.Preds) == 1 && depth <= maxIfDepth {
		f.block(to, depth)
	} else {
		f.goTo(to)
	}
}
