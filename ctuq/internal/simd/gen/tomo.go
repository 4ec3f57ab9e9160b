//go:build generate

package main

func tomoKernels(v *isa) {}
