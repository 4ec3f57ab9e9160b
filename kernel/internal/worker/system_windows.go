package worker

import (
	"context"
	"errors"
	"os"
	"os/exec"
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

// drain cannot look into a pipe here, so that it is replaced.
func drain(*os.File) error { return errors.ErrUnsupported }

// The shell's quotes, and the sign that takes their meaning from them.
const (
	shellQuotes = `"`
	shellEscape = '^'
)

// shellCommand turns on delayed expansion, which does not read a variable's value as code.
func shellCommand(ctx context.Context, line string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, "cmd")
	cmd.SysProcAttr = &syscall.SysProcAttr{CmdLine: `cmd /V:ON /S /C "` + line + `"`}
	return cmd
}

// shellVariable writes the value of a variable as a part of one word, where a quote is open.
func shellVariable(name string, quote byte) string {
	if quote != 0 {
		return "!" + name + "!"
	}
	return `"!` + name + `!"`
}
