package hdf5

// The types of the messages in an object's header.
const (
	msgDataspace     = 0x01
	msgLinkInfo      = 0x02
	msgDatatype      = 0x03
	msgOldFill       = 0x04
	msgFill          = 0x05
	msgLink          = 0x06
	msgExternalData  = 0x07
	msgLayout        = 0x08
	msgFilters       = 0x0b
	msgAttribute     = 0x0c
	msgSharedTable   = 0x0f
	msgContinuation  = 0x10
	msgSymbolTable   = 0x11
	msgAttributeInfo = 0x15
)

// An Object is a group, a dataset or a named type. All the links to one object give
// the same pointer.
type Object struct {
	file     *File
	messages []message

	links   []link // once they have been read, in the order of their names
	dataset *Dataset
}

type message struct {
	kind   int
	shared bool // the body only says where the message is
	body   []byte
}

const sharedFlag = 1 << 1

// IsDataset reports whether the object is a dataset.
func (o *Object) IsDataset() bool { return o.has(msgLayout) }

func (o *Object) has(kind int) bool {
	_, ok := o.first(kind)
	return ok
}

func (o *Object) first(kind int) (message, bool) {
	for _, m := range o.messages {
		if m.kind == kind {
			return m, true
		}
	}
	return message{}, false
}

// message returns the body of the first message of a kind, which must be there.
func (o *Object) message(kind int) *cursor {
	m, ok := o.first(kind)
	require(ok, "an object lacks its message of type %d", kind)
	return o.file.body(m)
}

func (f *File) object(address int) *Object {
	if o := f.objects[address]; o != nil {
		return o
	}
	o := &Object{file: f}
	first, parse, next := f.oldHeader, f.oldMessage, func(at, n int) *cursor { return f.over(f.read(at, n)) }
	smallest := 8 // bytes of a message
	if start := f.read(address, 6); string(start[:4]) == "OHDR" {
		const tracksOrder = 1 << 2
		flags := int(start[5])
		smallest = 4 + (flags&tracksOrder)/2
		first = func(at int) *cursor { return f.newHeader(at, flags) }
		next = func(at, n int) *cursor { return f.checked(at, n-4, "OCHK") }
		parse = func(c *cursor) message {
			kind, size, flags := c.int(1), c.int(2), c.int(1)
			return message{kind, flags&sharedFlag != 0, c.skip(smallest - 4).bytes(size)}
		}
	}
	seen, total := map[int]bool{}, 0
	for parts := []*cursor{first(address)}; len(parts) > 0; parts = parts[1:] {
		for c := parts[0]; c.left() >= smallest; {
			switch m := parse(c); m.kind {
			case 0: // padding
			case msgContinuation:
				where := f.over(m.body)
				at, n := where.address(), where.length()
				total += n
				require(!seen[at] && total <= f.size, "an object's header runs in a circle")
				seen[at], parts = true, append(parts, next(at, n))
			default:
				o.messages = append(o.messages, m)
			}
		}
	}
	f.objects[address] = o
	return o
}

func (f *File) oldHeader(address int) *cursor {
	c := f.over(f.read(address, 16))
	require(c.int(1) == 1, "there is no object where one belongs")
	return f.over(f.read(address+16, c.skip(7).int(4)))
}

func (f *File) oldMessage(c *cursor) message {
	kind, size, flags := c.int(2), c.int(2), c.int(1)
	return message{kind, flags&sharedFlag != 0, c.skip(3).bytes(size)}
}

func (f *File) newHeader(address, flags int) *cursor {
	const hasLimits, hasTimes = 1 << 4, 1 << 5
	prefix, width := 6, 1<<(flags&3)
	if flags&hasTimes != 0 {
		prefix += 16
	}
	if flags&hasLimits != 0 {
		prefix += 4
	}
	size := f.over(f.read(address+prefix, width)).int(width)
	return f.checked(address, prefix+width+size, "OHDR").skip(prefix + width - 4)
}

// body returns a message's contents, from wherever they are kept.
func (f *File) body(m message) *cursor {
	c := f.over(m.body)
	if !m.shared {
		return c
	}
	const inHeap = 1
	switch version, place := c.int(1), c.int(1); {
	case version == 1:
		c.skip(6 + f.lengthSize)
	case version == 3 && place == inHeap:
		return f.over(f.sharedHeap(m.kind).object(c.bytes(8)))
	}
	owned, ok := f.object(c.address()).first(m.kind)
	require(ok && !owned.shared, "a shared message is not where it should be")
	return f.over(owned.body)
}

// sharedHeap returns the heap that holds the shared messages of a kind.
func (f *File) sharedHeap(kind int) *fractalHeap {
	m, ok := f.object(f.extension).first(msgSharedTable)
	require(ok, "it has no table of shared messages")
	c := f.over(m.body).skip(1)
	address, count := c.address(), c.int(1)
	c = f.checked(address, 4+count*(14+2*f.offsetSize), "SMTB")
	for {
		kinds := c.skip(2).int(2)
		if heap := c.skip(10 + f.offsetSize).address(); kinds>>kind&1 != 0 {
			return f.fractalHeap(heap)
		}
	}
}
