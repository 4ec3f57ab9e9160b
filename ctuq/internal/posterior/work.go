package posterior

// gradientWork is how many misfits a gradient costs. All work is in the units of
// model.Evaluator.Work.
const gradientWork = 2

// solveWork returns the work of a triangular solve for n parameters.
func solveWork(n int) float64 { return float64(n*n) / 4 }

// factorWork returns the work of a new approximation for n parameters.
func factorWork(n int) float64 { return float64(n*n) * (float64(n)/80 + 8) }

func (b *block) misfitWork() float64 { return b.walkers[0].part.Work() + solveWork(len(b.index)) }

func (b *block) moveWork() float64 {
	return b.misfitWork() * float64(max(gradientWork*b.path.kicks, 1))
}

func (b *block) hyperWork() float64 {
	return factorWork(len(b.index)) + b.misfitWork()*float64(min(b.path.kicks, 1))
}

// stepWork returns the mean work of a step.
func (b *block) stepWork() float64 {
	if len(b.tables) == 0 {
		return b.moveWork()
	}
	return b.moveWork() + b.hyperWork()/float64(b.hyperEvery)
}

// turnWork returns the work of beginning and ending a turn.
func (b *block) turnWork() float64 {
	gradient := b.misfitWork() * float64(gradientWork*min(b.path.kicks, 1))
	return factorWork(len(b.index)) + gradient + float64(b.coupling.Rows*b.coupling.Cols)/4
}
