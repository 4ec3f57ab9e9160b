// JSON of users' types.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"time"
)

type Level int

func (l Level) MarshalText() ([]byte, error) { return []byte(strings.Repeat("*", int(l))), nil }

func (l *Level) UnmarshalText(text []byte) error {
	if strings.Trim(string(text), "*") != "" {
		return errors.New("not stars")
	}
	*l = Level(len(text))
	return nil
}

type Pair struct{ a, b int }

func (p *Pair) MarshalJSON() ([]byte, error) { return json.Marshal([]int{p.a, p.b}) }

func (p *Pair) UnmarshalJSON(data []byte) error {
	var v [2]int
	err := json.Unmarshal(data, &v)
	p.a, p.b = v[0], v[1]
	return err
}

type base struct {
	ID     int `json:"id"`
	Hidden string
	Twice  int
}

type Extra struct {
	Note  string `json:"note,omitempty"`
	Twice int
}

type Metres float64

type Key string

type Record struct {
	base
	*Extra
	Hidden  bool
	Name    string            `json:"name"`
	Skipped int               `json:"-"`
	Dash    int               `json:"-,"`
	Count   int64             `json:"count,string"`
	Radius  Metres            `json:"radius,omitempty"`
	When    time.Time         `json:"when,omitzero"`
	Level   Level             `json:"level"`
	Pair    Pair              `json:"pair"`
	Bytes   []byte            `json:"bytes,omitempty"`
	Next    *Record           `json:"next,omitempty"`
	ByLevel map[Level]Metres  `json:"by_level,omitempty"`
	ByKey   map[Key][2]Metres `json:"by_key"`
	Any     any               `json:"any"`
	Raw     json.RawMessage   `json:"raw,omitempty"`
	private int
}

type Temperature struct{ Kelvin float64 }

func (t Temperature) MarshalJSON() ([]byte, error) {
	type plain Temperature
	return json.Marshal(struct {
		plain
		Unit string `json:"unit"`
	}{plain(t), "K"})
}

func show(v any) {
	text, err := json.Marshal(v)
	fmt.Println(string(text), err)
}

func main() {
	r := Record{
		base: base{ID: 7, Hidden: "x", Twice: 1}, Extra: &Extra{Note: "<b>", Twice: 2}, Name: "disc", Skipped: 1, Dash: 2, Count: 12,
		When: time.Date(2020, 1, 2, 3, 4, 5, 0, time.UTC), Level: 3, Pair: Pair{1, 2}, Bytes: []byte("hi"), Next: &Record{Radius: 1e-7},
		ByLevel: map[Level]Metres{2: 0.5, 1: 2}, ByKey: map[Key][2]Metres{"k": {1, 2}}, Any: []Metres{1}, Raw: json.RawMessage(`{"a": 1}`),
	}
	show(r)
	show(&r)
	show([]Record(nil))
	show(map[string]any{"t": Temperature{3}, "l": []any{Level(1), nil, Metres(2)}})
	show(map[int]Metres{10: 1, 9: 2})
	show(struct{ X Metres }{Metres(math.NaN())})
	show(struct{ F func(Metres) }{})

	text, _ := json.MarshalIndent(&r, ">", "  ")
	fmt.Println(string(text))
	text, _ = json.Marshal(&r)
	var back Record
	fmt.Println(json.Unmarshal(text, &back), back.Pair, back.Level, back.Note, back.Next.Radius, back.ByLevel, back.Any)
	encoder := json.NewEncoder(os.Stdout)
	encoder.SetEscapeHTML(false)
	fmt.Println(encoder.Encode(&back))

	for _, text := range []string{
		`{"NAME": "any case", "unknown": 1, "next": null}`, `{"name": 3, "id": 4}`, `{"next": {"radius": "far"}}`, `{"next": 1}`,
		`{"level": "no"}`, `[1]`, `{"name": `, `{"by_key": {"a": [1, 2, 3], "b": [4]}}`,
	} {
		v := Record{Next: &Record{}}
		err := json.Unmarshal([]byte(text), &v)
		var mismatch *json.UnmarshalTypeError
		fmt.Println(v.Name, v.ID, v.Next == nil, v.ByKey, err, errors.As(err, &mismatch))
	}
	fmt.Println(json.Unmarshal([]byte(`{}`), r), json.Unmarshal([]byte(`{}`), (*Record)(nil)))

	decoder := json.NewDecoder(strings.NewReader(`[{"any": 1.50}] [{"bogus": 1}] []`))
	decoder.UseNumber()
	decoder.DisallowUnknownFields()
	for decoder.More() {
		var list []*Record
		err := decoder.Decode(&list)
		fmt.Println(len(list), list == nil, err)
		for _, r := range list {
			fmt.Printf("%T %v\n", r.Any, r.Any)
		}
	}
}
