package infer_test

import (
	"context"
	"os"
	"strconv"
	"testing"
	"time"

	"ctuq/ctuq/data"
	"ctuq/ctuq/infer"
	"ctuq/ctuq/param"
)

func TestProf(t *testing.T) {
	f := data.Format{Pitch: 1}
	if a, err := strconv.ParseFloat(os.Getenv("AXIS"), 64); err == nil {
		f.Axis = param.Known(a)
	}
	scan, err := data.Load(os.Getenv("F"), f)
	if err != nil {
		t.Fatal(err)
	}
	d, _ := time.ParseDuration(os.Getenv("D"))
	ctx, cancel := context.WithTimeout(context.Background(), d)
	defer cancel()
	n, _ := strconv.Atoi(os.Getenv("N"))
	for range max(n, 1) {
		infer.Fit(ctx, scan)
	}
}
