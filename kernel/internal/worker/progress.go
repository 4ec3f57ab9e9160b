package worker

import (
	"context"
	"crypto/rand"
	"fmt"
	"html"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"ctuq/internal/front"
	"ctuq/internal/terminal"
	"ctuq/kernel/internal/link"
	"ctuq/kernel/internal/mime"
	"ctuq/kernel/internal/wire"
)

const (
	progressPeriod = 250 * time.Millisecond // between updates, and before the first
	maxBars        = 8
)

// withProgress returns a context whose progress is shown until finish is called. A notebook
// that is not watched gets no bars: an output cannot be removed, so each would leave a blank one.
func (w *worker) withProgress(ctx context.Context, watched bool) (_ context.Context, finish func()) {
	switch {
	case w.mode == link.Print:
		return terminal.WithProgress(ctx, os.Stderr), func() {}
	case w.mode == link.Record || !watched:
		return ctx, func() {}
	}
	p := &progress{worker: w}
	return front.WithReporter(ctx, p), p.close
}

// A progress shows a cell's bars in one output, which is blank once the work is done.
// Quick work shows nothing.
type progress struct {
	worker *worker

	mu      sync.Mutex
	rows    []*row
	timer   *time.Timer // nil unless a redraw is due
	display string      // empty until something was shown
	visible bool
	closed  bool
}

type row struct {
	bar   *front.Bar
	done  int64
	began time.Time
}

func (p *progress) Report(bar *front.Bar, done int64) {
	if !p.mu.TryLock() { // a chain does not wait for its bar
		return
	}
	defer p.mu.Unlock()
	if p.closed {
		return
	}
	i := slices.IndexFunc(p.rows, func(r *row) bool { return r.bar == bar })
	if i < 0 {
		i, p.rows = len(p.rows), append(p.rows, &row{bar: bar, began: time.Now()})
	}
	p.rows[i].done = max(p.rows[i].done, done)
	p.redrawSoon()
}

func (p *progress) Finish(bar *front.Bar) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.rows = slices.DeleteFunc(p.rows, func(r *row) bool { return r.bar == bar })
	p.redrawSoon()
}

func (p *progress) redrawSoon() {
	if p.timer == nil && !p.closed {
		p.timer = time.AfterFunc(progressPeriod, func() {
			p.mu.Lock()
			defer p.mu.Unlock()
			p.timer = nil
			p.redraw()
		})
	}
}

func (p *progress) close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.timer != nil {
		p.timer.Stop()
	}
	p.closed, p.rows = true, nil
	p.redraw()
}

func (p *progress) redraw() {
	switch {
	case len(p.rows) == 0:
		if p.visible {
			p.worker.update(mime.Blank(), p.display)
		}
	case p.display != "":
		p.worker.update(drawBars(p.rows, time.Now()), p.display)
	case p.worker.drawing.Load(): // it would become a part of the sliders' figure
		return
	default:
		p.display = rand.Text()
		p.worker.display(drawBars(p.rows, time.Now()), p.display)
	}
	p.visible = len(p.rows) > 0
}

func drawBars(rows []*row, now time.Time) wire.Bundle {
	var page strings.Builder
	var lines []string
	for _, r := range rows[:min(len(rows), maxBars)] {
		value, line := "", r.bar.Label
		if total := r.bar.Total; total > 0 {
			done := min(r.done, total)
			value, line = fmt.Sprintf(` value="%d" max="%d"`, done, total), fmt.Sprintf("%s: %d%%", line, 100*done/total)
			if spent := now.Sub(r.began); spent >= time.Second && done > 0 {
				left := time.Duration(float64(spent) * float64(total-done) / float64(done))
				line += fmt.Sprintf(", %v left", max(left.Round(time.Second), time.Second))
			}
		}
		fmt.Fprintf(&page, `<div><progress%s style="width:16em;vertical-align:middle"></progress> %s</div>`, value, html.EscapeString(line))
		lines = append(lines, line)
	}
	return wire.Bundle{"text/html": page.String(), "text/plain": strings.Join(lines, "\n")}
}
