package hdf5

import "sort"

// An oldNode is a node of a version 1 B-tree: keys, with a child between each two.
type oldNode struct {
	file                     *File
	level, children, keySize int
	entries                  []byte
}

// oldNode reads a node below one of the given level. Since levels must fall, no path
// can run in a circle.
func (f *File) oldNode(address, keySize, above int) oldNode {
	head := 8 + 2*f.offsetSize
	c := f.block(address, head, "TREE").skip(1)
	n := oldNode{file: f, level: c.int(1), children: c.int(2), keySize: keySize}
	require(n.level < above, "an index runs in a circle")
	n.entries = f.block(address, head+n.children*(keySize+f.offsetSize), "TREE").skip(head - 4).rest
	return n
}

func (n oldNode) key(i int) *cursor { return n.file.over(n.entries[i*(n.keySize+n.file.offsetSize):]) }

func (n oldNode) child(i int) int { return n.key(i).skip(n.keySize).address() }

const aboveRoot = 256

// oldLeaves visits what the leaves of a group's tree point to.
func (f *File) oldLeaves(root int, visit func(address int)) {
	seen := map[int]bool{}
	var descend func(address, above int)
	descend = func(address, above int) {
		n := f.oldNode(address, f.lengthSize, above)
		for i := range n.children {
			child := n.child(i)
			require(!seen[child], "an index runs in a circle")
			if seen[child] = true; n.level == 0 {
				visit(child)
			} else {
				descend(child, n.level)
			}
		}
	}
	descend(root, aboveRoot)
}

// oldSearch returns the key that compare gives zero for, and its child. The key is
// nil if there is none.
func (f *File) oldSearch(address, keySize int, compare func(key *cursor) int) (key *cursor, child int) {
	for above := aboveRoot; ; {
		n := f.oldNode(address, keySize, above)
		i := sort.Search(n.children, func(i int) bool { return compare(n.key(i)) > 0 }) - 1
		switch {
		case i < 0, n.level == 0 && compare(n.key(i)) != 0:
			return nil, undefined
		case n.level == 0:
			return n.key(i), n.child(i)
		}
		address, above = n.child(i), n.level
	}
}

// A newTree is a version 2 B-tree.
type newTree struct {
	file                     *File
	recordSize               int
	root, rootRecords, depth int
	countSize                int   // bytes that count a child's records
	totalSize                []int // bytes that count all the records under a child, by its depth
}

const nodeOverhead = 10 // signature, version, type and checksum

func (f *File) newTree(address int) *newTree {
	c := f.checked(address, 18+f.offsetSize+f.lengthSize, "BTHD").skip(2)
	nodeSize := c.int(4)
	t := &newTree{file: f, recordSize: c.int(2), depth: c.int(2), totalSize: []int{0}}
	t.root, t.rootRecords = c.skip(2).address(), c.int(2)
	require(t.recordSize > 0 && nodeSize >= nodeOverhead+t.recordSize && t.depth < maxDepth, "an index has false sizes")
	total := (nodeSize - nodeOverhead) / t.recordSize
	t.countSize = log2(total)/8 + 1
	for depth := 1; depth <= t.depth; depth++ {
		pointer := t.pointerSize(depth)
		most := max(0, nodeSize-nodeOverhead-pointer) / (t.recordSize + pointer)
		total = product(most+1, total) + most
		t.totalSize = append(t.totalSize, log2(total)/8+1)
	}
	return t
}

func (t *newTree) pointerSize(depth int) int {
	return t.file.offsetSize + t.countSize + t.totalSize[depth-1]
}

// search visits the record that compare gives zero for, or all if compare is nil.
func (t *newTree) search(compare func(record *cursor) int, visit func(record *cursor)) {
	f, seen := t.file, map[int]bool{}
	var descend func(address, count, depth int)
	descend = func(address, count, depth int) {
		require(!seen[address], "an index runs in a circle")
		seen[address] = true
		signature, pointer := "BTLF", 0
		if depth > 0 {
			signature, pointer = "BTIN", t.pointerSize(depth)
		}
		f.holds(address, product(count, t.recordSize+pointer))
		node := f.checked(address, 6+count*t.recordSize+(count+1)*pointer, signature).skip(2).rest
		record := func(i int) *cursor { return f.over(node[i*t.recordSize:][:t.recordSize]) }
		first, last := 0, count
		if compare != nil {
			first = sort.Search(count, func(i int) bool { return compare(record(i)) >= 0 })
			if last = first; first < count && compare(record(first)) == 0 {
				visit(record(first))
				return
			}
		}
		for i := first; i <= last; i++ {
			if depth > 0 {
				c := f.over(node[count*t.recordSize+i*pointer:])
				descend(c.address(), c.int(t.countSize), depth-1)
			}
			if i < last {
				visit(record(i))
			}
		}
	}
	if t.root != undefined {
		descend(t.root, t.rootRecords, t.depth)
	}
}
