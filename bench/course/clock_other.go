//go:build !unix

package main

import "time"

// processorSeconds is the wall clock here, which is as good on an idle machine.
func processorSeconds() float64 { return float64(time.Now().UnixNano()) / 1e9 }
