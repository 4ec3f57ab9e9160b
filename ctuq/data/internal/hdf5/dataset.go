package hdf5

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"ctuq/ctuq/internal/array"
)

const (
	// maxUnwritten is how many values of a box may be missing from the file, if
	// they are most of it. More means a false size, or a scan that was never taken.
	maxUnwritten = 1 << 22
	maxTextBytes = 16 << 20 // of all the strings or references in a dataset
)

var errUnwritten = errors.New("most of the array was never written, or its size is false")

// A Dataset is an array in a file.
type Dataset struct {
	Shape []int

	file     *File
	datatype datatype
	fill     []byte // the value of what was never written; nil for zero
	storage  storage
	virtual  []mapping // instead of storage
	err      error     // why nothing can be read
}

// A storage is a way of keeping a dataset's elements.
type storage interface {
	// prepare sees that the file can hold a box, and returns what reads it.
	prepare(d *Dataset, b box) func(put sink)
}

// A sink takes elements that lie side by side in a box, from the given place on.
// Several goroutines may call it at once.
type sink func(at int, raw []byte)

// Dataset describes the dataset that the object is.
func (o *Object) Dataset() (d *Dataset, err error) {
	defer catch(&err)
	if o.dataset == nil {
		d := &Dataset{file: o.file, datatype: readDatatype(o.message(msgDatatype))}
		var limit []int
		d.Shape, limit = readDataspace(o.message(msgDataspace))
		d.err = try(func() {
			d.readFill(o)
			d.readLayout(o, limit)
		})
		o.dataset = d
	}
	return o.dataset, nil
}

func (d *Dataset) bytes() int { return product(product(d.Shape...), d.datatype.size) }

func (d *Dataset) readFill(o *Object) {
	var c *cursor
	switch {
	case o.has(msgFill):
		const hasValue = 1 << 5
		c = o.message(msgFill)
		if version := c.int(1); version < 3 && c.skip(2).int(1) == 0 || version >= 3 && c.int(1)&hasValue == 0 {
			return
		}
	case o.has(msgOldFill):
		c = o.message(msgOldFill)
	default:
		return
	}
	if c.int(4) == d.datatype.size {
		d.fill = c.bytes(d.datatype.size)
	}
}

func (d *Dataset) readLayout(o *Object, limit []int) {
	const isCompact, isContiguous, isChunked, isVirtual = 0, 1, 2, 3
	if o.has(msgExternalData) {
		unsupported("storage in raw files outside")
	}
	c := o.message(msgLayout)
	version, rank := c.int(1), 0
	if version < 3 {
		rank = c.int(1)
	}
	class := c.int(1)
	if version < 3 {
		c.skip(5)
	}
	switch {
	case version > 5 || class > isVirtual:
		unsupported("layout %d of version %d", class, version)
	case class == isCompact && version < 3:
		d.storage = compact(c.skip(4*rank + 4).bytes(d.bytes()))
	case class == isCompact:
		d.storage = compact(c.skip(2).bytes(d.bytes()))
	case class == isContiguous:
		address := c.address()
		if d.storage = contiguous(address); address != undefined {
			require(version < 3 || c.length() == d.bytes(), "an array's shape does not match its bytes")
			d.file.holds(address, d.bytes())
		}
	case class == isChunked:
		d.storage = d.readChunking(o, c, version, rank, limit)
	default:
		d.virtual = d.readMappings(c)
	}
}

// Type names the type of the elements, as in "uint16" or "text".
func (d *Dataset) Type() string { return d.datatype.String() }

// Err returns why the dataset cannot be read as numbers, as far as its header tells.
func (d *Dataset) Err() error {
	if !d.datatype.number.Valid() {
		return fmt.Errorf("the array holds %s, not real numbers", d.datatype)
	}
	return d.err
}

// Grain returns the shape of the parts that can only be decompressed whole, or nil.
func (d *Dataset) Grain() []int {
	if len(d.virtual) > 0 {
		var source *Dataset
		if try(func() { source = d.virtual[0].open(d.file) }) != nil || len(source.Shape) > len(d.Shape) || source.virtual != nil {
			return nil
		}
		if grain := source.Grain(); grain != nil {
			return append(slices.Repeat([]int{1}, len(d.Shape)-len(grain)), grain...)
		}
	}
	if c, ok := d.storage.(*chunked); ok && len(c.filters) > 0 {
		return c.shape
	}
	return nil
}

// Read returns in row-major order the numbers in a box, which has count of them
// along each axis from start on.
func (d *Dataset) Read(start, count []int) (values []float64, err error) {
	defer catch(&err)
	return d.read(box{start, count}, 0), nil
}

