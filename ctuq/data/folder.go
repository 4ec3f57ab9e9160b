package data

import (
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"sort"
	"strings"

	"ctuq/ctuq/internal/array"
	"ctuq/ctuq/param"
)

const maxFolderFiles, maxSeries = 200_000, 500

var (
	imageName     = regexp.MustCompile(`(?i)\.(tiff?|png|npy|mrc)(\.gz)?$`)
	rawName       = regexp.MustCompile(`(?i)\.(raw|bin|img|edf)(\.gz)?$`)
	refusedName   = regexp.MustCompile(`(?i)\.(dcm|ima|fits?|edf|jpe?g|txrm|xrm|raw)$|^DICOMDIR$`)
	angleFileName = regexp.MustCompile(`(?i)(angles?|thetas?)[^/]*\.(txt|csv|dat|npy)$|\.(tlt|ang)$|_ctdata\.txt$`)
	// Scanners put reconstructed slices and previews among the projections.
	derivedWord  = regexp.MustCompile(`^(rec|reco|recon|reconstruction|reconstructed|preview|prev|thumb|thumbnail|spr|arc|mask)s?$`)
	sinogramWord = regexp.MustCompile(`^sino`)
)

// A folder holds a scan as many images, in itself or in the folders directly within it.
type folder struct {
	path   string
	raw    Format // which says whether the images are raw binary
	series []*imageSeries
	others []string // the files that are not images
	log    string   // the scanner's log, if the user named it
}

func openFolder(dir, log string, format Format) (*source, error) {
	d := &folder{path: dir, log: log, raw: Format{Shape: format.Shape, Type: format.Type, Header: format.Header}}
	names, err := listFolder(dir, true)
	if err != nil {
		return nil, err
	}
	var images []string
	for _, name := range names {
		if isImage := map[bool]*regexp.Regexp{false: imageName, true: rawName}[format.Shape != nil]; isImage.MatchString(name) && !angleFileName.MatchString(name) {
			images = append(images, name)
		} else {
			d.others = append(d.others, name)
		}
	}
	if len(images) == 0 {
		return nil, d.whyEmpty()
	}
	s := &source{path: dir, kind: "a folder of images", folder: d, fields: map[string]array.Array{}}
	if d.series = groupSeries(images); len(d.series) > maxSeries {
		return nil, fmt.Errorf("the images' names form more than %d series; expected names that differ only in a number, as in proj_0001.tif", maxSeries)
	}
	for _, each := range d.series {
		each.Array = d.stack(each.Name, each.images)
		s.all = append(s.all, each.Array)
	}
	return s, nil
}

// listFolder names the files that are not hidden, with slashes.
func listFolder(dir string, descend bool) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, plain(err)
	}
	var names []string
	for _, e := range entries {
		mode := e.Type()
		if mode&os.ModeSymlink != 0 {
			if mode = 0; isFolder(filepath.Join(dir, e.Name())) {
				mode = os.ModeDir
			}
		}
		switch {
		case strings.HasPrefix(e.Name(), ".") || e.Name() == "__MACOSX":
		case mode.IsRegular():
			names = append(names, e.Name())
		case mode.IsDir() && descend:
			inner, _ := listFolder(filepath.Join(dir, e.Name()), false) // one that cannot be read is a stray
			for _, name := range inner {
				names = append(names, e.Name()+"/"+name)
			}
		}
		if len(names) > maxFolderFiles {
			return nil, fmt.Errorf("the folder is past the limit of %d files; name the one that holds the scan", maxFolderFiles)
		}
	}
	return names, nil
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func (d *folder) pathOf(name string) string { return filepath.Join(d.path, filepath.FromSlash(name)) }

// whyEmpty says what a folder without images holds instead, if that can be told.
func (d *folder) whyEmpty() error {
	// DICOM's files often have no extension.
	if i := slices.IndexFunc(d.others, func(name string) bool { return refusedName.MatchString(name) || path.Ext(name) == "" }); i >= 0 {
		if err := d.withImage(d.others[i], func(array.Array) error { return nil }); err != nil {
			return err
		}
	}
	return errors.New("the folder holds no images; expected TIFF, PNG, MRC or .npy projections, or else the name of a file in it")
}

