// Slices loads slices of a stack, and prints what the first adds up to.
//
//	slices FILE FIRST COUNT
package main

import (
	"fmt"
	"log"
	"os"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/data"
	"ctuq/ctuq/tomo"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 4 {
		log.Fatal("usage: slices FILE FIRST COUNT")
	}
	first, indices := number(os.Args[2]), make([]int, number(os.Args[3]))
	for i := range indices {
		indices[i] = first + i
	}
	sum := 0.0
	data.LoadSlices(os.Args[1], indices, func(slice int, scan *tomo.Scan) bool {
		if scan.Err != nil {
			log.Fatal(scan.Err)
		}
		if slice == first {
			sum = floats.Sum(scan.Data)
		}
		return true
	}, data.Format{KeepStripes: true})
	fmt.Println(sum)
}

func number(text string) int {
	n, err := strconv.Atoi(text)
	if err != nil || n < 0 {
		log.Fatalf("%q is not a whole number", text)
	}
	return n
}
