package rt

import (
	"fmt"
	"io"
	"os"
	"sync/atomic"
)

// All runs print to the same two files, so what a quiet one prints is dropped at its source.

// quietRuns counts those under way, so that the others need not be looked up.
var quietRuns atomic.Int32

func (r *Run) isQuiet() bool { return r.quiet.Load() }

// Quiet reports whether the calling goroutine belongs to a run that is to show nothing.
func Quiet() bool { return quietRuns.Load() > 0 && currentRun().isQuiet() }

// unlessQuiet returns w, or in a quiet run nowhere if w is standard output or error.
func unlessQuiet(w io.Writer) io.Writer {
	if file, ok := w.(*os.File); ok && (file == os.Stdout || file == os.Stderr) && Quiet() {
		return io.Discard
	}
	return w
}

// quietPrint returns our version of one of fmt's functions that print, or nil.
func quietPrint(name string) any {
	switch name {
	case "fmt.Print":
		return func(a ...any) (int, error) { return fmt.Fprint(unlessQuiet(os.Stdout), a...) }
	case "fmt.Println":
		return func(a ...any) (int, error) { return fmt.Fprintln(unlessQuiet(os.Stdout), a...) }
	case "fmt.Printf":
		return func(format string, a ...any) (int, error) { return fmt.Fprintf(unlessQuiet(os.Stdout), format, a...) }
	case "fmt.Fprint":
		return func(w io.Writer, a ...any) (int, error) { return fmt.Fprint(unlessQuiet(w), a...) }
	case "fmt.Fprintln":
		return func(w io.Writer, a ...any) (int, error) { return fmt.Fprintln(unlessQuiet(w), a...) }
	case "fmt.Fprintf":
		return func(w io.Writer, format string, a ...any) (int, error) {
			return fmt.Fprintf(unlessQuiet(w), format, a...)
		}
	}
	return nil
}
