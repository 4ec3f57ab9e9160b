package diag

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"
)

// An entry is a draw with its place among the unsorted draws.
type entry struct {
	value float64
	index int
}

// A sorter holds the memory of a radix sort.
type sorter struct {
	keys, spare []uint64 // a quantised value above an index
	counts      []uint32
}

// sorted returns the draws in ascending order.
func sorted(draws []float64) ([]entry, error) { return new(sorter).sort(nil, draws) }

// sort returns the values in ascending order, in dst if it has room. Two radix
// passes order them by their place between the least and the greatest, finely
// enough that few distinct values are left for comparisons to separate.
func (s *sorter) sort(dst []entry, values []float64) ([]entry, error) {
	least, greatest, err := extent(values)
	if err != nil {
		return dst, err
	}
	n := len(values)
	width := uint(min(bits.Len(uint(n))/2+4, 12)) // of a digit, in bits
	scale := float64(int(1)<<(2*width)-1) / (greatest - least)
	s.keys, s.spare, s.counts = resize(s.keys, n), resize(s.spare, n), resize(s.counts, 1<<width)
	usable := scale > 0 && scale <= math.MaxFloat64
	for i, v := range values {
		s.keys[i] = uint64(i)
		if usable {
			s.keys[i] |= uint64(int64((v-least)*scale)) << 32
		}
	}
	s.pass(s.spare, s.keys, 32)
	s.pass(s.keys, s.spare, 32+width)
	dst = resize(dst, n)
	for i, key := range s.keys {
		dst[i] = entry{values[uint32(key)], int(uint32(key))}
	}
	s.finish(dst)
	return dst, nil
}

// pass orders src into dst by the digit that starts at the given bit.
func (s *sorter) pass(dst, src []uint64, shift uint) {
	counts, mask := s.counts, uint64(len(s.counts)-1)
	shift &= 63
	clear(counts)
	for _, key := range src {
		counts[key>>shift&mask]++
	}
	var before uint32
	for digit, n := range counts {
		counts[digit], before = before, before+n
	}
	for _, key := range src {
		next := &counts[key>>shift&mask]
		dst[*next] = key
		*next++
	}
}

// finish sorts each run of entries that share a key and are out of order.
func (s *sorter) finish(entries []entry) {
	for i := 1; i < len(entries); i++ {
		if entries[i].value >= entries[i-1].value {
			continue
		}
		key, start := s.keys[i]>>32, i-1
		for start > 0 && s.keys[start-1]>>32 == key {
			start--
		}
		for i+1 < len(entries) && s.keys[i+1]>>32 == key {
			i++
		}
		slices.SortFunc(entries[start:i+1], func(a, b entry) int { return cmp.Compare(a.value, b.value) })
	}
}

// extent returns the least and the greatest of the values, which must be finite.
func extent(values []float64) (least, greatest float64, err error) {
	if len(values) == 0 {
		return 0, 0, errors.New("diag: there are no draws")
	}
	if len(values) > math.MaxInt32 {
		return 0, 0, fmt.Errorf("diag: %d draws; want fewer than 2³¹, so thin them", len(values))
	}
	least, greatest = math.MaxFloat64, -math.MaxFloat64
	for _, v := range values {
		if v >= least && v <= greatest {
			continue
		}
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return 0, 0, fmt.Errorf("diag: a draw is %g; want finite numbers", v)
		}
		least, greatest = min(least, v), max(greatest, v)
	}
	return least, greatest, nil
}
