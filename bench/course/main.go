// Course samples one of three problems of a course, for the comparison with CUQIpy.
//
//	course PROBLEM DRAWS FOLDER
//
// It writes the matrix, the data and the draws to the folder, and prints the processor's seconds
// for the whole of Sample, with its set-up and warm-up.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"strconv"

	"ctuq/ctuq"
)

var vague = ctuq.Gamma{Shape: 1, Rate: 1e-4}

func main() {
	log.SetFlags(0)
	if len(os.Args) != 4 {
		log.Fatal("usage: course deconvolution|ct|heat|heat-noise DRAWS FOLDER")
	}
	draws, err := strconv.Atoi(os.Args[2])
	if err == nil {
		err = run(os.Args[1], draws, os.Args[3])
	}
	if err != nil {
		log.Fatal(err)
	}
}

func run(problem string, draws int, folder string) error {
	model, err := modelOf(problem)
	if err != nil {
		return err
	}
	start := processorSeconds()
	chains, err := ctuq.Sample(context.Background(), model, ctuq.Auto{}, ctuq.Run{Chains: 1, Draws: draws})
	if err != nil {
		return err
	}
	fmt.Println(processorSeconds()-start, chains.Moves[0].Name)
	return errors.Join(chains.Save(filepath.Join(folder, "chains.npz")),
		ctuq.SaveArray(filepath.Join(folder, "matrix.npy"), model.Forward), ctuq.SaveArray(filepath.Join(folder, "data.npy"), model.Data))
}

func modelOf(problem string) (ctuq.Model, error) {
	const n = 128
	x := ctuq.Linspace(1.0/(n+1), n/(n+1.0), n)
	switch problem {
	case "deconvolution":
		blur, err := ctuq.Blur(n, 3)
		if err != nil {
			return ctuq.Model{}, err
		}
		steps := ctuq.Each(func(x float64) float64 { return []float64{0, 1, 1, 0, 0, 0.5, 0}[int(7*x)] }, x)
		return ctuq.Model{Prior: ctuq.LMRF{Scale: 0.05}, Forward: blur, Data: blur.Measure(steps, 0.02, 1), Noise: 0.02}, nil
	case "ct":
		radon, err := ctuq.Radon{Views: 30, Bins: 64}.Operator(64)
		if err != nil {
			return ctuq.Model{}, err
		}
		image, err := ctuq.Phantom(ctuq.Scene{Inclusions: 3, Seed: 1}).Raster(64)
		if err != nil {
			return ctuq.Model{}, err
		}
		return ctuq.Model{Prior: ctuq.GMRF{ScalePrior: vague}, Forward: radon, Data: radon.Measure(image.Values, 0.02, 1), NoisePrior: vague}, nil
	case "heat", "heat-noise":
		heat, err := ctuq.Heat(n, 0.002)
		if err != nil {
			return ctuq.Model{}, err
		}
		covariance := ctuq.Matrix(n, n, func(i, j int) float64 { return math.Exp(-math.Abs(x[i]-x[j]) / 0.5) })
		first := ctuq.Each(func(x float64) float64 { return min(3*x, 1.5*(1-x)) }, x)
		model := ctuq.Model{Prior: ctuq.Normal{Cov: covariance}, Forward: heat, Data: heat.Measure(first, 0.05, 1), Noise: 0.05}
		if problem == "heat-noise" {
			model.Noise, model.NoisePrior = nil, vague
		}
		return model, nil
	}
	return ctuq.Model{}, fmt.Errorf("there is no problem %q", problem)
}
