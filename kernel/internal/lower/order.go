package lower

import "golang.org/x/tools/go/ssa"

func inCompilersOrder(b *ssa.BasicBlock) []ssa.Instruction { return b.Instrs }
