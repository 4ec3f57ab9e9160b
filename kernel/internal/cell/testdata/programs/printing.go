// Package fmt on users' types.
package main

import (
	"errors"
	"fmt"
	"image"
	"strings"
	"time"
)

type (
	Metres float64
	Name   string
	Flag   bool
	Octet  byte
	Colour int
	Point  struct{ X, y int }
	Corner image.Point
	Moment time.Time
	Fault  struct{ code int }
	Money  int
	Broken struct{}

	Box[T any] struct{ v T }

	Scene struct {
		Point
		Colour Colour
		colour Colour
		Wait   time.Duration
		wait   time.Duration
		Err    error
		Any    any
		Next   *Scene
		ByName map[Name][]Metres
	}
)

func (c Colour) String() string            { return [...]string{"red", "green"}[c] }
func (f *Fault) Error() string             { return fmt.Sprint("fault ", f.code) }
func (m Money) Format(s fmt.State, c rune) { fmt.Fprintf(s, "$%d/%c", int(m), c) }
func (Broken) String() string              { panic("no text") }
func (p Point) GoString() string           { return "P!" }

func main() {
	values := []any{
		Metres(1.5), Name("a b"), Flag(true), []Octet{65, 66}, Colour(1), []Colour{0, 1}, Point{1, 2}, &Point{3, 4}, Corner{5, 6},
		&Fault{2}, Fault{3}, (*Fault)(nil), Money(4), Broken{}, Box[Metres]{2}, Box[[]int]{}, map[Point]Colour{{2, 1}: 0, {1, 2}: 1},
		[2]Name{"x"}, []Point(nil), map[Colour]int(nil), struct{ a, B int }{1, 2}, []error{&Fault{1}, nil},
		Scene{Point{1, 2}, 1, 1, time.Second, time.Second, errors.New("e"), Metres(2), nil, map[Name][]Metres{"k": {1}}}.ByName,
	}
	for _, v := range values {
		for _, format := range strings.Fields("%v %+v %#v %T %6.2f %d %s %q %x %-8v|") {
			if _, isErrors := v.([]error); !isErrors || strings.Contains("%v %+v %T %s", format) {
				fmt.Printf(format+" ", v)
			}
		}
		fmt.Println()
	}
	scene := Scene{Point{1, 2}, 1, 1, time.Second, time.Second, &Fault{1}, Metres(2), nil, nil}
	fmt.Printf("%v\n%+v\n", scene, &scene)
	fmt.Print(Name("a"), Name("b"), Metres(1), Metres(2), Colour(0), Colour(1), "\n")
	fmt.Printf("%*d|%[3]T|\n", Colour(1), 7, Colour(0))
	fmt.Println(fmt.Sprintf(strings.ToLower("%V"), 1, Metres(2), nil, 3), fmt.Sprintf("%T", func(Metres, ...Name) {}))
	fmt.Println(time.Time(Moment(time.Unix(86400, 0))).UTC())

	var m Metres
	var n Name
	fmt.Println(fmt.Sscan("2.5 word", &m, &n))
	fmt.Println(m, n)
}
