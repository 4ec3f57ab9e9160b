package hdf5

import (
	"cmp"
	"slices"
)

// An index finds the chunk at a cell of the grid of chunks.
type index func(cell []int) chunk

func noChunks([]int) chunk { return noChunk }

func (s *chunked) oldTreeIndex(f *File, root int) index {
	if root == undefined {
		return noChunks
	}
	return func(cell []int) chunk {
		key, address := f.oldSearch(root, 16+8*len(cell), func(key *cursor) int {
			key.skip(8)
			for i, x := range cell {
				if order := cmp.Compare(key.int(8), x*s.shape[i]); order != 0 {
					return order
				}
			}
			return 0
		})
		if key == nil {
			return noChunk
		}
		return chunk{address, key.int(4), key.int(4)}
	}
}

// readIndex reads the end of a layout message of version 4 or later.
func (s *chunked) readIndex(c *cursor, flags int, limit []int) index {
	const (
		single, implicit, fixedArray, extensibleArray, tree = 1, 2, 3, 4, 5
		singleIsFiltered                                    = 1 << 1
	)
	f, kind, only := c.file, c.int(1), chunk{size: s.bytes}
	if kind == single && flags&singleIsFiltered != 0 {
		only.size, only.skipped = c.length(), c.int(4)
	}
	// The index's own header repeats the parameters that are skipped here.
	address := c.skip(map[int]int{fixedArray: 1, extensibleArray: 5, tree: 6}[kind]).address()
	if address == undefined {
		return noChunks
	}
	switch kind {
	case single:
		only.address = address
		return func([]int) chunk { return only }
	case implicit:
		return func(cell []int) chunk {
			return chunk{address: address + product(s.number(cell, limit), s.bytes), size: s.bytes}
		}
	case fixedArray:
		return func(cell []int) chunk { return s.entry(f.fixedElement(address, s.number(cell, limit))) }
	case extensibleArray:
		return func(cell []int) chunk { return s.entry(f.extensibleElement(address, s.number(cell, limit))) }
	case tree:
		return s.newTreeIndex(f.newTree(address))
	}
	unsupported("chunk index %d", kind)
	return nil
}

// number counts the cells before one, in the grid of the array at its largest. An
// axis without limit goes first.
func (s *chunked) number(cell, limit []int) int {
	n, open := 0, slices.Index(limit, undefined)
	if open >= 0 {
		n = cell[open]
	}
	for i, x := range cell {
		if i != open {
			n = product(n, ceilDiv(max(limit[i], 1), s.shape[i])) + x
		}
	}
	return n
}

// entry reads an address, and for a filtered chunk its size and skipped filters.
func (s *chunked) entry(c *cursor) chunk {
	if c == nil {
		return noChunk
	}
	found := chunk{address: c.address(), size: s.bytes}
	if c.left() > 0 {
		found.size, found.skipped = c.int(c.left()-4), c.int(4)
	}
	return found
}

func (s *chunked) newTreeIndex(t *newTree) index {
	return func(cell []int) chunk {
		found, entrySize := noChunk, t.recordSize-8*len(cell)
		t.search(
			func(record *cursor) int { return slices.Compare(record.skip(entrySize).ints(len(cell), 8), cell) },
			func(record *cursor) { found = s.entry(t.file.over(record.bytes(entrySize))) })
		return found
	}
}

// element returns the ith of the elements at the cursor.
func (c *cursor) element(i, size int) *cursor {
	return c.file.over(c.skip(product(i, size)).bytes(size))
}

// bit reads the ith bit at the cursor, from the top of each byte down.
func (c *cursor) bit(i int) bool { return c.element(i/8, 1).int(1)<<(i%8)&0x80 != 0 }

// pagedElement returns the ith of count elements, which lie in pages from an address on.
func (f *File) pagedElement(address, i, count, perPage, size int) *cursor {
	page := i / perPage
	address += product(page, product(perPage, size)+4)
	return f.checked(address, product(min(perPage, count-page*perPage), size), "").element(i%perPage, size)
}

const maxPageBits = 32

// fixedElement returns an element of a fixed array, or nil if it was never set.
func (f *File) fixedElement(address, i int) *cursor {
	c := f.checked(address, 8+f.lengthSize+f.offsetSize, "FAHD").skip(2)
	size, perPage, count, block := c.int(1), 1<<min(c.int(1), maxPageBits), c.length(), c.address()
	require(i < count, "an index is shorter than its array")
	head := 6 + f.offsetSize
	switch {
	case block == undefined:
		return nil
	case count <= perPage:
		return f.checked(block, head+count*size, "FADB").skip(head-4).element(i, size)
	}
	prefix := head + ceilDiv(ceilDiv(count, perPage), 8)
	if !f.checked(block, prefix, "FADB").skip(head - 4).bit(i / perPage) {
		return nil
	}
	return f.pagedElement(block+prefix+4, i, count, perPage, size)
}

// extensibleElement returns an element of an extensible array, or nil if it was never
// set. The first few lie in the index block. The others lie in data blocks, in levels
// that double in turn the blocks' size and their number. The index block points to the
// blocks of the first levels, and to a secondary block for each of the rest.
func (f *File) extensibleElement(address, i int) *cursor {
	c := f.checked(address, 12+6*f.lengthSize+f.offsetSize, "EAHD").skip(2)
	size, bits, inIndex, leastElements, leastBlocks := c.int(1), c.int(1), c.int(1), c.int(1), c.int(1)
	perPage, indexBlock := 1<<min(c.int(1), maxPageBits), c.skip(6*f.lengthSize).address()
	if indexBlock == undefined {
		return nil
	}
	levels, directLevels, directBlocks := 1+bits-log2(leastElements), 2*log2(leastBlocks), 2*(leastBlocks-1)
	require(isPowerOfTwo(leastElements) && isPowerOfTwo(leastBlocks) && levels >= directLevels, "an index has false sizes")
	head := 6 + f.offsetSize
	c = f.checked(indexBlock, head+inIndex*size+(directBlocks+levels-directLevels)*f.offsetSize, "EAIB").skip(head - 4)
	if i < inIndex {
		return c.element(i, size)
	}
	c.skip(inIndex * size)
	i -= inIndex
	level, blocksBefore, blocks, count := 0, 0, 1, leastElements
	for i >= blocks*count {
		i, blocksBefore, level = i-blocks*count, blocksBefore+blocks, level+1
		blocks, count = 1<<(level/2), leastElements<<((level+1)/2)
	}
	which, pages := i/count, 0
	if i %= count; count > perPage {
		pages = count / perPage
	}
	head += ceilDiv(bits, 8) // the other blocks say where they start
	if level < directLevels {
		which += blocksBefore
	} else {
		secondary := c.element(directBlocks+level-directLevels, f.offsetSize).address()
		if secondary == undefined {
			return nil
		}
		bitmap := blocks * ceilDiv(pages, 8)
		c = f.checked(secondary, head+bitmap+blocks*f.offsetSize, "EASB").skip(head - 4)
		if written := f.over(c.bytes(bitmap)); pages > 0 && !written.bit(which*pages+i/perPage) {
			return nil
		}
	}
	switch block := c.element(which, f.offsetSize).address(); {
	case block == undefined:
		return nil
	case pages > 0:
		return f.pagedElement(block+head+4, i, count, perPage, size)
	default:
		return f.checked(block, head+count*size, "EADB").skip(head-4).element(i, size)
	}
}
