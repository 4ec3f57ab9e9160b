package figure

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
)

// An axis is what was asked of one direction of a panel.
type axis struct {
	label    string
	log      bool
	from, to float64 // the ends; equal if they follow the data
	tight    bool    // leave no margin around the data
	grounded bool    // leave none below zero, on which bars stand
	step     float64 // between ticks, if they should be multiples of it, such as 90°
	whole    bool    // put ticks at whole numbers only
	bare     bool    // write no numbers
}

func (a *axis) setLimits(from, to float64) error {
	switch {
	case !finite(from) || !finite(to) || from == to:
		return fmt.Errorf("got %g and %g; want two different finite numbers", from, to)
	case a.log && min(from, to) <= 0:
		return fmt.Errorf("got %g and %g; the ends of a logarithmic axis must be positive", from, to)
	}
	a.from, a.to, a.step = from, to, 0
	return nil
}

// An extent is the range of the values that an axis can show.
type extent struct {
	log       bool
	low, high float64
}

func newExtent(log bool) extent { return extent{log, math.Inf(1), math.Inf(-1)} }

func (e *extent) admits(v float64) bool { return finite(v) && (v > 0 || !e.log) }

func (e *extent) add(values ...float64) {
	for _, v := range values {
		if e.admits(v) {
			e.low, e.high = min(e.low, v), max(e.high, v)
		}
	}
}

func (e *extent) empty() bool { return e.low > e.high }

// A scale maps values to fractions of an axis.
type scale struct {
	log      bool
	from, to float64 // the ends, as logarithms if log
}

// scale returns the axis's scale for data of the given extent.
func (a axis) scale(e extent) scale {
	s := scale{log: a.log, from: 0, to: 1}
	switch {
	case a.from != a.to:
		s.from, s.to = s.forward(a.from), s.forward(a.to)
	case !e.empty():
		s.from, s.to = s.forward(e.low), s.forward(e.high)
		if !a.tight {
			s = s.widen(1.08)
		}
		if a.grounded && e.low == 0 {
			s.from = 0
		}
	}
	return s.apart()
}

// apart moves the ends apart if floating point can hardly tell them from each other.
func (s scale) apart() scale {
	size := max(math.Abs(s.from), math.Abs(s.to))
	switch {
	case size < 1e-300:
		s.from, s.to = -1, 1
	case math.Abs(s.half()) < 1e-14*size:
		s.from, s.to = s.from-size/20, min(s.to+size/20, math.MaxFloat64)
		s.from = max(s.from, -math.MaxFloat64)
	}
	return s
}

// orLimits returns the scale of a's own limits if it has any, and otherwise s.
func (s scale) orLimits(a axis) scale {
	if a.from != a.to {
		return a.scale(extent{})
	}
	return s
}

// half is half of the signed length, which unlike the length cannot overflow.
func (s scale) half() float64 { return s.to/2 - s.from/2 }

// widen stretches the scale about its middle.
func (s scale) widen(factor float64) scale {
	more := (factor - 1) * s.half()
	if from, to := s.from-more, s.to+more; finite(from) && finite(to) {
		s.from, s.to = from, to
	}
	return s
}

func (s scale) forward(v float64) float64 {
	if s.log {
		return math.Log10(v)
	}
	return v
}

// fraction returns how far along the axis v lies, or NaN if it has no place.
func (s scale) fraction(v float64) float64 {
	if v = s.forward(v); !finite(v) {
		return math.NaN()
	}
	return max(-1e6, min((v/2-s.from/2)/s.half(), 1e6))
}

// ticks returns the marks of an axis of the given length. Labels that run along
// the axis need more room than those that are stacked beside it.
func (a axis) ticks(s scale, length vg.Length, along bool) []plot.Tick {
	room := vg.Length(30)
	if along {
		room = 42
	}
	var ticks []plot.Tick
	for n := max(3, min(int(length/room), 8)); n > 0; n-- {
		ticks = a.ticksAbout(s, n)
		if !crowded(ticks, s, length, along) {
			break
		}
	}
	return ticks
}

