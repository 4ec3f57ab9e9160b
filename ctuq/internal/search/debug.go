package search

import (
	"ctuq/ctuq/shape"
	"encoding/binary"
	"fmt"
	"os"
	"syscall"
)

func cpu() float64 {
	var u syscall.Rusage
	syscall.Getrusage(0, &u)
	return float64(u.Utime.Nano()+u.Stime.Nano()) / 1e9
}

func debugf(f string, a ...any) {
	if os.Getenv("DBG") != "" {
		fmt.Fprintf(os.Stderr, "%7.3f "+f+"\n", append([]any{cpu()}, a...)...)
	}
}

var dumps int

func dump(r *shape.Raster, p plan) {
	if d := os.Getenv("DUMP"); d != "" {
		f, _ := os.Create(fmt.Sprintf("%s/%02d.bin", d, dumps))
		binary.Write(f, binary.LittleEndian, r.Values)
		f.Close()
	}
	debugf("image %d %+v", dumps, p)
	dumps++
}
