package cell

import (
	"fmt"
	"maps"
	"slices"
	"sync"

	"ctuq/kernel/internal/rt"
)

// An execution is a compiled cell, and what it has done so far.
type execution struct {
	session  *Session
	ledger   *ledger
	entry    *rt.Func
	display  display
	hints    []string
	arrivals map[int][]arrival // by the statement that defines them

	mu     sync.Mutex
	values []any
	passed map[int]bool
}

// An arrival is a variable of a cell, which has no value until its statement has run.
type arrival struct {
	now, before *definition
	entry       entry
	zeroed      bool
	site        rt.Site
}

func (e *execution) run() {
	for _, hint := range e.hints {
		rt.Say(rt.Notice{Topic: hint, Text: hint})
	}
	e.entry.Call()
}

func (e *execution) show(values []any) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.display.muted {
		return
	}
	if e.display.endsInErr && values[len(values)-1] == nil {
		values = values[:len(values)-1]
	}
	for _, v := range values {
		e.values = append(e.values, rt.Show(v))
	}
}

// renew comes before a statement that defines variables again. They move, so that results
// which were kept by their address are not overwritten. One stays if another variable stands
// for it, as after p := &x.
func (e *execution) renew(args []any) {
	e.session.mu.Lock()
	defer e.session.mu.Unlock()
	for _, a := range e.arrivals[args[0].(int)] {
		if !a.now.storage.Exposed() {
			continue
		}
		if other := e.pointerTo(a.now); other != "" {
			text := fmt.Sprintf("%s points to %s, and so changes with it; to keep the earlier %[2]s, copy it first or choose another name", other, a.now.name)
			rt.Say(rt.Notice{Topic: "&" + a.now.name, Text: text})
		} else {
			a.now.storage.Move()
		}
	}
}

// pointerTo names a variable that points to target and that the cell has not yet to define.
func (e *execution) pointerTo(target *definition) string {
	coming := e.unreached()
	for _, name := range slices.Sorted(maps.Keys(e.session.definitions)) {
		d := e.session.definitions[name]
		if d.storage != nil && !slices.ContainsFunc(coming, func(a arrival) bool { return a.now == d }) && d.storage.PointsTo(target.storage.Global) {
			return name
		}
	}
	return ""
}

// reached comes after a statement that defines variables.
func (e *execution) reached(args []any) {
	e.mu.Lock()
	defer e.mu.Unlock()
	statement := args[0].(int)
	for _, a := range e.arrivals[statement] {
		if a.zeroed {
			a.now.storage.Zero()
		}
		a.now.storage.Set()
		e.ledger.record(a.now.name, a.entry)
	}
	e.passed[statement] = true
}

// unreached returns the variables that the cell has not got to.
func (e *execution) unreached() (unreached []arrival) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for statement, arrivals := range e.arrivals {
		if !e.passed[statement] {
			unreached = append(unreached, arrivals...)
		}
	}
	return unreached
}

// shown returns the values to show.
func (e *execution) shown() []any {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.values
}
