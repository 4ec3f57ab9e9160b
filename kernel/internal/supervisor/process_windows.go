package supervisor

import (
	"os"
	"os/exec"
	"syscall"
)

// bequeath lets the command inherit files, and returns their handles there.
// Call release once it has started.
func bequeath(cmd *exec.Cmd, files []*os.File) (handles []uintptr, release func(), err error) {
	self, err := syscall.GetCurrentProcess()
	if err != nil {
		return nil, nil, err
	}
	attr := &syscall.SysProcAttr{}
	release = func() {
		for _, h := range attr.AdditionalInheritedHandles {
			_ = syscall.CloseHandle(h)
		}
	}
	for _, f := range files {
		var h syscall.Handle
		if err := syscall.DuplicateHandle(self, syscall.Handle(f.Fd()), self, &h, 0, true, syscall.DUPLICATE_SAME_ACCESS); err != nil {
			release()
			return nil, nil, err
		}
		attr.AdditionalInheritedHandles = append(attr.AdditionalInheritedHandles, h)
		handles = append(handles, uintptr(h))
	}
	cmd.SysProcAttr = attr
	return handles, release, nil
}

// isolate keeps the console's Ctrl-C from the command.
func isolate(cmd *exec.Cmd) { cmd.SysProcAttr.CreationFlags |= syscall.CREATE_NEW_PROCESS_GROUP }

// Windows has no signals for a group, so the processes that a cell starts run on.

func interruptGroup(*exec.Cmd) {}

func killGroup(*exec.Cmd) {}
