package server

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"ctuq/kernel/internal/wire"
)

const (
	// session is the number of the only session: history ends with the kernel.
	session = 1
	// maxHistory is the most bytes of cells and their results that are remembered.
	maxHistory = 16 << 20
)

// A history holds the cells that were run, oldest first.
type history struct {
	mu        sync.Mutex
	entries   []entry
	size      int
	recording bool // the last entry's cell is running
}

type entry struct {
	line   int
	input  string
	output *string // the plain text of its result
}

func (e entry) size() int {
	const overhead = 64
	return overhead + len(e.input) + len(*cmp.Or(e.output, new(string)))
}

// record adds a cell, which gets the result that comes before end is called.
func (h *history) record(line int, code string) (end func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.entries, h.recording = append(h.entries, entry{line: line, input: code}), true
	return func() {
		h.mu.Lock()
		defer h.mu.Unlock()
		h.recording = false
		h.size += h.entries[len(h.entries)-1].size()
		for h.size > maxHistory {
			h.size -= h.entries[0].size()
			h.entries[0], h.entries = entry{}, h.entries[1:]
		}
	}
}

func (h *history) addResult(m wire.Message) {
	var result struct {
		Data struct {
			Text string `json:"text/plain"`
		}
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.recording && m.Decode(&result) == nil {
		h.entries[len(h.entries)-1].output = &result.Data.Text
	}
}

type historyRequest struct {
	Access         string `json:"hist_access_type"`
	Output, Unique bool
	Session, Start int
	Stop, N        *int
	Pattern        string
}

// answer returns the content of a history_reply.
func (h *history) answer(m wire.Message) (any, error) {
	var q historyRequest
	if err := m.Decode(&q); err != nil {
		return nil, err
	}
	h.mu.Lock()
	entries := slices.Clone(h.entries)
	h.mu.Unlock()
	entries, err := q.choose(entries)
	if err != nil {
		return nil, err
	}
	rows := make([][3]any, len(entries))
	for i, e := range entries {
		if rows[i] = [3]any{session, e.line, e.input}; q.Output {
			rows[i][2] = [2]any{e.input, e.output}
		}
	}
	return wire.Object{"status": wire.OK, "history": rows}, nil
}

func (q historyRequest) choose(entries []entry) ([]entry, error) {
	switch q.Access {
	case "range": // session 0 is the present one
		return slices.DeleteFunc(entries, func(e entry) bool {
			return q.Session != 0 && q.Session != session || e.line < q.Start || q.Stop != nil && *q.Stop > 0 && e.line >= *q.Stop
		}), nil
	case "search":
		glob := strings.NewReplacer(`\*`, ".*", `\?`, ".").Replace(regexp.QuoteMeta(cmp.Or(q.Pattern, "*")))
		pattern, err := regexp.Compile("(?s)^" + glob + "$")
		if err != nil {
			return nil, err
		}
		latest := map[string]int{}
		for _, e := range entries {
			latest[e.input] = e.line
		}
		entries = slices.DeleteFunc(entries, func(e entry) bool {
			return q.Unique && latest[e.input] != e.line || !pattern.MatchString(e.input)
		})
	case "tail":
	default:
		return nil, fmt.Errorf("hist_access_type is %q; want range, tail or search", q.Access)
	}
	if q.N != nil && *q.N >= 0 && *q.N < len(entries) {
		entries = entries[len(entries)-*q.N:]
	}
	return entries, nil
}
