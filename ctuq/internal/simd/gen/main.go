//go:build generate

// Gen writes the assembly of packages tomo and vec. Each kernel is described once,
// in terms of an instruction set, and emitted for AVX2 and for AVX-512. It mirrors a
// plain Go function of the same name, which says what it computes.
//
// Run it in package simd. With -check it writes nothing, and fails if a file is stale.
package main

import (
	"bytes"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
)

func main() {
	check := flag.Bool("check", false, "only compare with the files")
	flag.Parse()
	for dir, kernels := range map[string]func(*isa){"../vec": vecKernels, "../../tomo": tomoKernels} {
		for name, lanes := range map[string]int{"AVX2": 4, "AVX512": 8} {
			code, err := assemble(&isa{Context: build.NewContext(), name: name, lanes: lanes}, kernels)
			if err == nil {
				err = save(filepath.Join(dir, strings.ToLower(name)+"_amd64.s"), code, *check)
			}
			if err != nil {
				log.Fatalf("%s in %s: %v", name, dir, err)
			}
		}
	}
}

// wideRegister matches the registers that AVX2 lacks, which avo hands out all the same.
var wideRegister = regexp.MustCompile(`\b([XY](1[6-9]|[23]\d)|Z\d+|K\d)\b`)

func assemble(v *isa, kernels func(*isa)) ([]byte, error) {
	kernels(v)
	file, err := v.Result()
	if err != nil {
		return nil, err
	}
	if err := pass.Compile.Execute(file); err != nil {
		return nil, err
	}
	code, err := printer.NewGoAsm(printer.Config{Name: "ctuq/internal/simd/gen"}).Print(file)
	if err != nil {
		return nil, err
	}
	if register := wideRegister.Find(code); register != nil && !v.wide() {
		return nil, fmt.Errorf("a kernel needs register %s; keep more values in memory", register)
	}
	return code, nil
}

func save(path string, code []byte, check bool) error {
	if !check {
		return os.WriteFile(path, code, 0o644)
	}
	old, err := os.ReadFile(path)
	if err == nil && !bytes.Equal(old, code) {
		return fmt.Errorf("%s is stale; run go generate ./ctuq/internal/simd", path)
	}
	return err
}
