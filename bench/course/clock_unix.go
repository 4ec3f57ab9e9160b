//go:build unix

package main

import "syscall"

func processorSeconds() float64 {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // its arguments are valid
	return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
}
