package ctuq

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

func TestCheckTellsRightFromBlankFromWrong(t *testing.T) {
	const right, blank = "out: ✓ x\n", "err: ✗ x: no answer yet"
	for _, c := range []struct {
		got, want any
		tolerance []float64
		outcome   string
	}{
		{3, 3.0, nil, right},
		{0, 0, nil, right},
		{math.Inf(1), math.Inf(1), nil, right},
		{[]float32{1, 2.05}, [2]int{1, 2}, []float64{0.1}, right},
		{[]string{"a"}, []string{"a"}, nil, right},
		{0.0, 1, nil, blank},
		{math.NaN(), 1, []float64{math.Inf(1)}, blank},
		{nil, []int{1}, nil, blank},
		{[]bool{false, false}, []bool{false, true}, nil, blank},
		{"", "a", nil, blank},
		{1.5, 1, nil, "fail: ✗ x: got 1.5, expected 1"},
		{1, 0, nil, "fail: ✗ x: got 1, expected 0"},
		{true, false, nil, "fail: ✗ x: got true, expected false"},
		{"1", 1, nil, `fail: ✗ x: got "1", expected 1`},
		{1000.02, 1000, []float64{0.01}, "fail: ✗ x: got 1000.02, expected 1000 ± 0.01"},
		{[]float64{1, math.NaN()}, []int{1, 2}, []float64{5}, "fail: ✗ x: at [1] got NaN, expected 2 ± 5"},
		{[]int{1}, []int{1, 2}, nil, "fail: ✗ x: got 1 values, expected 2"},
		{[][]int{{1}, {2}}, [][]int{{1, 2}}, nil, "fail: ✗ x: the values are nested"},
		{struct{}{}, 1, nil, "fail: cannot check x: it takes numbers"},
		{1, 1, []float64{-1}, "fail: cannot check x: the tolerance is [-1]"},
	} {
		var stdout, stderr strings.Builder
		err := checkAnswer(&stdout, &stderr, "x", c.got, c.want, c.tolerance)
		outcome := ""
		for channel, text := range map[string]string{"out": stdout.String(), "err": stderr.String(), "fail": fmt.Sprint(err)} {
			if text != "" && text != "<nil>" {
				outcome += channel + ": " + text
			}
		}
		if !strings.HasPrefix(outcome, c.outcome) || strings.Count(outcome, " x") != 1 {
			t.Errorf("%v against %v gives %q, want %q", c.got, c.want, outcome, c.outcome)
		}
	}
}
