package ctuq

import "ctuq/ctuq/param"

// Known gives a number to a field where zero is itself a value, and so cannot
// mean "left out":
//
//	Fit(ctx, scan, Options{Outside: Known(0)}) // air around the inclusions
func Known(v float64) param.Value { return param.Known(v) }
