package worker

import (
	"os"
	"syscall"
	"time"
)

// inherit opens a file that the kernel passed down, and keeps it from subprocesses.
func inherit(handle uintptr, name string) *os.File {
	syscall.CloseOnExec(syscall.Handle(handle))
	return os.NewFile(handle, name)
}

// exit ends the worker.
func exit() { os.Exit(0) }

// cpuTime returns the processor time that the worker has used.
func cpuTime() (total time.Duration) {
	var created, exited, system, user syscall.Filetime
	self, _ := syscall.GetCurrentProcess()
	_ = syscall.GetProcessTimes(self, &created, &exited, &system, &user)
	for _, t := range []syscall.Filetime{system, user} {
		total += 100 * time.Duration(int64(t.HighDateTime)<<32|int64(t.LowDateTime))
	}
	return total
}
