package array

import (
	"encoding/binary"
	"math"
	"os"
	"slices"
)

const (
	maxSpool = 4 << 30 // bytes of sections that wait in the temporary file
	// A pass reads as many numbers at once as a grain has across the array, within
	// these bounds.
	leastStep, mostStep = 1 << 19, 1 << 24
)

// ReadAhead returns an array that reads like a. When it is asked for a section, it
// takes from the same compressed parts the other sections that are wanted, and keeps
// them in a temporary file until done is called. Each part is then decompressed once,
// and not once for each section. Without room for that file it reads as a does.
func (a Array) ReadAhead(wanted []int) (ahead Array, done func()) {
	if a.Box == nil || a.Grain == nil || len(a.Shape) != 3 || len(wanted) < 2 {
		return a, func() {}
	}
	s := &spool{array: a, wanted: wanted, number: Type{Float, 8, binary.LittleEndian}}
	if slices.Contains([]string{"int8", "uint8", "int16", "uint16", "float16", "float32"}, a.Type) {
		s.number.Size = 4 // which loses nothing of these
	}
	ahead = a
	ahead.Section = s.section
	return ahead, s.close
}

type spool struct {
	array  Array
	wanted []int
	number Type

	file   *os.File
	axis   int
	held   []int // the sections in the file, in its order
	gaveUp bool
}

func (s *spool) close() {
	if s.file != nil {
		_ = s.file.Close()           // nothing in it is needed
		_ = os.Remove(s.file.Name()) // it may be gone already
		s.file, s.held = nil, nil
	}
}

func (s *spool) section(axis, index int) ([]float64, error) {
	if axis == Whole || s.gaveUp || CheckSection(s.array.Shape, axis) != nil || s.array.Len() == 0 {
		return s.array.Section(axis, index)
	}
	size := s.array.Len() / s.array.Shape[axis] * s.number.Size
	if axis != s.axis || !slices.Contains(s.held, index) {
		s.axis, s.held = axis, nil
		if group := s.group(index, maxSpool/size); len(group) > 1 {
			// A fault of the array's own is met again below, by the sections that it touches.
			s.gaveUp = s.fill(group, size) != nil
		}
	}
	if slot := slices.Index(s.held, index); slot >= 0 {
		raw := make([]byte, size)
		if _, err := s.file.ReadAt(raw, int64(slot*size)); err == nil {
			values := make([]float64, size/s.number.Size)
			s.number.Decode(values, raw)
			return values, nil
		}
	}
	return s.array.Section(axis, index)
}

// group returns the wanted sections, from the given one on, that share its grains.
func (s *spool) group(index, most int) []int {
	grain, from := s.array.Grain(), slices.Index(s.wanted, index)
	if grain == nil || from < 0 {
		return nil
	}
	depth := grain[s.axis]
	group := slices.DeleteFunc(slices.Clone(s.wanted[from:]), func(i int) bool { return i/depth != index/depth })
	return group[:min(len(group), most)]
}

// fill writes sections of size bytes to the file, in one pass along the first of the
// other axes.
func (s *spool) fill(group []int, size int) (err error) {
	if s.file == nil {
		if s.file, err = os.CreateTemp("", "ctuq-slices-"); err != nil {
			return err
		}
		_ = os.Remove(s.file.Name()) // where this works, not even a crash leaves it behind
	}
	shape, along := s.array.Shape, 0
	if s.axis == 0 {
		along = 1
	}
	start, count := make([]int, len(shape)), slices.Clone(shape)
	start[s.axis] = slices.Min(group)
	count[s.axis] = slices.Max(group) - start[s.axis] + 1
	width, grain := shape[3-s.axis-along], s.array.Grain()[along]
	across := width * count[s.axis]
	step := max(1, min(grain*max(1, leastStep/across/grain), mostStep/across))
	var raw []byte
	for ; start[along] < shape[along]; start[along] += step {
		count[along] = min(step, shape[along]-start[along])
		values, err := s.array.Box(start, count)
		if err != nil {
			return err
		}
		outer, length, inner := split(count, s.axis)
		for slot, index := range group {
			raw = raw[:0]
			for i := range outer {
				raw = s.encode(raw, values[(i*length+index-start[s.axis])*inner:][:inner])
			}
			if _, err := s.file.WriteAt(raw, int64(slot*size+start[along]*width*s.number.Size)); err != nil {
				return err
			}
		}
	}
	s.held = group
	return nil
}

func (s *spool) encode(raw []byte, values []float64) []byte {
	for _, v := range values {
		if s.number.Size == 4 {
			raw = binary.LittleEndian.AppendUint32(raw, math.Float32bits(float32(v)))
		} else {
			raw = binary.LittleEndian.AppendUint64(raw, math.Float64bits(v))
		}
	}
	return raw
}
