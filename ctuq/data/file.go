package data

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"ctuq/ctuq/data/internal/matfile"
	"ctuq/ctuq/data/internal/table"
	"ctuq/ctuq/data/internal/tiff"
	"ctuq/ctuq/internal/array"
	"ctuq/ctuq/internal/npy"
)

// maxText is the most bytes of a text table, or of a file that is read from a pipe
// or through gzip.
const maxText = 2 << 30

const (
	hdf5Magic = "\x89HDF\r\n\x1a\n"
	pngMagic  = "\x89PNG\r\n\x1a\n"
	zipMagic  = "PK"
	gzipMagic = "\x1f\x8b"
)

// hdf5Conversion writes every numeric dataset to a .npz, under its own path. MATLAB
// stores its axes in reverse.
const hdf5Conversion = `python -c "import sys, h5py, numpy; f = h5py.File(sys.argv[1]); k = []; f.visit(k.append); ` +
	`numpy.savez(sys.argv[2], **{n: f[n][()]%s for n in k if getattr(f[n], 'dtype', numpy.dtype('O')).kind in 'iuf'})" FILE scan.npz`

// A file is the contents of an open file.
type file struct {
	*io.SectionReader
	head  []byte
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
	opened.close = func() { _ = f.Close() }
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
		return nil, errors.New("this is a folder; expected a file that holds a sinogram")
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

func (f *file) isText() bool {
	return table.IsText(f.head) && !f.startsWith(hdf5Magic) && !f.startsWith("MATLAB 5.0 MAT-file") && !f.startsWith(npy.Magic)
}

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

func (f *file) isMAT() bool { return matfile.Is(f.head) }

// arrays lists the arrays in a binary file.
func (f *file) arrays() ([]array.Array, error) {
	one := func(a array.Array, err error) ([]array.Array, error) { return []array.Array{a}, err }
	switch {
	case f.startsWith(npy.Magic):
		return one(npy.Read(f, f.Size()))
	case f.startsWith(zipMagic):
		arrays, err := npy.ReadArchive(f, f.Size())
		if err == nil && len(arrays) == 0 {
			err = errors.New("the archive holds no NumPy arrays; unpack it, or if it is a spreadsheet save it as CSV")
		}
		for i := range arrays { // groups converted from HDF5 are then like MATLAB's structs
			arrays[i].Name = strings.ReplaceAll(arrays[i].Name, "/", ".")
		}
		return arrays, err
	case tiff.Is(f.head):
		return one(tiff.Read(f, f.Size()))
	case f.startsWith(pngMagic):
		return one(readPNG(f))
	case f.startsWith(hdf5Magic):
		return nil, fmt.Errorf("HDF5 is not read; convert it with: "+hdf5Conversion, "")
	case f.startsWith("MATLAB 7.3"):
		return nil, fmt.Errorf("MAT 7.3 is HDF5, which is not read; save it in MATLAB with -v7, or convert it with: "+hdf5Conversion, ".T")
	case f.isMAT() || f.startsWith("MATLAB 5.0"):
		return matfile.Read(f, f.Size())
	case f.startsWith("\xff\xd8\xff"):
		return nil, errors.New("JPEG is not read, since it alters the readings; save them as TIFF or PNG")
	}
	return nil, errors.New("the format is not known; expected .npy, .npz, MAT 5 (MATLAB's save -v7), TIFF, PNG or a text table")
}
