package sync

import "sync"

// OnceFunc stands for the compiled name that generic.go finds beside it in a cell.
var OnceFunc = sync.OnceFunc
