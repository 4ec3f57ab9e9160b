//go:build !linux

package rt

// machineMemory is zero, for unknown.
func machineMemory() uint64 { return 0 }
