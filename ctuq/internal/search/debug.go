package search

import (
	"ctuq/ctuq/shape"
	"encoding/binary"
	"fmt"
	"os"
	"time"
)

var t0 = time.Now()

func debugf(f string, a ...any) {
	if os.Getenv("DBG") != "" {
		fmt.Fprintf(os.Stderr, "%7.3f "+f+"\n", append([]any{time.Since(t0).Seconds()}, a...)...)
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
