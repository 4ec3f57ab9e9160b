package data

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"ctuq/ctuq/data/internal/table"
	"ctuq/ctuq/internal/array"
	"ctuq/ctuq/param"
	"ctuq/ctuq/tomo"
)

const maxLog = 1 << 20 // bytes

// A scannerLog is what a laboratory scanner wrote beside its projections. Lengths are
// in mm and angles in degrees. Zero stands for what it does not say.
type scannerLog struct {
	name, maker string
	prefix      string // of the projections' names

	fan           tomo.Fan
	pitch, height float64 // of a pixel at the detector
	rows, columns int
	views         int
	start, step   float64
	white         float64     // the open beam's reading
	axisLine      param.Value // the row of the central ray, from the bottom
	unread        string      // why the scan is not one circle
}

// settings are the lines "key=value" of a log. Keys are in lower case, without spaces.
type settings map[string]string

func readSettings(content []byte) settings {
	lines, _ := table.Lines(content) // what is not text has no settings
	all := settings{}
	for _, line := range lines {
		key, value, _ := strings.Cut(line, "=")
		key = strings.ToLower(strings.Join(strings.Fields(key), ""))
		if _, seen := all[key]; !seen { // the reconstruction's settings come after the scan's
			all[key] = strings.TrimSpace(value)
		}
	}
	return all
}

func (s settings) has(key string) bool {
	_, ok := s[key]
	return ok
}

// number allows for a decimal comma, which Windows writes in much of the world.
func (s settings) number(key string) float64 {
	v, err := strconv.ParseFloat(strings.Replace(s[key], ",", ".", 1), 64)
	if err != nil || !finite(v) {
		return 0
	}
	return v
}

// parseLog reads a Nikon .xtekct or a Bruker SkyScan .log. The maker is empty for any other text.
func parseLog(name string, content []byte) scannerLog {
	s, log := readSettings(content), scannerLog{name: name}
	switch {
	case s.has("[xtekct]") || s.has("srctoobject"):
		log.maker, log.prefix = "Nikon", s["name"]
		log.fan = tomo.Fan{Source: s.number("srctoobject"), Detector: s.number("srctodetector")}
		log.pitch, log.height = s.number("detectorpixelsizex"), s.number("detectorpixelsizey")
		log.rows, log.columns, log.views = int(s.number("detectorpixelsy")), int(s.number("detectorpixelsx")), int(s.number("projections"))
		log.start, log.step, log.white = s.number("initialangle"), s.number("angularstep"), s.number("whitelevel")
		if s.has("[xtekhelix]") || s.number("objecttilt") > 5 || s.number("objecttilt") < -5 {
			log.unread = "helical or tilted"
		}
	case s.has("rotationstep(deg)"):
		log.maker, log.prefix = "Bruker", s["filenameprefix"]
		log.fan = tomo.Fan{Source: s.number("objecttosource(mm)"), Detector: s.number("cameratosource(mm)")}
		binning, _, _ := strings.Cut(s["camerabinning"], "x")
		log.pitch = s.number("camerapixelsize(um)") / 1000 * cmp.Or(settings{"": binning}.number(""), 1)
		if atObject := s.number("imagepixelsize(um)") / 1000; atObject > 0 && log.fan.Source > 0 { // this one is calibrated
			log.pitch = atObject * log.fan.Detector / log.fan.Source
		}
		log.rows, log.columns, log.views = int(s.number("numberofrows")), int(s.number("numberofcolumns")), int(s.number("numberoffiles"))
		if log.step = s.number("rotationstep(deg)"); s.number("opticalaxis(line)") > 0 {
			log.axisLine = param.Known(s.number("opticalaxis(line)"))
		}
		if trajectory := strings.ToLower(s["scanningtrajectory"]); trajectory == "spiral" || trajectory == "helical" {
			log.unread = "helical"
		}
	}
	return log
}

func (f *file) isScannerLog() bool {
	if f.Size() > maxLog || f.kind().name != textKind {
		return false
	}
	content, err := f.text()
	return err == nil && parseLog("", content).maker != ""
}