// read is Read for a dataset that is reached through depth virtual ones.
func (d *Dataset) read(b box, depth int) []float64 {
	if err := d.Err(); err != nil {
		fail(err)
	}
	require(b.within(d.Shape), "a selection lies outside its array")
	if err := array.CheckSection(b.count, array.Whole); err != nil {
		fail(err)
	}
	if b.size() == 0 {
		return nil
	}
	if d.storage == nil {
		return d.readVirtual(b, depth)
	}
	read := d.storage.prepare(d, b)
	values := d.filled(b.size())
	read(func(at int, raw []byte) { d.datatype.decode(values[at:][:len(raw)/d.datatype.size], raw) })
	return values
}

func (d *Dataset) filled(n int) []float64 {
	if !slices.ContainsFunc(d.fill, func(b byte) bool { return b != 0 }) {
		return make([]float64, n)
	}
	fill := []float64{0}
	d.datatype.decode(fill, d.fill)
	return slices.Repeat(fill, n)
}

// elements returns a cursor on each element of a small dataset.
func (d *Dataset) elements() []*cursor {
	if d.err != nil {
		fail(d.err)
	}
	if d.storage == nil || d.bytes() > maxTextBytes {
		unsupported("virtual or very large array of %s", d.datatype)
	}
	raw, size := make([]byte, d.bytes()), d.datatype.size
	if len(raw) > 0 {
		d.storage.prepare(d, whole(d.Shape))(func(at int, b []byte) { copy(raw[at*size:], b) })
	}
	var elements []*cursor
	for b := range slices.Chunk(raw, size) {
		elements = append(elements, d.file.over(b))
	}
	return elements
}

// Strings returns all the text in the dataset, without its padding.
func (d *Dataset) Strings() (texts []string, err error) {
	defer catch(&err)
	if d.datatype.class != classString && !d.datatype.variableString {
		return nil, fmt.Errorf("the array holds %s, not text", d.datatype)
	}
	total := 0
	for _, c := range d.elements() {
		b := c.rest
		if d.datatype.variableString {
			if b = nil; c.int(4) > 0 {
				b = d.file.globalObject(c)
			}
		}
		if total += len(b); total > maxTextBytes {
			unsupported("very large array of text")
		}
		texts = append(texts, strings.TrimRight(unpadded(b), " "))
	}
	return texts, nil
}

// References returns the objects that a dataset of references points to. It is nil
// for a dataset of anything else.
func (d *Dataset) References() (objects []*Object, err error) {
	defer catch(&err)
	if d.datatype.class != classReference || d.datatype.size != d.file.offsetSize {
		return nil, nil
	}
	for _, c := range d.elements() {
		objects = append(objects, d.file.object(c.address()))
	}
	return objects, nil
}

// compact elements lie in the header.
type compact []byte

func (s compact) prepare(d *Dataset, b box) func(sink) {
	return func(put sink) {
		size := d.datatype.size
		for r := range runs(b, whole(d.Shape), b) {
			put(r.to, s[r.from*size:][:r.n*size])
		}
	}
}

// contiguous elements lie in row-major order from an address on.
type contiguous int

func (s contiguous) prepare(d *Dataset, b box) func(sink) {
	if s != undefined {
		return func(put sink) { d.readPlain(int(s), whole(d.Shape), b, new([]byte), put) }
	}
	if b.size() > maxUnwritten {
		fail(errUnwritten)
	}
	return func(sink) {}
}

// readPlain reads what a box needs of the part that is stored as it is at an address.
func (d *Dataset) readPlain(address int, stored, b box, buffer *[]byte, put sink) {
	// Runs that are close together are read at once, which saves calls.
	const window, closeBy = 256 << 10, 4 << 10
	size, part := d.datatype.size, b.intersect(stored)
	_, end := part.extent(stored)
	var held []byte
	heldFrom, previous := 0, -huge
	for r := range runs(part, stored, b) {
		dense := (r.from-previous)*size < closeBy
		for previous = r.from + r.n; r.n > 0; {
			if r.from >= heldFrom+len(held)/size {
				n := r.n
				if dense {
					n = end - r.from
				}
				held, heldFrom = sized(buffer, min(n, max(1, window/size))*size), r.from
				d.file.readInto(held, address+r.from*size)
			}
			raw := held[(r.from-heldFrom)*size:]
			n := min(r.n, len(raw)/size)
			put(r.to, raw[:n*size])
			r = run{r.from + n, r.to + n, r.n - n}
		}
	}
}

// sized returns n bytes of a buffer, which it grows if need be.
func sized(buffer *[]byte, n int) []byte {
	if cap(*buffer) < n {
		*buffer = make([]byte, n, n+n/16) // the next chunk may be a little larger
	}
	return (*buffer)[:n]
}
