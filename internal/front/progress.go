package front

import (
	"context"
	"sync/atomic"
)

// A Reporter draws progress bars. It is called from many goroutines and for
// every step, so it must be quick and do its own throttling.
type Reporter interface {
	// Report says that done of the bar's Total steps are finished.
	Report(bar *Bar, done int64)
	// Finish says that the bar's work has ended, finished or not.
	Finish(bar *Bar)
}

type reporterKey struct{}

// WithReporter returns a context whose progress goes to r. A nil r silences it.
func WithReporter(ctx context.Context, r Reporter) context.Context {
	return context.WithValue(ctx, reporterKey{}, r)
}

// A Bar counts the steps of one long task.
type Bar struct {
	Label string
	Total int64

	reporter Reporter
	done     atomic.Int64
}

// Progress starts a bar. It costs nothing when ctx has no Reporter.
func Progress(ctx context.Context, label string, total int) *Bar {
	r, _ := ctx.Value(reporterKey{}).(Reporter)
	return &Bar{Label: label, Total: int64(total), reporter: r}
}

// Add counts n more steps. It is safe for concurrent use.
func (b *Bar) Add(n int) {
	if b.reporter != nil {
		b.reporter.Report(b, b.done.Add(int64(n)))
	}
}

// Close ends the bar.
func (b *Bar) Close() {
	if b.reporter != nil {
		b.reporter.Finish(b)
	}
}
