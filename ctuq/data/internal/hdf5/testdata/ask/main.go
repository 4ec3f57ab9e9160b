// Ask answers questions about HDF5 files, a line of JSON for each, so that
// test_h5py.py can hold the reader to h5py.
package main

import (
	"encoding/binary"
	"encoding/json"
	"log"
	"os"

	"ctuq/ctuq/data/internal/hdf5"
)

// A question without a Path asks for the list of datasets.
type question struct {
	File, Path, Attribute string
	Start, Count          []int
}

type answer struct {
	Paths, Texts []string
	Shape        []int
	Values       []byte
	Error        string
}

func main() {
	in, out := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	for {
		var q question
		if in.Decode(&q) != nil {
			return
		}
		var a answer
		if err := q.ask(&a); err != nil {
			a.Error = err.Error()
		}
		if err := out.Encode(a); err != nil {
			log.Fatal(err)
		}
	}
}

func (q question) ask(a *answer) error {
	r, err := os.Open(q.File)
	if err != nil {
		return err
	}
	defer r.Close()
	info, err := r.Stat()
	if err != nil {
		return err
	}
	f, err := hdf5.Open(r, info.Size(), q.File)
	if err != nil {
		return err
	}
	defer f.Close()
	if q.Path == "" {
		entries, err := f.Walk()
		for _, e := range entries {
			a.Paths = append(a.Paths, e.Path)
		}
		return err
	}
	d, err := q.dataset(f)
	if d == nil {
		return err
	}
	if a.Shape = d.Shape; d.Type() == "text" {
		a.Texts, err = d.Strings()
		return err
	}
	if q.Start == nil {
		q.Start, q.Count = make([]int, len(d.Shape)), d.Shape
	}
	values, err := d.Read(q.Start, q.Count)
	if err == nil {
		a.Values, err = binary.Append(nil, binary.LittleEndian, values)
	}
	return err
}

func (q question) dataset(f *hdf5.File) (*hdf5.Dataset, error) {
	o, err := f.Root()
	if err == nil {
		o, err = o.Get(q.Path)
	}
	switch {
	case err != nil:
		return nil, err
	case q.Attribute != "":
		return o.Attribute(q.Attribute)
	}
	return o.Dataset()
}
