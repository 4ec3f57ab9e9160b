package hdf5

// Attribute returns the object's attribute of the given name, or nil if it has none.
// An attribute is read as a dataset is.
func (o *Object) Attribute(name string) (found *Dataset, err error) {
	defer catch(&err)
	f := o.file
	consider := func(m message) {
		if found == nil {
			found = f.attribute(f.body(m), name)
		}
	}
	for _, m := range o.messages {
		switch m.kind {
		case msgAttribute:
			consider(m)
		case msgAttributeInfo:
			f.denseRecords(f.body(m), 2, func(heap *fractalHeap, record *cursor) {
				if id := record.bytes(8); record.int(1)&sharedFlag != 0 {
					consider(message{body: f.sharedHeap(msgAttribute).object(id)})
				} else {
					consider(message{body: heap.object(id)})
				}
			})
		}
	}
	return found, nil
}

// attribute returns nil for an attribute of another name.
func (f *File) attribute(c *cursor, name string) *Dataset {
	version, flags, sizes := c.int(1), c.int(1), c.ints(3, 2)
	if version >= 3 {
		c.skip(1)
	}
	var parts [3][]byte // the name, the type and the shape
	for i, size := range sizes {
		if parts[i] = c.bytes(size); version == 1 {
			c.skip(-size & 7)
			flags = 0
		}
	}
	if unpadded(parts[0]) != name {
		return nil
	}
	d := &Dataset{file: f, datatype: readDatatype(f.body(message{msgDatatype, flags&1 != 0, parts[1]}))}
	d.Shape, _ = readDataspace(f.body(message{msgDataspace, flags&2 != 0, parts[2]}))
	d.storage = compact(c.bytes(d.bytes()))
	return d
}

// Text returns the first text in an attribute, or nothing if there is none to be had.
func (o *Object) Text(attribute string) string {
	d, err := o.Attribute(attribute)
	if d == nil || err != nil {
		return ""
	}
	texts, _ := d.Strings()
	if len(texts) == 0 {
		return ""
	}
	return texts[0]
}