func crowded(ticks []plot.Tick, s scale, length vg.Length, along bool) bool {
	last, lastSize := math.Inf(-1), vg.Length(0)
	for _, t := range ticks {
		if t.IsMinor() {
			continue
		}
		at, size := s.fraction(t.Value)*length.Points(), vg.Length(tickType)
		if along {
			size = tickType.width(t.Label) + 3
		}
		if vg.Length(math.Abs(at-last)) < (size+lastSize)/2+2 {
			return true
		}
		last, lastSize = at, size
	}
	return false
}

// ticksAbout returns marks that cut the axis into about n parts.
func (a axis) ticksAbout(s scale, n int) []plot.Tick {
	low, high := min(s.from, s.to), max(s.from, s.to)
	if s.log {
		if high-low > 0.9 {
			return logTicks(low, high, n)
		}
		low, high = math.Pow(10, low), min(math.Pow(10, high), math.MaxFloat64)
	}
	rough := (high/2 - low/2) / float64(n) * 2
	step := roundStep(rough)
	switch {
	case a.step > 0:
		step = a.step * math.Exp2(math.Round(math.Log2(max(1, rough/a.step))))
	case a.whole:
		step = max(step, 1)
	}
	var ticks []plot.Tick
	first := math.Ceil(low/step - 1e-9)
	for i := 0.0; i < 50 && first+i <= high/step+1e-9; i++ {
		v := (first + i) * step
		ticks = append(ticks, plot.Tick{Value: v, Label: tickLabel(v, step, max(-low, high))})
	}
	return ticks
}

// roundStep returns the number of the form 1, 2 or 5 × 10ⁿ nearest to rough.
func roundStep(rough float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, m := range []float64{1, 2, 5} {
		if rough < 1.5*m*power {
			return m * power
		}
	}
	return 10 * power
}

// tickLabel writes v with the digits that tell it from its neighbours, on an
// axis whose largest magnitude is size.
func tickLabel(v, step, size float64) string {
	last := int(math.Floor(math.Log10(step) + 1e-9)) // the place of the last digit
	var text string
	switch {
	case v == 0:
		text = "0"
	case size >= 1e6 || size < 1e-4:
		digits := int(math.Floor(math.Log10(math.Abs(v))+1e-9)) - last
		mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', max(digits, 0), 64), "e")
		power, _ := strconv.Atoi(exponent)
		text = mantissa + "e" + strconv.Itoa(power)
	default:
		text = strconv.FormatFloat(v, 'f', max(-last, 0), 64)
	}
	return strings.ReplaceAll(text, "-", "−")
}

// logTicks returns marks between 10^low and 10^high, about n of them labelled.
func logTicks(low, high float64, n int) []plot.Tick {
	decades := high - low
	stride := int(math.Ceil(decades / float64(n+1)))
	plain := low > -3.5 && high < 4.5
	var ticks []plot.Tick
	for power := int(math.Floor(low)); power <= int(high)+1; power++ {
		for m := 1; m <= 9; m++ {
			at := float64(power) + math.Log10(float64(m))
			if at < low-1e-9 || at > high+1e-9 || m > 1 && decades > 7 || power%stride != 0 && decades > 30 {
				continue
			}
			t := plot.Tick{Value: float64(m) * math.Pow10(power)}
			if m == 1 && power%stride == 0 || (m == 2 || m == 5) && decades < min(2.1, float64(n)/2) {
				t.Label = powerLabel(m, power, plain)
			}
			ticks = append(ticks, t)
		}
	}
	return ticks
}

// powerLabel writes m × 10^power.
func powerLabel(m, power int, plain bool) string {
	if plain {
		return strconv.FormatFloat(float64(m)*math.Pow10(power), 'f', max(-power, 0), 64)
	}
	text := "10" + strings.Map(func(r rune) rune {
		if r == '-' {
			return '⁻'
		}
		return []rune("⁰¹²³⁴⁵⁶⁷⁸⁹")[r-'0']
	}, strconv.Itoa(power))
	if m > 1 {
		text = strconv.Itoa(m) + "×" + text
	}
	return text
}

// widest returns the width of the longest label.
func widest(ticks []plot.Tick) vg.Length {
	var width vg.Length
	for _, t := range ticks {
		width = max(width, tickType.width(t.Label))
	}
	return width
}
