//go:build unix

package worker

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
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

// drain drops what a pipe holds, without waiting for more, or for another reader.
func drain(pipe *os.File) error {
	raw, err := pipe.SyscallConn()
	if err != nil {
		return err
	}
	return raw.Control(func(fd uintptr) {
		for buffer := make([]byte, 32<<10); ; {
			ready, err := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, 0)
			if errors.Is(err, unix.EINTR) {
				continue
			}
			if ready <= 0 {
				return
			}
			if n, _ := unix.Read(int(fd), buffer); n <= 0 {
				return
			}
		}
	})
}

// The shell's quotes, and the sign that takes their meaning from them.
const (
	shellQuotes = `"'`
	shellEscape = '\\'
)

// shellCommand uses the user's shell, as IPython does, if that speaks the language of sh.
func shellCommand(ctx context.Context, line string) *exec.Cmd {
	shell := os.Getenv("SHELL")
	if name := filepath.Base(shell); name != "bash" && name != "zsh" {
		shell = "/bin/sh"
	}
	return exec.CommandContext(ctx, shell, "-c", line)
}

// shellVariable writes the value of a variable as a part of one word, where a quote is open.
func shellVariable(name string, quote byte) string {
	switch quote {
	case '"':
		return "${" + name + "}"
	case '\'':
		return `'"${` + name + `}"'`
	}
	return `"${` + name + `}"`
}
