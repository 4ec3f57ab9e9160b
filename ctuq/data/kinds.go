package data

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"ctuq/ctuq/data/internal/hdf5"
	"ctuq/ctuq/data/internal/matfile"
	"ctuq/ctuq/data/internal/mrc"
	"ctuq/ctuq/data/internal/table"
	"ctuq/ctuq/data/internal/tiff"
	"ctuq/ctuq/internal/array"
	"ctuq/ctuq/internal/npy"
	"ctuq/ctuq/param"
)

// A kind is a file format.
type kind struct {
	name string
	list func(f *file, s *source) error // fills in the source's arrays
}

const (
	textKind    = "text"
	unknownKind = "unknown"
)

// kind tells a file's format by its contents.
func (f *file) kind() kind {
	switch {
	case f.startsWith(npy.Magic):
		return kind{".npy", single(func(f *file) (array.Array, error) { return npy.Read(f, f.Size()) })}
	case f.isDICOM():
		return refused("DICOM", "it mostly holds reconstructed slices, and ctuq needs the projections; export those as TIFF, or as .npy with pydicom")
	case tiff.Is(f.head):
		return kind{"TIFF", single(func(f *file) (array.Array, error) { return tiff.Read(f, f.Size()) })}
	case f.startsWith("\x89PNG\r\n\x1a\n"):
		return kind{"PNG", single(readPNG)}
	case f.startsWith("MATLAB 7.3"), f.startsWith("MATLAB") && !matfile.Is(f.head) && hdf5.Is(f, f.Size()): // its first versions say 7.0
		return kind{"MAT 7.3", listMAT73}
	case matfile.Is(f.head) || f.startsWith("MATLAB 5.0 MAT-file"):
		return kind{"MAT 5", listMAT5}
	case hdf5.Is(f, f.Size()):
		return kind{"HDF5", listHDF5}
	case f.startsWith("SIMPLE  ="):
		return refused("FITS", "save the images as TIFF, or as .npy with astropy")
	case f.startsWith("{") && strings.Contains(string(f.head), "HeaderID"):
		return refused("EDF", "convert the scan to NXtomo with nxtomomill, or give the --shape, --type and --header of its images")
	case table.IsText(f.head):
		return kind{textKind, listText}
	case mrc.Is(f.head, f.Size()):
		return kind{"MRC", listMRC}
	case f.startsWith("PK"):
		return kind{".npz", listArchive}
	case matfile.IsLevel4(f.head):
		return kind{"MAT 4", listMAT4}
	case f.startsWith("\xff\xd8\xff"):
		return refused("JPEG", "it alters the readings; save them as TIFF or PNG")
	case f.startsWith("\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"):
		return refused("a compound file such as ZEISS's .txrm or Excel's .xls", "export projections as TIFF, and a table as CSV")
	}
	return kind{unknownKind, func(*file, *source) error {
		return errors.New("the format is not known; expected HDF5, MAT, .npy, .npz, TIFF, PNG, MRC or a text table, or raw binary with --shape and --type (Format.Shape, Format.Type)")
	}}
}

func refused(name, advice string) kind {
	return kind{name, func(*file, *source) error { return fmt.Errorf("the file is %s, which is not read: %s", name, advice) }}
}

// isDICOM also knows the old files that start with their first tag, of group 8.
func (f *file) isDICOM() bool {
	const preamble = 128
	return len(f.head) >= preamble+4 && string(f.head[preamble:][:4]) == "DICM" && !tiff.Is(f.head) ||
		f.startsWith("\x08\x00\x00\x00\x04\x00\x00\x00") || f.startsWith("\x08\x00\x05\x00") || f.startsWith("\x08\x00\x08\x00CS")
}

// source lists the file's arrays. The source then owns the file.
func (f *file) source(format Format) (*source, error) {
	k := f.kind()
	if format.Shape != nil {
		k = kind{"raw binary", single(format.readRaw)}
	}
	s := &source{path: f.path, kind: k.name, fields: map[string]array.Array{}, closers: []func(){f.close}}
	if err := k.list(f, s); err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

func single(read func(*file) (array.Array, error)) func(*file, *source) error {
	return func(f *file, s *source) error {
		a, err := read(f)
		s.all = []array.Array{a}
		return err
	}
}

func listArchive(f *file, s *source) (err error) {
	if s.all, err = npy.ReadArchive(f, f.Size()); err == nil && len(s.all) == 0 {
		return errors.New("the archive holds no NumPy arrays; unpack it, or if it is a spreadsheet save it as CSV")
	}
	for i := range s.all { // groups converted from HDF5 are then like MATLAB's structs
		s.all[i].Name = strings.ReplaceAll(s.all[i].Name, "/", ".")
	}
	return err
}

func listMAT5(f *file, s *source) (err error) {
	s.matlab = true
	s.all, err = matfile.Read(f, f.Size())
	return err
}

func listMAT4(f *file, s *source) (err error) {
	s.matlab = true
	s.all, err = matfile.ReadLevel4(f, f.Size())
	return err
}

func listText(f *file, s *source) error {
	content, err := f.text()
	if err != nil {
		return err
	}
	t, err := table.Read(content)
	if err != nil {
		return err
	}
	s.all, s.table = []array.Array{array.Of("", []int{t.Rows, t.Columns}, t.Values)}, t
	if t.ColumnLabels != nil {
		s.note("the first row of numbers labels the columns, and is not read as data")
	}
	if first, second := t.Disorder(); first != "" {
		s.warn("the columns were read in the file's order, but their headings do not count up: %.30q comes before %.30q; sort them if their numbers give the order", first, second)
	}
	if t.RowLabels != nil {
		s.note("a column of numbers labels the rows, and is not read as data")
	}
	return nil
}

// listMRC takes the file for a tilt series if IMOD's list of angles lies beside it.
func listMRC(f *file, s *source) error {
	a, pixel, err := mrc.Read(f, f.Size(), f.head)
	if err != nil {
		return err
	}
	s.all, s.pitch, s.geometryFrom = []array.Array{a}, pixel, "the header, in Å"
	for _, extension := range []string{".tlt", ".rawtlt"} {
		path := strings.TrimSuffix(f.path, filepath.Ext(f.path)) + extension
		if _, err := os.Stat(path); err == nil && f.path != "" {
			s.rowAxis, s.angles = param.Known(1), anglesBeside(path, 1)
			break
		}
	}
	return nil
}
