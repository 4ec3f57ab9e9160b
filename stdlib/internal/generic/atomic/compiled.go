package atomic

import "sync/atomic"

// Bool stands for the compiled name that generic.go finds beside it in a cell.
type Bool = atomic.Bool
