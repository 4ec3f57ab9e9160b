//go:build unix

package worker

import (
	"os"
	"syscall"
	"time"
)

// inherit opens a file that the kernel passed down, and keeps it from subprocesses.
func inherit(handle uintptr, name string) *os.File {
	syscall.CloseOnExec(int(handle))
	return os.NewFile(handle, name)
}

// exit ends the worker, and if it leads a process group, all that its cells started.
func exit() {
	if syscall.Getpgrp() == os.Getpid() {
		_ = syscall.Kill(0, syscall.SIGKILL)
	}
	os.Exit(0)
}

// cpuTime returns the processor time that the worker has used.
func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
