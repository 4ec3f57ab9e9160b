package diag

import "fmt"

// An Interval holds the numbers from Lower to Upper.
type Interval struct{ Lower, Upper float64 }

// Contains reports whether x lies in the interval or at an end.
func (i Interval) Contains(x float64) bool { return i.Lower <= x && x <= i.Upper }

// Width returns Upper − Lower.
func (i Interval) Width() float64 { return i.Upper - i.Lower }

func (i Interval) String() string { return fmt.Sprintf("[%.4g, %.4g]", i.Lower, i.Upper) }

// HPD returns the shortest interval that holds the fraction level of the draws.
// That is the highest posterior density interval if there is one mode. For several,
// see [HPDSet].
func HPD(draws []float64, level float64) (Interval, error) {
	if err := checkLevel(level); err != nil {
		return Interval{}, err
	}
	order, err := sorted(draws)
	if err != nil {
		return Interval{}, err
	}
	return shortest(order, level), nil
}

// Quantile returns the p quantile of the draws, interpolated as in R's type 7 and NumPy.
func Quantile(draws []float64, p float64) (float64, error) {
	if !(p >= 0 && p <= 1) {
		return 0, fmt.Errorf("diag: the probability is %g; want one from 0 to 1", p)
	}
	order, err := sorted(draws)
	if err != nil {
		return 0, err
	}
	return quantile(order, p), nil
}

func checkLevel(level float64) error {
	if !(level > 0 && level < 1) {
		return fmt.Errorf("diag: the level is %g; want a fraction between 0 and 1, such as 0.95", level)
	}
	return nil
}

func shortest(order []entry, level float64) Interval {
	span := min(int(level*float64(len(order))), len(order)-1)
	best := Interval{order[0].value, order[span].value}
	for i, e := range order[span:] {
		if next := (Interval{order[i].value, e.value}); next.Width() < best.Width() {
			best = next
		}
	}
	return best
}

func quantile(order []entry, p float64) float64 {
	place := p * float64(len(order)-1)
	i := int(place)
	below, above := order[i].value, order[min(i+1, len(order)-1)].value
	if below == above {
		return below
	}
	h := place - float64(i)
	return (1-h)*below + h*above
}
