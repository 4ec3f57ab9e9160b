// Gen writes the generated files of package stdlib from its packages.txt. It runs
// in the folder of that package.
//
// The files come in two pairs, one for ctuq's packages and one for all others, so
// that a change to ctuq leaves the larger pair alone.
package main

import (
	"bytes"
	"flag"
	"fmt"
	"io"
	"log"
	"os"

	"ctuq/internal/atomicfile"
)

func main() {
	log.SetFlags(0)
	log.SetPrefix("gen: ")
	only := flag.String("only", "", "write just one pair of files: ctuq or library")
	check := flag.Bool("check", false, "write nothing, and fail if a file is stale")
	flag.Parse()
	if err := run(*only, *check); err != nil {
		log.Fatal(err)
	}
}

func run(only string, check bool) error {
	world, err := load("packages.txt")
	if err != nil {
		return err
	}
	declared := declarations{}
	for _, group := range world.groups {
		// A later group declares only what the earlier ones have not.
		units, err := declared.collect(group.packages)
		if err != nil {
			return err
		}
		if only != "" && only != group.name {
			continue
		}
		symbols, err := symbolFile(group.name, units)
		if err != nil {
			return err
		}
		if err := update("symbols_"+group.name+".go", symbols, check); err != nil {
			return err
		}
		if err := update("api_"+group.name+".txt", apiFile(units, world.docs), check); err != nil {
			return err
		}
	}
	return nil
}

// update makes the file hold data, or with check reports that it does not.
func update(name string, data []byte, check bool) error {
	if old, err := os.ReadFile(name); err == nil && bytes.Equal(old, data) {
		return nil
	}
	if check {
		return fmt.Errorf("stdlib/%s is stale; run go generate ./stdlib", name)
	}
	return atomicfile.Write(name, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}
