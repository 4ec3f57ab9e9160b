// Package wire defines the messages of Jupyter's protocol 5.5, their signed form
// on a socket, and the connection file that says where the sockets are.
//
// See https://jupyter-client.readthedocs.io/en/stable/messaging.html.
package wire

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
)

// Version is the version of the protocol.
const Version = "5.5"

// A Message is one Jupyter message. Its parts stay encoded until they are needed.
type Message struct {
	Type string
	// Route holds the frames before the delimiter: a topic, or a proxy's envelope.
	Route [][]byte
	// Header is empty in a message that is still to be sent.
	Header   json.RawMessage
	Parent   json.RawMessage
	Metadata json.RawMessage
	Content  json.RawMessage
}

// New returns a message caused by the one whose header is parent.
func New(msgType string, parent json.RawMessage, content any) Message {
	return Message{Type: msgType, Parent: parent, Content: JSON(content)}
}

// Reply returns the reply to the request m.
func (m Message) Reply(content any) Message {
	reply := New(strings.TrimSuffix(m.Type, "_request")+"_reply", m.Header, content)
	reply.Route = m.Route
	return reply
}

// IsRequest reports whether m expects a reply.
func (m Message) IsRequest() bool { return strings.HasSuffix(m.Type, "_request") }

// Decode stores the content in v.
func (m Message) Decode(v any) error {
	if err := json.Unmarshal(m.Content, v); err != nil {
		return fmt.Errorf("malformed %s: %w", m.Type, err)
	}
	return nil
}

// JSON encodes a value that the kernel built, and so knows to be encodable.
func JSON(v any) json.RawMessage {
	var b bytes.Buffer
	enc := json.NewEncoder(&b)
	enc.SetEscapeHTML(false) // which would swell every SVG
	if err := enc.Encode(v); err != nil {
		panic(err)
	}
	return bytes.TrimSuffix(b.Bytes(), []byte("\n"))
}
