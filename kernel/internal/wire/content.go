package wire

import (
	"encoding/json"
	"errors"
	"strings"
)

// An Object is content that only its sender needs to spell out.
type Object = map[string]any

// A Bundle holds the forms of one value, by MIME type.
type Bundle map[string]any

// WidgetView is the MIME type of a reference to a live widget.
const WidgetView = "application/vnd.jupyter.widget-view+json"

// EndOfInput is the line that a client sends for the end of standard input.
const EndOfInput = "\x04"

// The statuses of a reply.
const (
	OK      = "ok"
	Failed  = "error"
	Aborted = "aborted"
)

// An ExecuteRequest asks for a cell to be run.
type ExecuteRequest struct {
	Code            string            `json:"code"`
	Silent          bool              `json:"silent"`
	StoreHistory    bool              `json:"store_history"`
	UserExpressions map[string]string `json:"user_expressions"`
	AllowStdin      bool              `json:"allow_stdin"`
	StopOnError     bool              `json:"stop_on_error"`
}

// An ExecuteReply says how a cell ended.
type ExecuteReply struct {
	Status string `json:"status"`
	Count  int    `json:"execution_count"`
	*Error
	Payload         []Object `json:"payload,omitzero"`
	UserExpressions Object   `json:"user_expressions,omitzero"`
}

// An Error is the content of an error message, and part of a failed reply.
type Error struct {
	Name      string   `json:"ename"`
	Value     string   `json:"evalue"`
	Traceback []string `json:"traceback"`
}

// NewError returns an error of the given kind, whose value is the report's first line.
func NewError(name, report string) *Error {
	lines := strings.Split(report, "\n")
	return &Error{Name: name, Value: lines[0], Traceback: lines}
}

// AsError returns the *Error in err, or makes one.
func AsError(err error) *Error {
	if e, ok := errors.AsType[*Error](err); ok {
		return e
	}
	return NewError("Error", err.Error())
}

func (e *Error) Error() string { return e.Value }

// Failure returns the content of a reply that reports err.
func Failure(err error) Object {
	e := AsError(err)
	return Object{"status": Failed, "ename": e.Name, "evalue": e.Value, "traceback": e.Traceback}
}

// A Stream is text that a cell printed.
type Stream struct {
	Name string `json:"name"` // "stdout" or "stderr"
	Text string `json:"text"`
}

// A Display is the content of display_data, update_display_data and execute_result.
type Display struct {
	Data      Bundle    `json:"data"`
	Metadata  struct{}  `json:"metadata"`
	Transient Transient `json:"transient,omitzero"`
	Count     *int      `json:"execution_count,omitempty"`
}

// A Transient names a display, so that it can be updated.
type Transient struct {
	DisplayID string `json:"display_id"`
}

// A Comm is the content of comm_open, comm_msg and comm_close.
type Comm struct {
	ID     string          `json:"comm_id"`
	Target string          `json:"target_name,omitempty"`
	Data   json.RawMessage `json:"data"`
}

// An Input is the content of input_reply.
type Input struct {
	Value string `json:"value"`
}

// A Clear is the content of clear_output.
type Clear struct {
	Wait bool `json:"wait"` // until there is more to show
}

// Language returns the language_info of a kernel or a notebook, without a version.
func Language() Object {
	return Object{"name": "go", "mimetype": "text/x-go", "file_extension": ".go", "pygments_lexer": "go", "codemirror_mode": "go"}
}
