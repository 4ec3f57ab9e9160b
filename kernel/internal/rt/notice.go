package rt

import (
	"fmt"
	"os"
	"sync/atomic"
)

// A Notice is a line for standard error. A run says one on each topic.
type Notice struct{ Topic, Text string }

func (r *Run) say(n Notice) {
	if _, said := r.topics.LoadOrStore(n.Topic, nil); !said && !r.isQuiet() {
		fmt.Fprintln(os.Stderr, n.Text)
	}
}

// Say says a notice for the run of the calling goroutine.
func Say(n Notice) { currentRun().say(n) }

// An Audit says in what way a function is out of date, or returns the zero Notice. If it was
// reached through a function value, cells names the runs that made that and passed it on.
type Audit func(cells []string) Notice

// A watcher audits a function value for the variable that it was read from.
type watcher struct {
	audit   Audit
	audited atomic.Uint64
	earlier *watcher // for the variable before that
}

// A function is audited at its first call in each run, and again after a revision. The sum
// of revision, in the upper half, and of a run's serial number stands for both.
var (
	revision atomic.Uint64
	runsMade atomic.Uint32
)

// Revise has all functions audited again.
func Revise() { revision.Add(1 << 32) }

func (th *thread) stamp() uint64 { return revision.Load() + uint64(th.run.serial) }

// audit looks at the function that the thread has just entered.
func (th *thread) audit(audit Audit) {
	var cells []string
	for f, n := th.top, 0; f != nil && cells == nil && n < maxTrace; f, n = f.caller, n+1 {
		cells = f.fn.cells
	}
	if last := len(cells) - 1; last > 0 && cells[last] == th.run.name() {
		cells = cells[:last]
	}
	if n := audit(cells); n != (Notice{}) {
		th.run.say(n)
	}
}

// ShowError says so if a statement drops an error that is not nil.
func ShowError(err Var, place string) Op {
	return func(f *Frame) {
		if err := *get[error](f, err); err != nil {
			if _, said := f.thread.run.topics.Load(place); !said {
				f.thread.run.say(Notice{place, fmt.Sprintf("%s: ignored error: %v", place, err)})
			}
		}
	}
}

// ShowFailure says so if a statement drops a result that is false where a function has failed.
func ShowFailure(ok Var, place, function string) Op {
	return func(f *Frame) {
		if !*get[bool](f, ok) {
			f.thread.run.say(Notice{place, fmt.Sprintf("%s: ignored failure: %s returned false", place, function)})
		}
	}
}
