package posterior

import (
	"fmt"
	"os"
	"syscall"
)

var lap = os.Getenv("LAP") != ""
var Lap = lap
var Debugf = debugf

func debugf(f string, a ...any) {
	if os.Getenv("DBG") != "" {
		var u syscall.Rusage
		syscall.Getrusage(0, &u)
		fmt.Fprintf(os.Stderr, "%7.3f "+f+"\n", append([]any{float64(u.Utime.Nano()+u.Stime.Nano()) / 1e9}, a...)...)
	}
}
