//go:build unix

package server

import (
	"context"
	"errors"
	"os"
	"strconv"
	"syscall"
	"time"
)

const parentPeriod = 500 * time.Millisecond

// WithParent returns a context that ends when the process that started this one does,
// or the Jupyter that started it through a wrapper.
func WithParent(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	parent := os.Getppid()
	jupyter, _ := strconv.Atoi(os.Getenv("JPY_PARENT_PID"))
	gone := func(pid int) bool { return errors.Is(syscall.Kill(pid, 0), syscall.ESRCH) }
	watched := jupyter > 0 && !gone(jupyter) // from inside a container it cannot be seen
	go each(ctx, time.Tick(parentPeriod), func(time.Time) {
		if os.Getppid() != parent || watched && gone(jupyter) {
			cancel()
		}
	})
	return ctx, cancel
}
