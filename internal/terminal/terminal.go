// Package terminal shows the library's progress on a terminal.
package terminal

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"ctuq/internal/front"
)

// period is the time between updates, and before the first: quick work shows nothing.
const period = 200 * time.Millisecond

// WithProgress returns a context whose progress is shown on w in one line, which is
// rewritten in place and erased at the end. If w is no terminal, nothing is shown.
func WithProgress(ctx context.Context, w io.Writer) context.Context {
	if f, ok := w.(*os.File); ok {
		if info, err := f.Stat(); err == nil && info.Mode()&os.ModeCharDevice != 0 {
			return front.WithReporter(ctx, &line{w: w, due: time.Now().Add(period)})
		}
	}
	return ctx
}

type line struct {
	mu    sync.Mutex
	w     io.Writer
	due   time.Time
	width int // of what is on the screen
}

func (l *line) Report(bar *front.Bar, done int64) {
	if !l.mu.TryLock() { // another goroutine is reporting already
		return
	}
	defer l.mu.Unlock()
	if now := time.Now(); now.After(l.due) {
		l.due = now.Add(period)
		text := fmt.Sprintf("%.60s: %d%%", bar.Label, min(100, 100*done/max(bar.Total, 1)))
		_, _ = fmt.Fprintf(l.w, "\r%-*s", l.width, text)
		l.width = max(l.width, len(text))
	}
}

func (l *line) Finish(*front.Bar) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.width > 0 {
		_, _ = fmt.Fprint(l.w, "\r"+strings.Repeat(" ", l.width)+"\r")
		l.width = 0
	}
}
