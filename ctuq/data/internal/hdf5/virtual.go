package hdf5

import (
	"errors"
	"slices"
	"strings"
)

// maxNesting is how many virtual datasets may lie behind one another.
const maxNesting = 4

// A mapping gives a part of a virtual dataset the values of a part of another
// dataset, point for point in row-major order.
type mapping struct {
	file, path string
	from, to   selection
}

func (d *Dataset) readMappings(c *cursor) []mapping {
	// From version 1 on, a name may be that of an earlier mapping.
	const sharesFile, sharesPath, sameFile = 1, 2, 4
	f := d.file
	if f.over(c.rest).address() == undefined {
		return nil
	}
	block := f.globalObject(c)
	c = f.over(block)
	body := c.bytes(len(block) - 4)
	require(lookup3(body) == uint32(c.int(4)), "a virtual dataset's checksum is wrong")
	c = f.over(body)
	version, count, budget := c.int(1), c.length(), maxSpans
	if version > 1 {
		unsupported("virtual dataset of version %d", version)
	}
	var all, used []mapping
	earlier := func() mapping {
		i := c.length()
		require(i < len(all), "a virtual dataset names no source")
		return all[i]
	}
	name := func() string { return strings.ReplaceAll(c.text(), "%%", "%") }
	for range count {
		m, flags := mapping{file: "."}, c.int(version)
		if flags&sharesFile != 0 {
			m.file = earlier().file
		} else if flags&sameFile == 0 {
			m.file = name()
		}
		if flags&sharesPath != 0 {
			m.path = earlier().path
		} else {
			m.path = name()
		}
		var picked bool
		m.from, _ = readSelection(c, &budget)
		if m.to, picked = readSelection(c, &budget); picked {
			m.to = m.to.of(d.Shape)
			used = append(used, m)
		}
		all = append(all, m)
	}
	return used
}

func (m mapping) open(f *File) (source *Dataset) {
	other := f.other(m.file)
	m.within(func() {
		var err error
		if source, err = other.object(other.root).lookUp(m.path, new(int)).Dataset(); err != nil {
			fail(err)
		}
	})
	return source
}

func (m mapping) within(do func()) {
	if m.file == "." {
		do()
	} else {
		within(m.file, do)
	}
}

// overlap returns the part of a box that the mapping fills, in indices among its picks.
func (m mapping) overlap(b box) box {
	part := whole(make([]int, len(m.to)))
	for i, p := range m.to {
		part.start[i] = p.below(b.start[i])
		part.count[i] = p.below(b.start[i]+b.count[i]) - part.start[i]
	}
	return part
}

// readVirtual opens only the sources that the box needs. Unlike HDF5, which gives the
// fill value for a missing one, it then fails.
func (d *Dataset) readVirtual(b box, depth int) []float64 {
	if depth > maxNesting {
		fail(errors.New("its virtual datasets run in a circle"))
	}
	mapped := 0
	for _, m := range d.virtual {
		mapped += m.overlap(b).size()
	}
	if b.size()-mapped > max(maxUnwritten, mapped) {
		fail(errUnwritten)
	}
	var values []float64
	get := func() []float64 { // not before a source has proved to be there
		if values == nil {
			values = d.filled(b.size())
		}
		return values
	}
	for _, m := range d.virtual {
		if m.overlap(b).size() > 0 {
			source := m.open(d.file)
			m.within(func() { m.transfer(get, b, source, depth) })
		}
	}
	return get()
}

// transfer fills the mapping's part of a box, from the least box of the source that
// holds all of it.
func (m mapping) transfer(dst func() []float64, b box, source *Dataset, depth int) {
	from, to, part := m.from.of(source.Shape), m.to, m.overlap(b)
	fromShape, toShape := from.shape(), to.shape()
	require(product(fromShape...) == product(toShape...), "a virtual dataset does not match its source")
	// Whole rows correspond if they are equally long. Otherwise single points do.
	columns, sourceColumns, rows := []int{0}, []int{0}, box{part.start, slices.Clone(part.count)}
	last, sourceLast := len(to)-1, len(from)-1
	byRows := last >= 0 && sourceLast >= 0 && toShape[last] == fromShape[sourceLast]
	if byRows {
		for k := part.start[last] + 1; k < part.start[last]+part.count[last]; k++ {
			columns = append(columns, to[last].at(k)-to[last].at(part.start[last]))
			sourceColumns = append(sourceColumns, from[sourceLast].at(k)-from[sourceLast].at(part.start[last]))
		}
		rows.count[last] = 1
	}
	picked, point, sourcePoint := whole(toShape), make([]int, len(to)), make([]int, len(from))
	locate := func(row []int) {
		for i, k := range row {
			point[i] = to[i].at(k)
		}
		for i, n := sourceLast, picked.offset(row); i >= 0; i-- {
			sourcePoint[i], n = from[i].at(n%fromShape[i]), n/fromShape[i]
		}
	}
	low, high := slices.Repeat([]int{huge}, len(from)), make([]int, len(from))
	for row := range rows.points() {
		locate(row)
		for i, x := range sourcePoint {
			low[i], high[i] = min(low[i], x), max(high[i], x)
		}
	}
	needed := box{low, high}
	for i := range needed.count {
		needed.count[i] = high[i] - low[i] + 1
	}
	if byRows {
		needed.count[sourceLast] += slices.Max(sourceColumns)
	}
	read, values := source.read(needed, depth+1), dst()
	for row := range rows.points() {
		locate(row)
		in, out := read[needed.offset(sourcePoint):], values[b.offset(point):]
		for k, column := range columns {
			out[column] = in[sourceColumns[k]]
		}
	}
}
