package wire

import (
	"bytes"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"
)

const (
	delimiter = "<IDS|MSG>"
	// replayWindow is how many signatures are remembered at least; jupyter_client
	// keeps as many.
	replayWindow = 1 << 16
)

// A Codec turns messages into signed frames and back. It is safe for concurrent use.
type Codec struct {
	key     []byte
	hash    func() hash.Hash
	session string
	sent    atomic.Int64

	mu          sync.Mutex
	seen, older map[[16]byte]bool
}

// NewCodec returns a Codec for a connection file's scheme and key.
// An empty key turns signing off.
func NewCodec(scheme, key string) (*Codec, error) {
	c := &Codec{key: []byte(key), session: rand.Text(), seen: map[[16]byte]bool{}}
	switch scheme {
	case "hmac-sha256", "":
		c.hash = sha256.New
	case "hmac-sha384":
		c.hash = sha512.New384
	case "hmac-sha512":
		c.hash = sha512.New
	default:
		return nil, fmt.Errorf("signature scheme %q is not supported; use hmac-sha256, hmac-sha384 or hmac-sha512", scheme)
	}
	return c, nil
}

type header struct {
	ID       string `json:"msg_id"`
	Session  string `json:"session"`
	Username string `json:"username"`
	Date     string `json:"date"`
	Type     string `json:"msg_type"`
	Version  string `json:"version"`
}

// Encode gives m a header, and returns its frames.
func (c *Codec) Encode(m Message) [][]byte {
	parts := [][]byte{JSON(header{
		ID:       c.session + "_" + strconv.FormatInt(c.sent.Add(1), 10),
		Session:  c.session,
		Username: "kernel",
		Date:     time.Now().UTC().Format("2006-01-02T15:04:05.000000Z"),
		Type:     m.Type,
		Version:  Version,
	}), m.Parent, m.Metadata, m.Content}
	for i, part := range parts {
		if len(part) == 0 {
			parts[i] = []byte("{}")
		}
	}
	signature := hex.AppendEncode(nil, c.sign(parts))
	return slices.Concat(m.Route, [][]byte{[]byte(delimiter), signature}, parts)
}

// Decode returns the message in frames, if it is signed with the key and has not
// been seen before. Binary buffers are left out, since no comm here takes any.
func (c *Codec) Decode(frames [][]byte) (Message, error) {
	i := slices.IndexFunc(frames, func(f []byte) bool { return string(f) == delimiter })
	if i < 0 || len(frames) < i+6 {
		return Message{}, errors.New("not a Jupyter message")
	}
	parts := frames[i+2 : i+6]
	if err := c.verify(frames[i+1], parts); err != nil {
		return Message{}, err
	}
	var h struct {
		Type string `json:"msg_type"`
	}
	if err := json.Unmarshal(parts[0], &h); err != nil || h.Type == "" {
		return Message{}, errors.New("the header has no msg_type")
	}
	return Message{Type: h.Type, Route: frames[:i], Header: parts[0], Parent: parts[1], Metadata: parts[2], Content: parts[3]}, nil
}

func (c *Codec) sign(parts [][]byte) []byte {
	if len(c.key) == 0 {
		return nil
	}
	mac := hmac.New(c.hash, c.key)
	for _, part := range parts {
		mac.Write(part)
	}
	return mac.Sum(nil)
}

func (c *Codec) verify(signature []byte, parts [][]byte) error {
	if len(c.key) == 0 {
		return nil
	}
	sum := c.sign(parts)
	if !hmac.Equal(bytes.ToLower(signature), hex.AppendEncode(nil, sum)) {
		return errors.New("wrong signature")
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	digest := [16]byte(sum)
	if c.seen[digest] || c.older[digest] {
		return errors.New("a replay of an earlier message")
	}
	if len(c.seen) >= replayWindow {
		c.older, c.seen = c.seen, map[[16]byte]bool{}
	}
	c.seen[digest] = true
	return nil
}
