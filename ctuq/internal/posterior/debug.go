package posterior

import (
	"fmt"
	"os"
)

func debugf(f string, a ...any) {
	if os.Getenv("DBG") != "" {
		fmt.Fprintf(os.Stderr, f+"\n", a...)
	}
}
