// Package hdf5 reads the numbers and text in HDF5 files. It follows the HDF5 File
// Format Specification, and never writes.
//
// It knows superblocks 0 to 3, both kinds of object header and of group, every
// chunk index, attributes, soft and external links, and virtual datasets. The
// filters are deflate, shuffle, Fletcher-32, LZF, LZ4, bitshuffle and Zstandard.
// Whatever else a dataset needs is named in its error, and does not keep the
// file's other datasets from being read.
//
// Every address and size is held to the file's length before it is used, and every
// checksum that guards an index or a header is verified. A File and its Objects are
// for one goroutine at a time.
package hdf5

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"ctuq/ctuq/internal/array"
)

// Magic starts the superblock.
const Magic = "\x89HDF\r\n\x1a\n"

const (
	maxBlock  = 256 << 20 // bytes in one piece of metadata
	cacheSize = 32 << 20  // bytes of a file's metadata that are kept
)

// A File is an open HDF5 file.
type File struct {
	r          io.ReaderAt
	base, size int // addresses count from base, and size bytes follow it
	path       string

	offsetSize, lengthSize int
	root, extension        int // addresses of object headers

	objects map[int]*Object
	blocks  map[[2]int][]byte // by address and length
	cached  int
	linked  *linkedFiles
}

// linkedFiles are the files that have been opened by following links.
type linkedFiles struct {
	byPath  map[string]*File
	closers []io.Closer
}

// Is reports whether r holds an HDF5 file.
func Is(r io.ReaderAt, size int64) bool { return findSuperblock(r, size) >= 0 }

// findSuperblock looks past the user block, whose size is a power of two.
func findSuperblock(r io.ReaderAt, size int64) int64 {
	magic := make([]byte, len(Magic))
	for at := int64(0); at+int64(len(magic)) <= size; at = max(512, 2*at) {
		if n, _ := r.ReadAt(magic, at); n == len(magic) && string(magic) == Magic {
			return at
		}
	}
	return -1
}

// Open reads the superblock of a file of the given size. The files that it links to
// are sought beside path. If path is empty, such links are not followed.
func Open(r io.ReaderAt, size int64, path string) (f *File, err error) {
	defer catch(&err)
	f = open(r, size, path, &linkedFiles{byPath: map[string]*File{}})
	f.linked.byPath[realPath(path)] = f
	return f, nil
}

// Close closes the files that were opened by following links.
func (f *File) Close() {
	for _, c := range f.linked.closers {
		_ = c.Close() // nothing was written
	}
	f.linked.closers = nil
}

func open(r io.ReaderAt, size int64, path string, linked *linkedFiles) *File {
	base := findSuperblock(r, size)
	if base < 0 {
		fail(errors.New("the file is not HDF5"))
	}
	f := &File{
		r: r, base: int(base), size: int(size - base), path: path, extension: undefined,
		objects: map[int]*Object{}, blocks: map[[2]int][]byte{}, linked: linked,
	}
	const longest = 128
	c := f.over(f.read(0, min(f.size, longest)))
	c.short = array.ErrCutShort
	c.skip(len(Magic))
	version := c.int(1)
	if version > 3 {
		unsupported("superblock version %d", version)
	}
	if version < 2 {
		c.skip(4)
	}
	f.offsetSize, f.lengthSize = c.int(1), c.int(1)
	for _, n := range []int{f.offsetSize, f.lengthSize} {
		require(n == 2 || n == 4 || n == 8, "its addresses have %d bytes", n)
	}
	var start, end int
	if version < 2 {
		c.skip(9 + 4*version)
		start, _, end = c.address(), c.address(), c.address()
		c.skip(f.offsetSize + f.lengthSize) // the driver, and the root's name
		f.root = c.address()
	} else {
		const stillWritten = 1 << 2 // the end is then not kept up to date
		flags := c.int(1)
		start, f.extension, end, f.root = c.address(), c.address(), c.address(), c.address()
		f.checked(0, 12+4*f.offsetSize, Magic)
		if flags&stillWritten != 0 {
			end = start
		}
	}
	if end-start > f.size {
		fail(array.ErrCutShort)
	}
	return f
}

// Root returns the root group.
func (f *File) Root() (o *Object, err error) {
	defer catch(&err)
	return f.object(f.root), nil
}

// holds fails unless the file has n bytes at an address.
func (f *File) holds(address, n int) {
	require(address >= 0 && n >= 0 && address <= f.size && n <= f.size-address, "it points past its own end")
}

func (f *File) readInto(dst []byte, address int) {
	f.holds(address, len(dst))
	if n, err := f.r.ReadAt(dst, int64(f.base+address)); n < len(dst) {
		fail(array.Damaged(err))
	}
}

// read returns a piece of metadata.
func (f *File) read(address, n int) []byte {
	f.holds(address, n)
	require(n <= maxBlock, "a header has %d bytes", n)
	b := make([]byte, n)
	f.readInto(b, address)
	return b
}

// block returns a cursor past the signature of a structure of n bytes.
func (f *File) block(address, n int, signature string) *cursor {
	return f.cachedBlock(address, n, signature, func([]byte) {})
}

// checked is block for a structure that a checksum follows.
func (f *File) checked(address, n int, signature string) *cursor {
	c := f.cachedBlock(address, n+4, signature, func(b []byte) {
		require(n >= 0 && lookup3(b[:n]) == le.Uint32(b[n:]), "a header's checksum is wrong")
	})
	return f.over(c.bytes(c.left() - 4))
}

func (f *File) cachedBlock(address, n int, signature string, verify func([]byte)) *cursor {
	b, known := f.blocks[[2]int{address, n}]
	if !known {
		b = f.read(address, n)
	}
	require(len(b) >= len(signature) && string(b[:len(signature)]) == signature, "there is no %q where one belongs", signature)
	if !known {
		verify(b)
		if f.cached += n; f.cached > cacheSize {
			clear(f.blocks)
			f.cached = n
		}
		f.blocks[[2]int{address, n}] = b
	}
	return f.over(b[len(signature):])
}

// A MissingFileError says that a link leads to a file that is not there.
type MissingFileError struct{ Name string }

func (e *MissingFileError) Error() string {
	return fmt.Sprintf("it links to the file %q, which is missing; put that file in its place, relative to this one", e.Name)
}

// other opens a file that this one names. As HDF5 does, it looks for an absolute
// name's last part beside this file, and for a relative name there and then in the
// working folder.
func (f *File) other(name string) *File {
	if name == "." {
		return f
	}
	if f.path == "" {
		fail(&MissingFileError{name})
	}
	local, places := filepath.FromSlash(name), []string(nil)
	if filepath.IsAbs(local) || strings.HasPrefix(name, "/") || strings.Contains(name, `:\`) {
		places, local = []string{local}, name[strings.LastIndexAny(name, `/\`)+1:]
	}
	places = append(places, filepath.Join(filepath.Dir(f.path), local), filepath.Join(filepath.Dir(realPath(f.path)), local), local)
	for _, path := range places {
		info, err := os.Stat(path)
		if err != nil || !info.Mode().IsRegular() {
			continue
		}
		key := realPath(path)
		if f.linked.byPath[key] == nil {
			r, err := os.Open(path)
			if err != nil {
				fail(err)
			}
			f.linked.closers = append(f.linked.closers, r)
			within(name, func() { f.linked.byPath[key] = open(r, info.Size(), path, f.linked) })
		}
		return f.linked.byPath[key]
	}
	panic(failure{&MissingFileError{name}})
}

func realPath(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	return path
}
