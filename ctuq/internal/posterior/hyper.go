package posterior

import "ctuq/ctuq/internal/vec"

// screen proposes new values for about the given share of the hyperparameters,
// and accepts or rejects them by the linearised evidence, which needs no
// projection. That move is reversible for the approximation, so the true
// posterior can judge it afterwards (Christen and Fox, 2005). If it reports true,
// the proposal is in c.nextEta and c.next.
func (c *chain) screen(share float64) bool {
	copy(c.nextEta, c.eta)
	rise, changed := 0.0, false
	for _, t := range c.tables {
		if c.rng.Float64() < share {
			rise -= t.propose(c.nextEta, c.rng)
			changed = true
		}
	}
	return changed && c.next.Set(c.expansion, c.prior, c.nextEta, c.count) &&
		c.rng.Float64() < acceptance(rise+c.next.Score-c.gaussian.Score)
}

func (c *chain) takeHyper() {
	c.gaussian, c.next = c.next, c.gaussian
	c.eta, c.nextEta = c.nextEta, c.eta
}

// carry moves the hyperparameters and keeps z, so that the parameters go along
// to where the new prior puts them. It returns 1 if the move was accepted.
func (c *chain) carry(share float64) float64 {
	if !c.screen(share) {
		return 0
	}
	copy(c.trial.z, c.at.z)
	c.evaluate(c.trial, c.next, true)
	if c.rng.Float64() >= acceptance(c.trial.excess-c.at.excess) {
		return 0
	}
	c.at, c.trial = c.trial, c.at
	c.takeHyper()
	return 1
}

// condition moves the hyperparameters and keeps the parameters. It makes less
// way than carry where the approximation is good, but does not depend on it.
func (c *chain) condition() {
	const tries = 6
	copy(c.nextEta, c.eta)
	for _, t := range c.tables {
		if !t.Governs() {
			continue
		}
		own := c.nextEta[t.From:t.To]
		energy := t.Given(c.at.x, own)
		for range tries {
			var old [2]float64
			copy(old[:], own)
			rise := -t.propose(c.nextEta, c.rng)
			if next := t.Given(c.at.x, own); c.rng.Float64() < acceptance(rise+next-energy) {
				energy = next
			} else {
				copy(own, old[:])
			}
		}
	}
	if !c.next.Set(c.expansion, c.prior, c.nextEta, c.count) {
		return
	}
	c.takeHyper()
	vec.Axpy(c.at.x, -1, c.gaussian.Mean)
	vec.MulVecT(c.at.z, c.gaussian.Factor, c.at.x)
	c.evaluate(c.at, c.gaussian, true)
}
