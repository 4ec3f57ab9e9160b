package mcmc

import (
	"time"

	"ctuq/internal/front"
)

// livePause is the least time between two views of a running chain.
const livePause = 250 * time.Millisecond

// A liveView shows running chains in place.
type liveView struct {
	watch  func(*Chains) any // nil if there is no view
	update func(any)
	next   time.Time
}

func newLiveView(run Run) *liveView {
	v := &liveView{watch: run.Watch, next: time.Now().Add(livePause)}
	if run.Live && v.watch == nil {
		v.watch = func(c *Chains) any { return c }
	}
	return v
}

func (v *liveView) due() bool { return v.watch != nil && time.Now().After(v.next) }

func (v *liveView) show(c *Chains) {
	if v.watch == nil {
		return
	}
	began := time.Now()
	switch view := v.watch(c); {
	case view == nil:
	case v.update == nil:
		v.update = front.Show(view)
	default:
		v.update(view)
	}
	// However slow the drawing, the chains get two thirds of the time.
	v.next = time.Now().Add(max(livePause, 2*time.Since(began)))
}
