package ctuq

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

func TestEverydayArithmetic(t *testing.T) {
	x, a := []float64{1, 2}, [][]float64{{4, 2}, {2, 2}}
	flat := func(m *mat.Dense, _ ...error) []float64 { return m.RawMatrix().Data }
	solved, _ := Solve(a, []float64{8, 6})
	fitted, _ := Solve([][]float64{{1}, {1}}, x)
	inverse, _ := Inv(a)
	root, _ := Chol(a)
	u, s, v, _ := SVD([][]float64{{3, 0}, {4, 5}})
	z := Randn(40000, 1)
	for want, got := range map[string][]float64{
		"[11.5 22.5]":       Add(x, []int{10, 20}, 0.5),
		"[2 1]":             Sub(3, x),
		"[2 8]":             Mul(2, x, mat.NewVecDense(2, x)),
		"[1 0.5]":           Div(1, x),
		"[5 5]":             {Dot(x, x), Norm([]float64{3, 4})},
		"[8 6]":             MatVec(a, x),
		"[1 2]":             solved,
		"[1.5]":             fitted,
		"[0.5 -0.5 -0.5 1]": flat(inverse),
		"[2 0 1 1]":         flat(root),
		"[9 8 4 9]":         flat(MatAdd(MatMul(2, a, Diag(x)), Eye(2))),
		"[6.71 2.24]":       s,
		"[3 5]":             Diagonal(MatMul(u, Diag(s), v.T())),
		"[0 1 0.5]":         {math.Abs(math.Round(50 * stat.Mean(z, nil))), math.Round(50*stat.StdDev(z, nil)) / 50, math.Round(50*stat.Mean(Rand(40000, 1), nil)) / 50},
	} {
		if text := fmt.Sprintf("%.3g", got); text != want {
			t.Errorf("got %s; want %s", text, want)
		}
	}
	if !slices.Equal(x, []float64{1, 2}) || a[0][0] != 4 {
		t.Errorf("the arguments have changed to %v and %v", x, a)
	}
}

func TestSizesThatDisagreeAreNamed(t *testing.T) {
	raise := func(_ any, err error) { panic(err) }
	for want, call := range map[string]func(){
		"2 and 3 numbers":            func() { Add(Ones(2), Ones(3)) },
		"no vector":                  func() { Mul(2, 3) },
		"MatAdd and MatMul":          func() { Add(Eye(2), 1) },
		"2 × 2 and then one of 3 × ": func() { MatMul(Eye(2), Eye(3)) },
		"MatVec":                     func() { MatMul(Eye(2), Ones(2)) },
		"a vector of 3":              func() { MatVec(Eye(2), Ones(3)) },
		"-1 numbers":                 func() { Zeros(-1) },
		"singular":                   func() { raise(Solve([][]float64{{1, 2}, {2, 4}}, Ones(2))) },
		"NaN at (0, 1)":              func() { raise(Inv([][]float64{{1, math.NaN()}, {2, 4}})) },
		"not positive definite":      func() { raise(Chol([][]float64{{1, 2}, {2, 1}})) },
	} {
		func() {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, want) {
					t.Errorf("got %s; want %q", got, want)
				}
			}()
			call()
		}()
	}
}

// A first row and column that count up are labels to a scan, and numbers to a plain array.
func TestArraysComeBackAsTheyWereSaved(t *testing.T) {
	for _, ending := range []string{".npy", ".csv", ".mat"} {
		path := filepath.Join(t.TempDir(), "a"+ending)
		for _, want := range []*mat.Dense{Matrix(5, 6, func(i, j int) float64 { return float64(i+j) + float64(i*j)/3e7 }), mat.NewDense(2, 2, []float64{1, 250, 2, 500}), mat.NewDense(1, 3, []float64{1e-300, -2e21, 7}), Eye(1)} {
			saveErr := SaveArray(path, want)
			if got, err := LoadMatrix(path); saveErr != nil || err != nil || !mat.Equal(got, want) {
				t.Errorf("%s: got %v, %v, %v; want %v", ending, got, saveErr, err, want)
			}
		}
		saveErr := SaveArray(path, []int{1, 2, 3})
		if got, err := LoadVector(path); saveErr != nil || !slices.Equal(got, []float64{1, 2, 3}) {
			t.Errorf("%s: got %v, %v, %v", ending, got, saveErr, err)
		}
	}
	path := filepath.Join(t.TempDir(), "a.xlsx")
	if err := SaveArray(path, Ones(2)); err == nil {
		t.Error("an unknown ending is accepted")
	} else if _, err := os.Stat(path); err == nil {
		t.Error("it left a file")
	}
}
