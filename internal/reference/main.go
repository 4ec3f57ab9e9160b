// Command reference writes the library's reference page from its doc comments.
//
//	reference LIBRARY PAGE
//
// The page has the vocabulary of package ctuq by topic, then every type that the
// vocabulary leads to, then the packages below it.
package main

import (
	"fmt"
	"io"
	"os"

	"ctuq/internal/atomicfile"
)

func main() {
	if len(os.Args) != 3 {
		fmt.Fprintln(os.Stderr, "usage: reference LIBRARY PAGE")
		os.Exit(2)
	}
	err := atomicfile.Write(os.Args[2], func(w io.Writer) error {
		text, err := generate(os.Args[1])
		if err == nil {
			_, err = io.WriteString(w, text)
		}
		return err
	})
	if err != nil {
		fmt.Fprintln(os.Stderr, "reference:", err)
		os.Exit(1)
	}
}
