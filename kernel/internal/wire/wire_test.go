package wire

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// signed returns a request as a client sends it. Python's hmac gave the signature.
func signed() (frames [][]byte) {
	const signature = "da987989801f25e9398e6a2aee42649d93bf7451e56a863c9f755263d32e6ef1"
	for _, part := range []string{"route", "<IDS|MSG>", signature, `{"msg_type":"kernel_info_request"}`, "{}", "{}", "{}"} {
		frames = append(frames, []byte(part))
	}
	return frames
}

func codec(t testing.TB, key string) *Codec {
	c, err := NewCodec("hmac-sha256", key)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestSignedMessageIsTakenOnce(t *testing.T) {
	c := codec(t, "secret")
	m, err := c.Decode(signed())
	if err != nil || m.Type != "kernel_info_request" {
		t.Fatalf("got %q, %v", m.Type, err)
	}
	shouted := signed()
	shouted[2] = []byte(strings.ToUpper(string(shouted[2])))
	for _, replay := range [][][]byte{signed(), shouted} {
		if _, err := c.Decode(replay); err == nil || !strings.Contains(err.Error(), "replay") {
			t.Errorf("a replay gave %v", err)
		}
	}
	reply, err := codec(t, "secret").Decode(c.Encode(m.Reply(Object{"status": OK})))
	if err != nil || reply.Type != "kernel_info_reply" || string(reply.Route[0]) != "route" || !slices.Equal(reply.Parent, m.Header) {
		t.Errorf("the reply is %+v, %v", reply, err)
	}
}

func TestAlteredMessageIsRefused(t *testing.T) {
	if _, err := codec(t, "another").Decode(signed()); err == nil {
		t.Error("a wrong key was accepted")
	}
	for i := 1; i < len(signed()); i++ {
		changed := signed()
		changed[i] = append(changed[i], ' ')
		for _, frames := range [][][]byte{changed, signed()[:i]} {
			if _, err := codec(t, "secret").Decode(frames); err == nil {
				t.Errorf("%q was accepted", frames)
			}
		}
	}
}

func TestConnectionFile(t *testing.T) {
	const ports = `"shell_port":1,"control_port":2,"stdin_port":3,"iopub_port":4,"hb_port":5`
	for content, want := range map[string]string{
		"{" + ports + "}":                       "",
		"":                                      "not a Jupyter connection file",
		`{"shell_port":1}`:                      "a port is missing",
		`{"transport":"udp",` + ports + "}":     "use tcp or ipc",
		`{"curve_secretkey":"k",` + ports + "}": "CURVE",
	} {
		path := filepath.Join(t.TempDir(), "kernel.json")
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		c, err := ReadConnection(path)
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) || err == nil && c.IP != "127.0.0.1" {
			t.Errorf("%s: got %+v, %v; want %q", content, c, err, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(`<IDS|MSG>;;{"msg_type":"a_request"};{};{};{}`)
	f.Fuzz(func(t *testing.T, text string) {
		var frames [][]byte
		for part := range strings.SplitSeq(text, ";") {
			frames = append(frames, []byte(part))
		}
		c := codec(t, "")
		if m, err := c.Decode(frames); err == nil {
			if _, err := c.Decode(c.Encode(m.Reply(nil))); err != nil {
				t.Errorf("the reply does not decode: %v", err)
			}
		}
	})
}
