//go:build unix

package supervisor

import (
	"os"
	"os/exec"
	"syscall"
)

// bequeath lets the command inherit files, and returns their descriptors there.
// Call release once it has started.
func bequeath(cmd *exec.Cmd, files []*os.File) (handles []uintptr, release func(), err error) {
	cmd.ExtraFiles = files
	for i := range files {
		handles = append(handles, uintptr(3+i))
	}
	return handles, func() {}, nil
}

// isolate gives the command a process group, so that what it starts can be signalled.
func isolate(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} }

func interruptGroup(cmd *exec.Cmd) { signalGroup(cmd, syscall.SIGINT) }

func killGroup(cmd *exec.Cmd) { signalGroup(cmd, syscall.SIGKILL) }

func signalGroup(cmd *exec.Cmd, sig syscall.Signal) {
	if cmd.SysProcAttr != nil {
		_ = syscall.Kill(-cmd.Process.Pid, sig)
	}
}
