package posterior

// screen proposes new values for about the given share of the hyperparameters,
// and accepts or rejects them by the linearised evidence, which needs no
// projection. That move is reversible for the approximation, so the true
// posterior can judge it afterwards (Christen and Fox, 2005). If it reports true,
// the proposal is in w.nextEta and w.next.
func (w *walker) screen(share float64) bool {
	copy(w.nextEta, w.eta)
	rise, changed := 0.0, false
	for _, t := range w.tables {
		if w.rng.Float64() < share {
			rise -= t.propose(w.nextEta, w.rng)
			changed = true
		}
	}
	return changed && w.set(w.next, w.nextEta) &&
		w.rng.Float64() < acceptance(rise+w.next.Score-w.gaussian.Score)
}

func (w *walker) takeHyper() {
	w.gaussian, w.next = w.next, w.gaussian
	w.eta, w.nextEta = w.nextEta, w.eta
}

// carry moves the hyperparameters and keeps z, so that the parameters go along
// to where the new prior puts them. It returns 1 if the move was accepted.
func (w *walker) carry(share float64) float64 {
	if !w.screen(share) {
		return 0
	}
	copy(w.trial.z, w.at.z)
	w.evaluate(w.trial, w.next, true)
	if w.rng.Float64() >= acceptance(w.trial.excess-w.at.excess) {
		return 0
	}
	w.at, w.trial = w.trial, w.at
	w.takeHyper()
	return 1
}

// condition moves the hyperparameters and keeps the parameters. It makes less
// way than carry where the approximation is good, but does not depend on it.
func (w *walker) condition() {
	const tries = 6
	copy(w.nextEta, w.eta)
	for _, t := range w.tables {
		if !t.Governs() {
			continue
		}
		own := w.nextEta[t.From:t.To]
		energy := t.Given(w.at.x, own)
		for range tries {
			var old [2]float64
			copy(old[:], own)
			rise := -t.propose(w.nextEta, w.rng)
			if next := t.Given(w.at.x, own); w.rng.Float64() < acceptance(rise+next-energy) {
				energy = next
			} else {
				copy(own, old[:])
			}
		}
	}
	if !w.set(w.next, w.nextEta) {
		return
	}
	w.takeHyper()
	w.locate()
}
