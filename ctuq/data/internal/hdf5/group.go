package hdf5

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

const (
	maxHops  = 16      // soft and external links in one path, as in HDF5
	maxNames = 200_000 // in one walk
	maxDepth = 64      // of groups within groups
)

// A link names an object by its address, or else by a path, perhaps in another file.
type link struct {
	name       string
	address    int
	path, file string
}

func (l link) hard() bool { return l.address != undefined }

func (o *Object) readLinks() []link {
	if o.links != nil {
		return o.links
	}
	f, links := o.file, []link{}
	for _, m := range o.messages {
		switch m.kind {
		case msgLink:
			links = append(links, readLink(f.body(m)))
		case msgSymbolTable:
			links = append(links, f.symbolTable(f.body(m))...)
		case msgLinkInfo:
			f.denseRecords(f.body(m), 8, func(heap *fractalHeap, record *cursor) {
				links = append(links, readLink(f.over(heap.object(record.skip(4).rest))))
			})
		}
	}
	slices.SortFunc(links, func(a, b link) int { return strings.Compare(a.name, b.name) })
	o.links = links
	return links
}

// denseRecords visits the index of the links or attributes that an object keeps in a
// heap. Their counter, if they have one, takes counterSize bytes.
func (f *File) denseRecords(info *cursor, counterSize int, visit func(*fractalHeap, *cursor)) {
	if info.skip(1).int(1)&1 != 0 {
		info.skip(counterSize)
	}
	if address, index := info.address(), info.address(); address != undefined {
		heap := f.fractalHeap(address)
		f.newTree(index).search(nil, func(record *cursor) { visit(heap, record) })
	}
}

func readLink(c *cursor) link {
	const (
		hasOrder, hasKind, hasCharset = 1 << 2, 1 << 3, 1 << 4
		hard, soft, external          = 0, 1, 64
	)
	flags, kind := c.skip(1).int(1), hard
	if flags&hasKind != 0 {
		kind = c.int(1)
	}
	if flags&hasOrder != 0 {
		c.skip(8)
	}
	if flags&hasCharset != 0 {
		c.skip(1)
	}
	l := link{name: string(c.bytes(c.int(1 << (flags & 3)))), address: undefined}
	switch kind {
	case hard:
		l.address = c.address()
	case soft:
		l.path = string(c.bytes(c.int(2)))
	case external:
		l.file, l.path = c.skip(3).text(), c.text()
	}
	return l
}

// symbolTable reads the links of a group of the old kind.
func (f *File) symbolTable(c *cursor) []link {
	root, names := c.address(), f.localHeap(c.address())
	name := func(offset int) string { return f.over(names).skip(offset).text() }
	entrySize := f.lengthSize + f.offsetSize + 24
	var links []link
	f.oldLeaves(root, func(address int) {
		count := f.block(address, 8, "SNOD").skip(2).int(2)
		for entry := range slices.Chunk(f.read(address+8, count*entrySize), entrySize) {
			const softLink = 2
			c := f.over(entry)
			l := link{name: name(c.length()), address: c.address()}
			if c.int(4) == softLink {
				l.address, l.path = undefined, name(c.skip(4).int(4))
			}
			links = append(links, l)
		}
		require(len(links) <= f.size/entrySize, "a group lists more than the file holds")
	})
	return links
}

// follow returns what one of the group's links leads to. hops counts the links so
// far that were not hard.
func (o *Object) follow(l link, hops *int) (target *Object) {
	if l.hard() {
		return o.file.object(l.address)
	}
	if *hops++; *hops > maxHops {
		fail(errors.New("its links run in a circle"))
	}
	if l.path == "" {
		unsupported("user-defined link")
	}
	if l.file == "" {
		return o.lookUp(l.path, hops)
	}
	other := o.file.other(l.file)
	within(l.file, func() { target = other.object(other.root).lookUp(l.path, hops) })
	return target
}

func (o *Object) lookUp(path string, hops *int) *Object {
	if strings.HasPrefix(path, "/") {
		o = o.file.object(o.file.root)
	}
	for name := range strings.SplitSeq(path, "/") {
		if name == "" || name == "." {
			continue
		}
		links := o.readLinks()
		i, ok := slices.BinarySearchFunc(links, name, func(l link, name string) int { return strings.Compare(l.name, name) })
		if !ok {
			fail(fmt.Errorf("a link leads to %.200q, which is not there", path))
		}
		o = o.follow(links[i], hops)
	}
	return o
}

// Get returns the object at a path from this group.
func (o *Object) Get(path string) (target *Object, err error) {
	defer catch(&err)
	return o.lookUp(path, new(int)), nil
}

// Names lists a group's members in order. A dataset has none.
func (o *Object) Names() (names []string, err error) {
	defer catch(&err)
	for _, l := range o.readLinks() {
		names = append(names, l.name)
	}
	return names, nil
}

// An Entry is a path, with the dataset there or else why nothing can be had there.
type Entry struct {
	Path   string
	Object *Object
	Err    error
}

// Walk lists the datasets of a file, and its links that lead nowhere. A dataset is
// listed under each link to it. A group is entered once, by hard links if it can be.
func (f *File) Walk() (entries []Entry, err error) {
	defer catch(&err)
	root := f.object(f.root)
	root.readLinks()
	entered, names := map[*Object]bool{}, 0
	postponed := []Entry{{Object: root}}
	var enter func(group Entry)
	enter = func(group Entry) {
		if entered[group.Object] {
			return
		}
		entered[group.Object] = true
		if err := try(func() { group.Object.readLinks() }); err != nil {
			entries = append(entries, Entry{Path: group.Path, Err: err})
		}
		for _, l := range group.Object.links {
			if names++; names > maxNames || strings.Count(group.Path, "/") > maxDepth {
				fail(fmt.Errorf("the file is past the limit of %d names, in groups %d deep", maxNames, maxDepth))
			}
			e := Entry{Path: group.Path + "/" + l.name}
			e.Err = try(func() { e.Object = group.Object.follow(l, new(int)) })
			switch {
			case e.Err != nil || e.Object.IsDataset():
				entries = append(entries, e)
			case l.hard():
				enter(e)
			default:
				postponed = append(postponed, e)
			}
		}
	}
	for i := 0; i < len(postponed); i++ { //nolint:intrange // it grows
		enter(postponed[i])
	}
	return entries, nil
}
