package rt

import (
	"reflect"
	"runtime"
)

// channel returns a type by which reflect can do anything with a channel of type t.
func channel(t *Type) reflect.Type { return reflect.ChanOf(reflect.BothDir, t.Elem().layout().shape) }

// MakeChan is the built-in make, for a channel of type t.
func MakeChan(dst Var, t *Type, size Integer) Op {
	view := channel(t)
	return func(f *Frame) {
		n := size.get(f)
		if n < 0 {
			panic(runtimeError("makechan: size out of range"))
		}
		put(f.vars[dst], reflect.MakeChan(view, n))
	}
}

// Close is the built-in close.
func Close(t *Type, c Var) Op {
	view := channel(t)
	return func(f *Frame) { at(view, f.vars[c]).Close() }
}

// A Case is a send or a receive in a select statement.
type Case struct {
	Type  *Type // of the channel
	Chan  Var
	Value Var // sent or received
	Send  bool
}

// Select is the select statement; with one case it is a send or a receive. It sets chosen to
// the case's index, or to -1 for the default, and ok as a receive does. Both may be None.
func Select(chosen, ok Var, cases []Case, blocking bool) Op {
	views := make([]reflect.Type, len(cases))
	for i, c := range cases {
		views[i] = channel(c.Type)
	}
	return func(f *Frame) {
		options := make([]reflect.SelectCase, len(cases), len(cases)+1)
		for i, c := range cases {
			options[i] = reflect.SelectCase{Dir: reflect.SelectRecv, Chan: at(views[i], f.vars[c.Chan])}
			if c.Send {
				options[i].Dir, options[i].Send = reflect.SelectSend, at(views[i].Elem(), f.vars[c.Value])
			}
		}
		i, received, open := f.thread.choose(options, blocking)
		if i >= 0 && !cases[i].Send {
			put(f.vars[cases[i].Value], received)
		}
		if chosen != None {
			*get[int](f, chosen) = i
		}
		if ok != None {
			*get[bool](f, ok) = open
		}
	}
}

// choose is reflect.Select, but gives up if the run is stopped. It returns -1 where it
// would have to wait and must not.
func (th *thread) choose(options []reflect.SelectCase, blocking bool) (int, reflect.Value, bool) {
	if len(options) == 1 { // the quick way, which also lets deferred calls clean up
		if c := options[0]; c.Dir == reflect.SelectSend {
			if c.Chan.TrySend(c.Send) {
				return 0, reflect.Value{}, false
			}
		} else if v, open := c.Chan.TryRecv(); v.IsValid() {
			return 0, v, open
		}
	}
	last := reflect.SelectCase{Dir: reflect.SelectDefault}
	if blocking {
		last = reflect.SelectCase{Dir: reflect.SelectRecv, Chan: reflect.ValueOf(th.run.done)}
	}
	i, v, open := reflect.Select(append(options, last))
	if i < len(options) {
		th.poll()
		return i, v, open
	}
	if blocking {
		runtime.Goexit()
	}
	return -1, v, false
}
