// Probe does the parts of the benchmark that the ctuq command has no flag for, and
// prints the outcome as JSON.
//
//	probe scan [flags]      simulates a scan of a phantom
//	probe project [flags]   times the projection of its first inclusion
//	probe sample [flags]    samples that inclusion's posterior by pCN
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"slices"
	"time"

	"golang.org/x/sys/cpu"

	"ctuq/ctuq/field"
	"ctuq/ctuq/infer"
	"ctuq/ctuq/mcmc"
	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

var (
	views      = flag.Int("views", 100, "the number of views")
	bins       = flag.Int("bins", 100, "the number of bins")
	axis       = flag.Float64("axis", 0, "the bin on the axis (default the middle)")
	fan        = flag.Bool("fan", false, "use a fan beam")
	inclusions = flag.Int("inclusions", 1, "the number of inclusions")
	vertices   = flag.Int("vertices", 128, "the number of vertices to project")
	terms      = flag.Int("terms", 101, "the number of coefficients to sample")
	draws      = flag.Int("draws", 2000, "the number of draws in each chain")
	budget     = flag.Duration("time", 200*time.Millisecond, "how long to repeat each timed call")
)

var commands = map[string]func(*tomo.Scan) (any, error){"scan": describe, "project": project, "sample": sample}

func main() {
	log.SetFlags(0)
	if len(os.Args) < 2 || commands[os.Args[1]] == nil {
		log.Fatal("usage: probe scan|project|sample [flags]")
	}
	_ = flag.CommandLine.Parse(os.Args[2:]) // exits on an error
	if err := run(commands[os.Args[1]]); err != nil {
		log.Fatal(err)
	}
}

func run(command func(*tomo.Scan) (any, error)) error {
	truth, err := shape.Phantom(shape.Scene{Inclusions: *inclusions, Seed: 1})
	if err != nil {
		return err
	}
	radon := tomo.Radon{Views: *views, Bins: *bins}
	if *fan {
		radon.Arc, radon.Pitch, radon.Fan = 360, 4.2/float64(*bins), tomo.Fan{Source: 4, Detector: 8}
	}
	if *axis != 0 {
		radon.Axis = param.Known(*axis)
	}
	scan, err := radon.Scan(truth, 0.01)
	if err != nil {
		return err
	}
	outcome, err := command(scan)
	if err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(outcome)
}

func describe(scan *tomo.Scan) (any, error) {
	return map[string]any{"Views": *views, "Data": scan.Data, "Noise": scan.Noise, "Outline": scan.Truth.Inclusions[0].Outline}, nil
}

func project(scan *tomo.Scan) (any, error) {
	outline := scan.Truth.Inclusions[0].Outline
	n := *vertices
	if n < 3 || n > len(outline.X) {
		return nil, fmt.Errorf("%d vertices; expected 3 to %d", n, len(outline.X))
	}
	var poly shape.Polygon
	for i := range n {
		at := i * len(outline.X) / n
		poly.X, poly.Y = append(poly.X, outline.X[at]), append(poly.Y, outline.Y[at])
	}
	p, err := tomo.NewProjector(scan.Radon)
	if err != nil {
		return nil, err
	}
	var shadow tomo.Shadow
	p.Project(&shadow, poly)
	sinogram, touched := make([]float64, len(scan.Data)), 0
	shadow.AddTo(sinogram, 1)
	for view := range *views {
		_, values := shadow.View(view)
		touched += len(values)
	}
	gx, gy := make([]float64, n), make([]float64, n)
	return map[string]any{
		"Level": level(), "Sinogram": sinogram, "Touched": touched,
		"Project":  seconds(func() { p.Project(&shadow, poly) }),
		"Gradient": seconds(func() { p.Gradient(gx, gy, poly, scan.Data) }),
	}, nil
}

func sample(scan *tomo.Scan) (any, error) {
	ctx := context.Background()
	regions, err := infer.Locate(ctx, scan, shape.LevelSet{}, mcmc.Run{Draws: 20, Warmup: 20})
	if err != nil {
		return nil, err
	}
	if len(regions) == 0 {
		return nil, errors.New("found no inclusion")
	}
	posterior := regions[0].Posterior(shape.Star{Radius: field.Matern{Terms: *terms}})
	_, err = mcmc.Sample(ctx, posterior, mcmc.PCN{Steps: 10}, mcmc.Run{Chains: 2, Draws: *draws, Warmup: 100})
	return nil, err
}

// level names the widest vectors that the processor has and GODEBUG allows.
func level() string {
	switch {
	case !cpu.X86.HasAVX2:
		return "plain"
	case !cpu.X86.HasAVX512F:
		return "AVX2"
	}
	return "AVX-512"
}

// seconds returns the median time of a call.
func seconds(call func()) float64 {
	var taken []time.Duration
	for end := time.Now().Add(*budget); len(taken) < 3 || time.Now().Before(end); {
		start := time.Now()
		call()
		taken = append(taken, time.Since(start))
	}
	slices.Sort(taken)
	return taken[len(taken)/2].Seconds()
}
