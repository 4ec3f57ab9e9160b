package data

import (
	"encoding/json"
	"math"
	"strconv"
)

// A number is a float64 that JSON holds as null when it is not finite.
type number float64

func (n number) append(dst []byte) []byte {
	if !finite(float64(n)) {
		return append(dst, "null"...)
	}
	return strconv.AppendFloat(dst, float64(n), 'g', -1, 64)
}

func (n number) MarshalJSON() ([]byte, error) { return n.append(nil), nil }

func (n *number) UnmarshalJSON(text []byte) error {
	*n = number(math.NaN()) // which null leaves as it is
	return json.Unmarshal(text, (*float64)(n))
}

// A series is a list of numbers.
type series []float64

func (s series) MarshalJSON() ([]byte, error) {
	text := append(make([]byte, 0, 24*len(s)+2), '[')
	for i, v := range s {
		if i > 0 {
			text = append(text, ',')
		}
		text = number(v).append(text)
	}
	return append(text, ']'), nil
}

func (s *series) UnmarshalJSON(text []byte) error {
	var list []number
	err := json.Unmarshal(text, &list)
	*s = nil
	for _, n := range list {
		*s = append(*s, float64(n))
	}
	return err
}