// scannerLogs reads the log that was named, or else all in the folder. A reconstruction
// copies the scan's log under a longer name, so the shortest comes first.
func (d *folder) scannerLogs() ([]scannerLog, error) {
	var logs []scannerLog
	for _, name := range d.others {
		extension := strings.ToLower(path.Ext(name))
		if d.log != name && (d.log != "" || extension != ".xtekct" && extension != ".log") {
			continue
		}
		var content []byte
		f, err := openFile(d.pathOf(name))
		if err == nil {
			if f.Size() <= maxLog {
				content, err = f.text()
			}
			f.close()
		}
		if log := parseLog(name, content); log.maker != "" {
			logs = append(logs, log)
		} else if extension == ".xtekct" {
			return nil, fmt.Errorf("%s: %w", name, cmp.Or(err, fmt.Errorf("it has no [XTekCT]; copy it again, or move it out of the folder")))
		}
	}
	slices.SortStableFunc(logs, func(a, b scannerLog) int { return len(a.name) - len(b.name) })
	return logs, nil
}

// logOf returns the log that names the series, or nil.
func logOf(s *imageSeries, logs []scannerLog) *scannerLog {
	for i, log := range logs {
		for _, prefix := range []string{log.prefix, strings.TrimSuffix(path.Base(log.name), path.Ext(log.name))} {
			rest, ok := strings.CutPrefix(strings.ToLower(s.images[0].name), strings.ToLower(path.Join(path.Dir(log.name), prefix)))
			rest = strings.TrimSuffix(rest, path.Ext(rest))
			if ok && prefix != "" && strings.Trim(strings.TrimLeft(rest, "_- "), "0123456789") == "" && (s.counter < 0 || strings.HasPrefix(strings.ToLower(path.Base(s.Name)), strings.ToLower(strings.TrimRight(prefix, "0123456789")))) {
				return &logs[i]
			}
		}
	}
	return nil
}

// followLog takes the geometry and the angles of a series from its scanner's log.
func (s *source) followLog(log scannerLog, images *imageSeries) error {
	frames, rows, columns := s.Shape[0], s.Shape[1], s.Shape[2]
	switch {
	case log.unread != "":
		return fmt.Errorf("%s describes a %s scan, in which no row of the detector stays in one slice; ctuq needs a circular one", log.name, log.unread)
	case !(log.fan.Source > 0 && log.fan.Detector >= log.fan.Source && log.pitch > 0):
		return fmt.Errorf("%s gives %g mm from source to axis, %g mm to the detector and pixels of %g mm; mend it, or move it away and give --fan and --pitch",
			log.name, log.fan.Source, log.fan.Detector, log.pitch)
	case log.columns != 0 && log.columns != columns:
		return fmt.Errorf("%s describes images of %d columns, but these have %d; if they were binned or cropped, move it away and give --angles, --fan and --pitch",
			log.name, log.columns, columns)
	}
	s.kind = "a folder from a " + log.maker + " scanner"
	s.rowAxis, s.counts = param.Known(1), true
	s.fan, s.pitch, s.geometryFrom = log.fan, log.pitch, log.name+", in mm"
	s.cone = &cone{centre: float64(rows-1) / 2, rowHeight: cmp.Or(log.height, log.pitch) / log.pitch}
	line, lineGiven := log.axisLine.Get()
	if log.rows != 0 && log.rows != rows {
		s.warn("%s describes images of %d rows, but these have %d; the middle one is taken to be on the central ray", log.name, log.rows, rows)
	} else if lineGiven && line < float64(rows) {
		s.cone.centre = float64(rows-1) - line
	}
	if s.flat.Name == "" && log.white > 0 {
		s.flat = array.Of(fmt.Sprintf("WhiteLevel=%g", log.white), nil, []float64{log.white})
	}
	if log.step == 0 {
		return nil
	}
	// An image's own number gives its angle, whatever others are missing.
	counts := images.counts()
	angles := angleList{unit: 1, origin: log.name}
	last := 0
	for i := range frames {
		if last = i; counts != nil {
			last = counts[i] - counts[0]
		}
		angles.values = append(angles.values, log.start+float64(last)*log.step)
	}
	var err error
	switch {
	case log.views == 0:
	case last > log.views: // one more repeats the first
		err = fmt.Errorf("%s describes %d projections, but the images count to %d; give their angles with --angles", log.name, log.views, last+1)
	case frames < log.views-1:
		s.warn("%s describes %d projections, but the folder has %d; their angles follow from the numbers in their names, with the first at %g°",
			log.name, log.views, frames, log.start)
	}
	s.angles = func() (angleList, error) { return angles, err }
	return nil
}
