package data

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"ctuq/ctuq/internal/array"
)

// maxText is the most bytes of a text table, or of a file that is read from a pipe
// or through gzip.
const maxText = 2 << 30

const gzipMagic = "\x1f\x8b\x08"

// A file is the contents of an open file.
type file struct {
	*io.SectionReader
	head  []byte
	path  string // empty for contents in memory
	close func()
}

func openFile(path string) (*file, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, plain(err)
	}
	opened, err := contents(f)
	if err != nil {
		_ = f.Close() // nothing was written
		return nil, plain(err)
	}
	opened.path, opened.close = path, func() { _ = f.Close() }
	return opened, nil
}

// plain drops the path from an error, since Load's own message starts with it.
func plain(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%w; check its name and folder", fs.ErrNotExist)
	}
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	return err
}

func contents(f *os.File) (*file, error) {
	info, err := f.Stat()
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, errFolder
	case info.Mode().IsRegular():
		return newFile(f, info.Size())
	case info.Mode()&fs.ModeNamedPipe == 0:
		return nil, errors.New("this is a device; expected a file that holds a sinogram")
	}
	content, err := readLimited(f)
	if err != nil {
		return nil, err
	}
	return newFile(bytes.NewReader(content), int64(len(content)))
}

func newFile(r io.ReaderAt, size int64) (*file, error) {
	f, err := peek(r, size)
	if err != nil || !f.startsWith(gzipMagic) {
		return f, err
	}
	in, err := gzip.NewReader(f)
	if err != nil {
		return nil, array.Damaged(err)
	}
	content, err := readLimited(in)
	if err != nil {
		return nil, err
	}
	return peek(bytes.NewReader(content), int64(len(content)))
}

func peek(r io.ReaderAt, size int64) (*file, error) {
	if size == 0 {
		return nil, errors.New("the file is empty")
	}
	f := &file{SectionReader: io.NewSectionReader(r, 0, size), head: make([]byte, min(size, 1024)), close: func() {}}
	if n, err := f.ReadAt(f.head, 0); n < len(f.head) {
		return nil, err
	}
	return f, nil
}

var errFolder = errors.New("this is a folder; expected a file")

var errTooLong = errors.New("the file is past the limit of 2 GiB for text, pipes and gzip; save it as .npy")

func readLimited(r io.Reader) ([]byte, error) {
	content, err := io.ReadAll(io.LimitReader(r, maxText+1))
	if err != nil {
		return nil, array.Damaged(err)
	}
	if len(content) > maxText {
		return nil, errTooLong
	}
	return content, nil
}

func (f *file) startsWith(magic string) bool { return bytes.HasPrefix(f.head, []byte(magic)) }

func (f *file) text() ([]byte, error) {
	if f.Size() > maxText {
		return nil, errTooLong
	}
	content := make([]byte, f.Size())
	if n, err := f.ReadAt(content, 0); n < len(content) {
		return nil, array.Damaged(err)
	}
	return content, nil
}
