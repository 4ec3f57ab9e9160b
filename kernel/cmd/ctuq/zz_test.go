package main

import (
	"context"
	"io"
	"os"
	"strconv"
	"strings"
	"testing"
)

func TestProf(t *testing.T) {
	n, _ := strconv.Atoi(os.Getenv("N"))
	for range max(n, 1) {
		execute(context.Background(), strings.Fields(os.Getenv("F")), io.Discard, os.Stderr)
	}
}
