// Package iter is the standard package of that name, as cells run it.
package iter

// Seq is a sequence of values.
type Seq[V any] func(yield func(V) bool)

// Seq2 is a sequence of pairs.
type Seq2[K, V any] func(yield func(K, V) bool)

// Pull gives a sequence's values one call of next at a time, until stop is called.
func Pull[V any](seq Seq[V]) (next func() (V, bool), stop func()) {
	p := &puller[V]{seq: seq}
	return p.next, p.stop
}

// Pull2 is [Pull] for pairs.
func Pull2[K, V any](seq Seq2[K, V]) (next func() (K, V, bool), stop func()) {
	pull, stop := Pull(func(yield func(pair[K, V]) bool) {
		seq(func(k K, v V) bool { return yield(pair[K, V]{k, v}) })
	})
	return func() (K, V, bool) {
		p, ok := pull()
		return p.key, p.value, ok
	}, stop
}

type pair[K, V any] struct {
	key   K
	value V
}

// A puller runs a sequence in a goroutine that takes turns with the caller.
type puller[V any] struct {
	seq      Seq[V]
	resume   chan bool // to the sequence: whether to go on
	values   chan V    // from it; closed at its end
	done     bool
	panicked any
}

func (p *puller[V]) next() (v V, ok bool) {
	switch {
	case p.done:
		return v, false
	case p.values == nil:
		p.resume, p.values = make(chan bool), make(chan V)
		go p.run()
	default:
		p.resume <- true
	}
	return p.wait()
}

func (p *puller[V]) stop() {
	running := p.values != nil && !p.done
	p.done = true
	if running {
		p.resume <- false
		p.wait()
	}
}

// wait takes the sequence's next value, and passes its panic on to the caller.
func (p *puller[V]) wait() (V, bool) {
	v, ok := <-p.values
	if !ok {
		p.done = true
		if p.panicked != nil {
			panic(p.panicked)
		}
	}
	return v, ok
}

func (p *puller[V]) run() {
	defer func() {
		p.panicked = recover()
		close(p.values)
	}()
	p.seq(func(v V) bool {
		if p.done {
			return false
		}
		p.values <- v
		return <-p.resume
	})
}
