package rand

import "math/rand/v2"

// Uint64N stands for the compiled name that generic.go finds beside it in a cell.
var Uint64N = rand.Uint64N
