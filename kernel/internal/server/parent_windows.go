package server

import (
	"context"
	"os"
	"strconv"
	"syscall"
)

// WithParent returns a context that ends when the process that started this one does.
func WithParent(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	go func() {
		n, err := strconv.Atoi(os.Getenv("JPY_PARENT_PID")) // here a handle, despite its name
		parent := syscall.Handle(n)
		if err != nil {
			if parent, err = syscall.OpenProcess(syscall.SYNCHRONIZE, false, uint32(os.Getppid())); err != nil {
				return
			}
		}
		if _, err := syscall.WaitForSingleObject(parent, syscall.INFINITE); err == nil {
			cancel()
		}
	}()
	return ctx, cancel
}
