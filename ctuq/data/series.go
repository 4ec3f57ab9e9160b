package data

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"ctuq/ctuq/internal/array"
)

// An imageSeries is the images in a folder whose names differ only in their numbers.
type imageSeries struct {
	array.Array             // named like "proj_*.tif"
	images      []frameFile // in natural order
	counter     int         // which of the numbers in their names tells them apart; -1 if none does
}

// A frameFile is the name of an image, from its folder on, with the numbers in it.
type frameFile struct {
	name    string
	numbers []float64
}

var (
	// A minus is a sign only where it cannot be a hyphen.
	numberInName = regexp.MustCompile(`(?:(?:^|[_ =(])-)?\d+(?:[.,]\d+)?`)
	wordInName   = regexp.MustCompile(`[A-Z]+[a-z]*|[a-z]+`)
)

// splitNumbers returns the numbers in a name, and the text around them.
func splitNumbers(name string) (texts []string, numbers []float64) {
	end := 0
	for _, at := range numberInName.FindAllStringIndex(name, -1) {
		if strings.ContainsRune("_ =(", rune(name[at[0]])) {
			at[0]++
		}
		v, _ := strconv.ParseFloat(strings.Replace(name[at[0]:at[1]], ",", ".", 1), 64) // it has the form
		texts, numbers, end = append(texts, name[end:at[0]], name[at[0]:at[1]]), append(numbers, v), at[1]
	}
	return append(texts, name[end:]), numbers
}

// groupSeries sorts names into series, the longest first.
func groupSeries(names []string) []*imageSeries {
	groups := map[string][]frameFile{}
	for _, name := range names {
		texts, numbers := splitNumbers(name)
		for i := 1; i < len(texts); i += 2 {
			texts[i] = "*"
		}
		key := strings.ToLower(strings.Join(texts, ""))
		groups[key] = append(groups[key], frameFile{name, numbers})
	}
	var all []*imageSeries
	for _, images := range groups {
		all = append(all, splitSeries(images)...)
	}
	slices.SortFunc(all, func(a, b *imageSeries) int {
		return cmp.Or(len(b.images)-len(a.images), strings.Compare(a.Name, b.Name))
	})
	return all
}

// splitSeries returns one series if one of the numbers counts the images. Otherwise the
// first that varies counts scans, as in scan1_0001 and scan2_0001.
func splitSeries(images []frameFile) []*imageSeries {
	s := &imageSeries{images: images, counter: -1}
	texts, _ := splitNumbers(images[0].name)
	firstVarying := -1
	for k := range images[0].numbers {
		values := map[float64]bool{}
		for _, image := range images {
			values[image.numbers[k]] = true
		}
		if len(values) > 1 {
			if texts[2*k+1] = "*"; firstVarying < 0 {
				firstVarying = k
			}
			if len(values) == len(images) && s.counter < 0 {
				s.counter = k
			}
		}
	}
	s.Name = strings.Join(texts, "")
	if s.counter >= 0 || firstVarying < 0 {
		slices.SortFunc(images, func(a, b frameFile) int {
			if s.counter < 0 {
				return strings.Compare(a.name, b.name)
			}
			return cmp.Compare(a.numbers[s.counter], b.numbers[s.counter])
		})
		return []*imageSeries{s}
	}
	scans := map[float64][]frameFile{}
	for _, image := range images {
		scans[image.numbers[firstVarying]] = append(scans[image.numbers[firstVarying]], image)
	}
	var all []*imageSeries
	for _, scan := range scans {
		all = append(all, splitSeries(scan)...)
	}
	return all
}

// words returns the words in the series' name, in lower case and without its extension.
func (s *imageSeries) words() []string {
	name := strings.NewReplacer("I0", "io", "i0", "io").Replace(strings.TrimSuffix(s.Name, path.Ext(s.Name)))
	words := wordInName.FindAllString(name, -1)
	for i := range words {
		words[i] = strings.ToLower(words[i])
	}
	return words
}

// says reports whether the series' name has a matching word, other than in a phrase that
// it shares with the other's, which may be nil. A sample may well be called white oak.
func (s *imageSeries) says(word *regexp.Regexp, other *imageSeries) bool {
	words, others := s.words(), ""
	if other != nil {
		others = " " + strings.Join(other.words(), " ") + " "
	}
	shared := func(i int) bool {
		return i >= 0 && i+1 < len(words) && strings.Contains(others, " "+words[i]+" "+words[i+1]+" ")
	}
	for i, w := range words {
		if word.MatchString(w) && !shared(i-1) && !shared(i) {
			return true
		}
	}
	return false
}

// marksField reports whether the series is named as a flat or dark field, beside the other.
func (s *imageSeries) marksField(other *imageSeries) bool {
	return s.says(flatField.words, other) || s.says(darkField.words, other)
}

// plainFieldOf reports whether the series' name adds nothing to the other's but what marks a field.
func (s *imageSeries) plainFieldOf(other *imageSeries) bool {
	others := other.words()
	return s.marksField(other) && !other.marksField(s) && !slices.ContainsFunc(s.words(), func(w string) bool {
		return !slices.Contains(others, w) && !flatField.words.MatchString(w) && !darkField.words.MatchString(w)
	})
}

// counts returns the number in each image's name, or nil if they do not count in whole numbers.
func (s *imageSeries) counts() []int {
	if s.counter < 0 || s.Err != nil || s.Shape[0] != len(s.images) {
		return nil
	}
	counts := make([]int, len(s.images))
	for i, image := range s.images {
		if counts[i] = int(image.numbers[s.counter]); float64(counts[i]) != image.numbers[s.counter] {
			return nil
		}
	}
	return counts
}

// gap says where the numbering skips what it mostly steps by, if it does. The fields'
// images may have taken the numbers between.
func (s *imageSeries) gap(fields []*imageSeries) string {
	counts := s.counts()
	if counts == nil {
		return ""
	}
	var steps, taken []int
	for i := 1; i < len(counts); i++ {
		steps = append(steps, counts[i]-counts[i-1])
	}
	for _, field := range fields {
		taken = append(taken, field.counts()...)
	}
	usual := slices.Sorted(slices.Values(steps))[len(steps)/2]
	for i, step := range steps {
		if 2*step > 3*usual && !slices.Contains(taken, counts[i]+usual) {
			return fmt.Sprintf("the numbers skip from %s to %s", s.images[i].name, s.images[i+1].name)
		}
	}
	return ""
}