// withImage calls use with a file's frames, as an array that has three axes and a Box.
func (d *folder) withImage(name string, use func(array.Array) error) error {
	err := func() error {
		f, err := openFile(d.pathOf(name))
		if err != nil {
			return err
		}
		s, err := f.source(d.raw)
		if err != nil {
			return err
		}
		defer s.close()
		if len(s.all) != 1 || s.all[0].Len() == 0 || len(s.all[0].Shape) > 3 {
			return errors.New("the file is not one image or stack")
		}
		if s.all[0].Err != nil {
			return s.all[0].Err
		}
		return use(s.all[0].Frames())
	}()
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

// stack joins images into one array. Each is open only while it is read. If the first is
// a single frame, the others are taken to be too, until they are read.
func (d *folder) stack(name string, images []frameFile) array.Array {
	var first array.Array
	var grain []int
	ends := make([]int, len(images)) // the number of frames up to the end of each
	for i, image := range images {
		frames := 1
		if i == 0 || ends[0] > 1 {
			err := d.withImage(image.name, func(a array.Array) error {
				if frames = a.Shape[0]; i == 0 {
					if first = a; a.Grain != nil {
						grain = a.Grain()
					}
				}
				return nil
			})
			if err != nil {
				return array.Unreadable(name, nil, err)
			}
		}
		if ends[i] = frames; i > 0 {
			ends[i] += ends[i-1]
		}
	}
	shape := []int{ends[len(ends)-1], first.Shape[1], first.Shape[2]}
	a := array.OfBoxes(name, shape, func(start, count []int) (out []float64, err error) {
		for frame, end := start[0], start[0]+count[0]; frame < end && err == nil; {
			i, before := sort.SearchInts(ends, frame+1), 0
			if i > 0 {
				before = ends[i-1]
			}
			n := min(end, ends[i]) - frame
			err = d.withImage(images[i].name, func(a array.Array) error {
				if want := []int{ends[i] - before, shape[1], shape[2]}; !slices.Equal(a.Shape, want) || a.Type != first.Type {
					return fmt.Errorf("it is %s %s, unlike %s, which is %s %s; move it out of the folder",
						array.Describe(a.Shape), a.Type, images[0].name, array.Describe(first.Shape), first.Type)
				}
				values, err := a.Box([]int{frame - before, start[1], start[2]}, []int{n, count[1], count[2]})
				out = append(out, values...)
				return err
			})
			frame += n
		}
		return out, err
	})
	a.Type, a.Grain = first.Type, func() []int { return grain }
	return a
}

// fieldSeries returns the series that are named as a field's, beside the projections.
func (d *folder) fieldSeries(kind fieldKind, projections *imageSeries) []*imageSeries {
	return slices.DeleteFunc(slices.Clone(d.series), func(s *imageSeries) bool {
		if s == projections || !s.says(kind.words, projections) || s.says(derivedWord, projections) {
			return true
		}
		// In "dark_ref", dark is the word that counts.
		return kind.name == flatField.name && s.says(darkField.words, projections)
	})
}

// sharedStart returns how much of two names is the same, in whole words and numbers.
func sharedStart(a, b string) int {
	n := 0
	for n < min(len(a), len(b)) && a[n] == b[n] {
		n++
	}
	return strings.LastIndexAny(a[:n], "_-/ .")
}

// field joins a field's images, but for those whose names start more like another scan's
// than like the projections'. It has no Name if there are none.
func (d *folder) field(kind fieldKind, projections *imageSeries) array.Array {
	var names []string
	var images []frameFile
	fields := d.fieldSeries(kind, projections)
	scans := slices.DeleteFunc(d.scans(), func(s *imageSeries) bool { return projections == nil || s.marksField(projections) })
	for _, s := range fields {
		own := slices.DeleteFunc(slices.Clone(s.images), func(image frameFile) bool {
			return slices.ContainsFunc(scans, func(scan *imageSeries) bool {
				return sharedStart(image.name, scan.Name) > sharedStart(image.name, projections.Name)
			})
		})
		if len(own) > 0 {
			names, images = append(names, s.Name), append(images, own...)
		}
	}
	if len(images) == 0 {
		return array.Array{}
	}
	return d.stack(strings.Join(names, ", "), images)
}

func (s *imageSeries) frames() int {
	if s.Err != nil {
		return len(s.images)
	}
	return s.Shape[0]
}

// scans returns the series that may be a scan's projections.
func (d *folder) scans() []*imageSeries {
	const (
		minor    = 0.25 // a series with fewer frames than this share of another's is no rival to it
		fewViews = 8
	)
	most := func(all []*imageSeries) (n float64) {
		for _, s := range all {
			n = max(n, float64(s.frames()))
		}
		return n
	}
	found := d.series
	without := func(drop func(*imageSeries) bool) []*imageSeries { return slices.DeleteFunc(slices.Clone(found), drop) }
	// Any of the telling words may be the sample's name, so none drops the only real scan.
	if rest := without(func(s *imageSeries) bool { return s.says(derivedWord, nil) }); most(rest) >= min(fewViews, minor*most(found)) {
		found = rest
	}
	least := min(fewViews, minor*most(found))
	sizeable := without(func(s *imageSeries) bool { return float64(s.frames()) < least })
	found = without(func(s *imageSeries) bool { return slices.ContainsFunc(sizeable, s.plainFieldOf) })
	if rest := without(func(s *imageSeries) bool { return s.marksField(nil) }); most(rest) >= minor*most(found) {
		found = rest
	}
	least = minor * most(found)
	return without(func(s *imageSeries) bool { return float64(s.frames()) < least })
}

// chooseSeries picks the projections among a folder's images, by how their names start
// if that is given, and finds their fields, angles and geometry.
func (s *source) chooseSeries(prefix string) error {
	d := s.folder
	found := d.scans()
	starting := func(all []*imageSeries, prefix string) []*imageSeries {
		return slices.DeleteFunc(slices.Clone(all), func(s *imageSeries) bool {
			return !strings.HasPrefix(strings.ToLower(s.Name), strings.ToLower(prefix))
		})
	}
	if prefix != "" {
		if found = starting(found, prefix); len(found) == 0 {
			found = starting(d.series, prefix)
		}
		if len(found) == 0 {
			return fmt.Errorf("no images' names start with %q; the folder has %s", prefix, list(s.all))
		}
	}
	logs, err := d.scannerLogs()
	if err != nil {
		return err
	}
	if logged := slices.DeleteFunc(slices.Clone(found), func(s *imageSeries) bool { return logOf(s, logs) == nil }); len(logged) > 0 {
		found = logged
	}
	if len(found) != 1 {
		return fmt.Errorf("the folder holds several series of images: %s; name one file, or give the start of a series' names with --var (Format.Var)", list(s.all))
	}
	chosen := found[0]
	if s.Array = chosen.Array; s.Err != nil {
		return s.Err
	}
	s.note("read %s, %s to %s", count(len(chosen.images), "file"), chosen.images[0].name, chosen.images[len(chosen.images)-1].name)
	if chosen.says(sinogramWord, nil) {
		s.rowAxis = param.Known(0)
	} else if len(chosen.images) > 1 {
		s.rowAxis = param.Known(1)
	}
	fields := slices.Concat(d.fieldSeries(flatField, chosen), d.fieldSeries(darkField, chosen))
	if !chosen.says(sinogramWord, nil) {
		s.gap = chosen.gap(fields)
	}
	s.flat, s.dark = d.field(flatField, chosen), d.field(darkField, chosen)
	if strays := slices.DeleteFunc(slices.Clone(d.series), func(each *imageSeries) bool { return each == chosen || slices.Contains(fields, each) }); len(strays) > 0 {
		var arrays []array.Array
		for _, stray := range strays {
			arrays = append(arrays, stray.Array)
		}
		s.note("passed over the images %s", list(arrays))
	}
	s.findAngleFile(path.Dir(chosen.Name))
	log := logOf(chosen, logs)
	if log == nil && len(logs) > 0 && (len(d.scans()) == 1 || d.log != "") {
		log = &logs[0] // the images have been renamed
	}
	if log != nil {
		return s.followLog(*log, chosen)
	}
	return nil
}

// findAngleFile looks for a list of angles beside the projections, or above them.
func (s *source) findAngleFile(dir string) {
	lists := slices.DeleteFunc(slices.Clone(s.folder.others), func(name string) bool {
		return !angleFileName.MatchString(name) || path.Dir(name) != dir && path.Dir(name) != "."
	})
	switch len(lists) {
	case 0:
	case 1:
		s.angles = anglesBeside(s.folder.pathOf(lists[0]), 0)
	default:
		s.angles = func() (angleList, error) {
			return angleList{}, fmt.Errorf("both %s and %s could hold the angles; name one with --angles (Format.AngleFile)", lists[0], lists[1])
		}
	}
}
