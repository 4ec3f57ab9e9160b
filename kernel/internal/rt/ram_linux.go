package rt

import "syscall"

// machineMemory returns the bytes of memory and swap, past which Linux refuses an
// allocation and Go ends the process. It is zero if unknown.
func machineMemory() uint64 {
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) != nil {
		return 0
	}
	return (uint64(info.Totalram) + uint64(info.Totalswap)) * uint64(info.Unit) //nolint:unconvert // they are narrower on 32-bit systems
}
