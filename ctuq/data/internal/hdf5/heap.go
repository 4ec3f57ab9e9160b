package hdf5

import "cmp"

// localHeap returns the names of an old group's members.
func (f *File) localHeap(address int) []byte {
	c := f.block(address, 8+2*f.lengthSize+f.offsetSize, "HEAP").skip(4)
	size := c.length()
	return f.read(c.skip(f.lengthSize).address(), size)
}

// globalObject reads from c the place of an object in a global heap, and returns it.
func (f *File) globalObject(c *cursor) []byte {
	address, index := c.address(), c.int(4)
	head := ceilDiv(8+f.lengthSize, 8) * 8 // of the heap, and of each object
	size := f.block(address, head, "GCOL").skip(4).length()
	for c = f.block(address, size, "GCOL").skip(head - 4); ; {
		entry := f.over(c.bytes(head))
		i, n := entry.int(2), entry.skip(6).length()
		require(i != 0, "a heap lacks an object")
		if i == index {
			return c.bytes(n)
		}
		c.skip(ceilDiv(n, 8) * 8)
	}
}

// A fractalHeap holds objects in a table of blocks, whose rows double in size. Blocks
// larger than maxDirect are such tables themselves.
type fractalHeap struct {
	file                        *File
	idSize                      int
	offsetSize, lengthSize      int // in an object's ID
	width, startSize, maxDirect int
	root, rootRows              int
	hugeIndex                   int
}

func (f *File) fractalHeap(address int) *fractalHeap {
	size := 22 + 12*f.lengthSize + 3*f.offsetSize
	if f.block(address, 9, "FRHP").skip(3).int(2) != 0 {
		unsupported("compression of groups")
	}
	c := f.checked(address, size, "FRHP").skip(1)
	h := &fractalHeap{file: f, idSize: c.int(2)}
	largest := c.skip(3).int(4)
	h.hugeIndex = c.skip(f.lengthSize).address()
	c.skip(9*f.lengthSize + f.offsetSize)
	h.width, h.startSize, h.maxDirect = c.int(2), c.length(), c.length()
	h.offsetSize = ceilDiv(c.int(2), 8)
	h.root, h.rootRows = c.skip(2).address(), c.int(2)
	require(isPowerOfTwo(h.width) && isPowerOfTwo(h.startSize) && h.maxDirect >= h.startSize && largest > 0, "a heap has false sizes")
	h.lengthSize = min(ceilDiv(log2(h.maxDirect), 8), log2(largest)/8+1)
	return h
}

func (h *fractalHeap) object(id []byte) []byte {
	const managed, large, tiny = 0, 1, 2
	f := h.file
	c := f.over(id)
	first := c.int(1)
	switch kind := first >> 4; {
	case kind == managed:
		return f.read(h.address(c.int(h.offsetSize)), c.int(h.lengthSize))
	case kind == tiny:
		return c.bytes(first&15 + 1)
	case kind == large && h.idSize > f.offsetSize+f.lengthSize:
		return f.read(c.address(), c.length())
	}
	key := c.int(min(h.idSize-1, 8))
	var found []byte
	f.newTree(h.hugeIndex).search(
		func(record *cursor) int { return cmp.Compare(record.skip(f.offsetSize+f.lengthSize).length(), key) },
		func(record *cursor) { found = f.read(record.address(), record.length()) })
	require(found != nil, "a heap lacks an object")
	return found
}

// address turns an offset in the heap into an address in the file.
func (h *fractalHeap) address(offset int) int {
	f, block := h.file, h.root
	for rows := h.rootRows; rows > 0; {
		row, size := 0, h.startSize
		for ; offset/h.width >= size; row++ {
			offset -= size * h.width
			if row > 0 {
				size *= 2
			}
		}
		require(row < rows, "a heap lacks an object")
		head := 5 + f.offsetSize + h.offsetSize
		c := f.checked(block, head+rows*h.width*f.offsetSize, "FHIB")
		block = c.skip(head - 4 + (row*h.width+offset/size)*f.offsetSize).address()
		if offset %= size; size <= h.maxDirect {
			break
		}
		inner := log2(size) - log2(h.startSize) - log2(h.width) + 1
		require(inner < rows, "a heap runs in a circle")
		rows = inner
	}
	f.block(block, 4, "FHDB")
	return block + offset
}
