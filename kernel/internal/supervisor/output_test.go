package supervisor

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"
	"pgregory.net/rapid"

	"ctuq/internal/property"
	"ctuq/kernel/internal/link"
	"ctuq/kernel/internal/mime"
	"ctuq/kernel/internal/wire"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// record returns an output, and a function that checks what it has emitted since the last check.
func record(t *testing.T) (*output, func(want ...string)) {
	var got []string
	o := newOutput(func(m wire.Message) {
		if d := decode[wire.Display](m); len(d.Data) > 0 {
			got = append(got, fmt.Sprint(m.Type, " ", d.Transient.DisplayID, " ", d.Data["text/plain"]))
		} else if s := decode[wire.Stream](m); s.Name != "" {
			got = append(got, s.Name+" "+s.Text)
		} else {
			got = append(got, m.Type)
		}
	})
	return o, func(want ...string) {
		t.Helper()
		o.mu.Lock()
		defer o.mu.Unlock()
		if diff := cmp.Diff(want, got); diff != "" {
			t.Error(diff)
		}
		got = nil
	}
}

func display(msgType, id, text string) wire.Message {
	return wire.New(msgType, nil, wire.Display{Data: mime.Text(text), Transient: wire.Transient{DisplayID: id}})
}

func TestTextAndUpdatesAreGathered(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		o, expect := record(t)
		for i := range 3 {
			o.print("stdout", []byte("a"))
			o.print("stderr", []byte("b"))
			o.event(display("update_display_data", "d", fmt.Sprint(i)))
		}
		o.print("stdout", []byte("γ")[:1])
		expect()
		time.Sleep(gatherTime + 1)
		expect("stdout aaa", "stderr bbb", "update_display_data d 2")
		o.print("stdout", []byte("γ")[1:])
		o.event(display("display_data", "e", "next"))
		expect("stdout γ", "display_data e next")
		o.print("stdout", []byte(strings.Repeat("x", gatherSize)))
		expect("stdout " + strings.Repeat("x", gatherSize))
	})
}

func TestLaterFramesReplaceTheFirst(t *testing.T) {
	o, expect := record(t)
	draw := func(body func()) {
		o.event(wire.New(link.BeginFrame, nil, link.Frame{ID: "f"}))
		body()
		o.event(wire.New(link.EndFrame, nil, link.Frame{ID: "f"}))
	}
	draw(func() {
		o.print("stdout", []byte("a\n"))
		o.event(display("display_data", "d", "early"))
		o.event(display("update_display_data", "d", "late"))
	})
	expect("display_data f-0 a", "display_data f-1 late")
	draw(func() {
		o.print("stdout", []byte("cleared"))
		o.event(wire.New("clear_output", nil, wire.Clear{}))
		o.print("stdout", []byte("b"))
	})
	expect("update_display_data f-0 b", "update_display_data f-1 ")
}

func TestCommsOfADeadWorkerAreClosed(t *testing.T) {
	o, expect := record(t)
	o.event(wire.New("comm_open", nil, wire.Comm{ID: "c"}))
	o.forget()
	o.forget()
	expect("comm_open", "comm_close")
}

func TestEventsKeepTheirPlaceInTheText(t *testing.T) {
	const marker = "\xffMARK"
	property.Check(t, func(t *rapid.T) {
		pieces := rapid.SliceOfN(rapid.StringOfN(rapid.RuneFrom([]rune("aγMARK")), 0, 9, -1), 1, 6).Draw(t, "pieces")
		var reads []io.Reader // cut anywhere, in a marker or a character too
		for rest := strings.Join(pieces, marker); rest != ""; {
			n := rapid.IntRange(1, len(rest)).Draw(t, "n")
			reads, rest = append(reads, strings.NewReader(rest[:n])), rest[n:]
		}
		var got strings.Builder
		o := newOutput(func(m wire.Message) { got.WriteString(decode[wire.Stream](m).Text) })
		s := newStream("stdout", io.MultiReader(reads...), []byte(marker))
		go s.read(o)
		for range pieces[1:] {
			s.pause()
			o.event(wire.New("event", nil, wire.Stream{Text: "|"}))
			s.resume()
		}
		<-s.ended
		if o.settle(); got.String() != strings.Join(pieces, "|") {
			t.Fatalf("got %q", got.String())
		}
	})
}

func TestReadLimits(t *testing.T) {
	read := func(name, value string) (Limits, error) {
		return ReadLimits(func(asked string) string { return map[string]string{name: value}[asked] })
	}
	for text, want := range map[string]int64{"": 0, "1G": 1 << 30, "1.5GiB": 3 << 29, "500m": 500 << 20, "100000000": 1e8} {
		if l, err := read(memoryVariable, text); err != nil || l.Memory != want {
			t.Errorf("%q gave %d, %v; want %d", text, l.Memory, err, want)
		}
	}
	for name, texts := range map[string][]string{memoryVariable: {"500", "-1G", "NaN", "1e30", "lots"}, threadsVariable: {"0", "1.5", "all"}} {
		for _, text := range texts {
			if _, err := read(name, text); err == nil || !strings.Contains(err.Error(), name) {
				t.Errorf("%s=%s gave %v", name, text, err)
			}
		}
	}
}
