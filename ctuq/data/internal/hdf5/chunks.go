package hdf5

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
)

const (
	maxChunkBytes = 2 << 30
	// workMemory bounds the buffers of the goroutines that decompress at once.
	workMemory = 128 << 20
)

// chunked elements lie in equal boxes, each stored by itself.
type chunked struct {
	shape      []int
	bytes      int // of one chunk, before any filter
	filters    []filter
	plainEdges bool // whether chunks that overhang the array skip the filters
	find       index
}

// A chunk is where one of them is stored.
type chunk struct {
	address, size int
	skipped       int // a bit for each filter that was not applied
}

var noChunk = chunk{address: undefined}

// readChunking reads the rest of a layout message. Chunks have one more axis than
// the array, for the bytes of an element.
func (d *Dataset) readChunking(o *Object, c *cursor, version, rank int, limit []int) *chunked {
	const plainEdges = 1
	s, flags, root := &chunked{}, 0, undefined
	switch {
	case version < 3:
		root, s.shape = c.address(), c.ints(rank, 4)
	case version == 3:
		rank = c.int(1)
		root, s.shape = c.address(), c.ints(rank, 4)
	default:
		flags, rank = c.int(1), c.int(1)
		s.shape = c.ints(rank, c.int(1))
	}
	require(rank == len(d.Shape)+1 && rank > 1 && !slices.Contains(s.shape, 0) && s.shape[rank-1] == d.datatype.size, "an array's chunks do not suit it")
	s.bytes, s.shape, s.plainEdges = product(s.shape...), s.shape[:rank-1], flags&plainEdges != 0
	if s.bytes > maxChunkBytes {
		fail(fmt.Errorf("a chunk of %d bytes is past the limit of 2 GiB; save the array in smaller chunks", s.bytes))
	}
	if o.has(msgFilters) {
		s.filters = readFilters(o.message(msgFilters))
	}
	if version <= 3 {
		s.find = s.oldTreeIndex(d.file, root)
	} else {
		s.find = s.readIndex(c, flags, limit)
	}
	return s
}

// A piece is a stored chunk, and its place in the array.
type piece struct {
	chunk
	start []int
}

func (s *chunked) prepare(d *Dataset, b box) func(sink) {
	grid := whole(slices.Clone(s.shape))
	for i, n := range s.shape {
		grid.start[i] = b.start[i] / n
		grid.count[i] = ceilDiv(b.start[i]+b.count[i], n) - grid.start[i]
	}
	// Looking for a small chunk costs as much as this many values.
	const leastCost = 16
	var pieces []piece
	missing, stored, each := 0, 0, max(leastCost, b.size()/grid.size())
	for cell := range grid.points() {
		p := piece{chunk: s.find(cell)}
		if p.address == undefined {
			if missing++; missing*each > maxUnwritten && missing > len(pieces) {
				fail(errUnwritten)
			}
			continue
		}
		for i, n := range s.shape {
			p.start = append(p.start, cell[i]*n)
		}
		if s.plainEdges && !(box{p.start, s.shape}).within(d.Shape) {
			p.skipped = -1
		}
		d.file.holds(p.address, p.size)
		stored += p.size
		require(stored <= d.file.size && product(p.size, s.inflation(p.chunk)) >= s.bytes, "a chunk has a false size")
		pieces = append(pieces, p)
	}
	return func(put sink) { s.readAll(d, pieces, b, put) }
}

// inflation bounds the ratio by which a chunk's filters can have shrunk it.
func (s *chunked) inflation(c chunk) int {
	ratio := 1
	for i, f := range s.filters {
		if c.skipped>>i&1 == 0 {
			ratio = product(ratio, f.inflation)
		}
	}
	return ratio
}

func (s *chunked) readAll(d *Dataset, pieces []piece, b box, put sink) {
	workers := min(len(pieces), runtime.GOMAXPROCS(0))
	if len(s.filters) > 0 {
		workers = min(workers, max(1, workMemory/(2*s.bytes)))
	}
	var (
		next  atomic.Int64
		group sync.WaitGroup
	)
	errs := make([]error, len(pieces))
	for range workers {
		group.Go(func() {
			var w workspace
			defer w.close()
			for i := next.Add(1) - 1; i < int64(len(pieces)); i = next.Add(1) - 1 {
				if errs[i] = try(func() { s.readOne(d, pieces[i], b, &w, put) }); errs[i] != nil {
					next.Store(int64(len(pieces)))
				}
			}
		})
	}
	group.Wait()
	if err := cmp.Or(errs...); err != nil {
		fail(err)
	}
}

func (s *chunked) readOne(d *Dataset, p piece, b box, w *workspace, put sink) {
	stored, size := box{p.start, s.shape}, d.datatype.size
	var applied []filter
	for i, f := range s.filters {
		if p.skipped>>i&1 == 0 {
			applied = append(applied, f)
		}
	}
	if len(applied) == 0 {
		d.readPlain(p.address, stored, b, &w.buffers[0], put)
		return
	}
	part := b.intersect(stored)
	first, end := part.extent(stored)
	data := w.fresh(p.size)
	d.file.readInto(data, p.address)
	data = w.undo(applied, data, s.bytes, first*size, end*size)
	for r := range runs(part, stored, b) {
		put(r.to, data[r.from*size:][:r.n*size])
	}
}
