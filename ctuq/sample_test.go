package ctuq_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"ctuq/ctuq"
)

// On the circle a blur and a Matérn prior both act on each wave alone, so the
// posterior of a deconvolution is the Wiener filter's.
func TestDeconvolutionMatchesTheWienerFilter(t *testing.T) {
	const n, waves, width, sd = 32, 6, 1.5, 0.6
	prior := ctuq.Matern{Gamma: 2, Tau: 2, Terms: 2*waves + 1, Points: n}
	blur, _ := ctuq.Blur(n, width)
	truth, _ := prior.Draw(1)
	data := blur.Measure(truth, sd, 1)

	fft, power, total := fourier.NewFFT(n), make([]float64, n/2+1), 0.0
	for k := -waves; k <= waves; k++ {
		power[max(k, -k)] = math.Pow(4+float64(k*k), -2)
		total += power[max(k, -k)]
	}
	spectrum, variance := fft.Coefficients(nil, data), 0.0
	for k := range spectrum {
		signal, gain := power[k]/total, math.Exp(-math.Pow(2*math.Pi*float64(k)*width/n, 2)/2)
		left := signal / (1 + signal*gain*gain*n/(sd*sd))
		spectrum[k] *= complex(left*gain/(sd*sd), 0)
		variance += left * float64(min(k, 1)+1)
	}
	mean := fft.Sequence(nil, spectrum)

	posterior := ctuq.Bayes(prior, blur.Misfit(data, sd), blur.Gradient(data, sd))
	for _, sampler := range []ctuq.Sampler{ctuq.PCN{Steps: 30}, ctuq.MALA{Steps: 3}, ctuq.HMC{}} {
		chains, err := ctuq.Sample(t.Context(), posterior, sampler, ctuq.Run{Draws: 2000})
		if err != nil {
			t.Fatal(err)
		}
		summary, _ := chains.Summary(0.95)
		for i, row := range summary.Rows {
			if !(math.Abs(row.Mean-mean[i]) < 4.5*row.MCSE && math.Abs(row.SD/math.Sqrt(variance)-1) < 4.5/math.Sqrt(2*row.TailESS) && row.BulkESS > 400) {
				t.Errorf("%T: u[%d] is %v, want the mean %.3f and the sd %.3f", sampler, i, row, mean[i], math.Sqrt(variance))
			}
		}
	}
}

func TestDiagnosticsOfSeveralQuantitiesAreTheWorst(t *testing.T) {
	var draws [][]float64
	var good, bad []float64
	for i := 0.0; i < 1000; i++ {
		good, bad = append(good, math.Sin(i*i)), append(bad, i)
		draws = append(draws, []float64{math.Sin(i * i), i})
	}
	for name, f := range map[string]func(any) float64{"ESS": ctuq.ESS, "TailESS": ctuq.TailESS, "RHat": ctuq.RHat, "MCSE": ctuq.MCSE} {
		if got := f([][][]float64{draws}); got != f(bad) || got == f(good) {
			t.Errorf("%s of both is %g, of the good %g and of the bad %g", name, got, f(good), f(bad))
		}
		if got := f("text"); !math.IsNaN(got) {
			t.Errorf("%s of a string is %g, want NaN", name, got)
		}
	}
}

func TestBadPriorsAndDrawsAreNamed(t *testing.T) {
	misfit, gradient := func([]float64) float64 { return 0 }, func(_, _ []float64) {}
	for want, err := range map[string]error{
		"the prior has type int":    ctuq.Bayes(1, misfit).Err,
		"Gamma is -1":               ctuq.Bayes(ctuq.Matern{Gamma: -1}, misfit).Err,
		"got 2 gradients":           ctuq.Bayes(ctuq.Matern{}, misfit, gradient, gradient).Err,
		"the draws have type []int": ctuq.HPD([]int{1}, 0.9).Err,
		"hold no draws":             ctuq.NewChains(make([][]float64, 0)).Err,
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want one with %q", err, want)
		}
	}
}

// A signal on the circle is blurred and measured with noise, and then recovered.
func ExampleBayes() {
	prior := ctuq.Matern{Gamma: 2, Points: 64, Terms: 21}
	truth, _ := prior.Draw(1)
	blur, _ := ctuq.Blur(64, 2)
	data := blur.Measure(truth, 0.1, 1)

	posterior := ctuq.Bayes(prior, blur.Misfit(data, 0.1), blur.Gradient(data, 0.1))
	chains, err := ctuq.Sample(context.Background(), posterior, ctuq.HMC{}, ctuq.Run{Draws: 2000})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("the chains agree:", ctuq.RHat(chains) < 1.01)
	fmt.Println("the band holds most of the truth:", ctuq.HPD(chains, 0.95).Coverage(truth) > 0.8)
	// Output:
	// the chains agree: true
	// the band holds most of the truth: true
}
