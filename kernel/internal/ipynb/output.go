package ipynb

import (
	"encoding/json"
	"strings"
)

// The types of output, named as the messages that carry them.
const (
	Stream  = "stream"
	Display = "display_data"
	Result  = "execute_result"
	Error   = "error"
)

// An Output is one thing that a cell printed, showed or failed with.
// Its JSON is also the content of the message of its type.
type Output struct {
	Type string `json:"output_type"`

	// Name and Text belong to a Stream.
	Name string `json:"name"`
	Text Text   `json:"text"`

	// Data and Metadata belong to a Display or Result, and Count to a Result.
	Data     Data           `json:"data"`
	Metadata map[string]any `json:"metadata"`
	Count    int            `json:"execution_count"`

	// The rest belongs to an Error.
	ErrorName  string   `json:"ename"`
	ErrorValue string   `json:"evalue"`
	Traceback  []string `json:"traceback"`
}

// Data holds the forms of a value by MIME type: a string for each but the JSON types.
type Data map[string]any

// UnmarshalJSON joins text that is stored as lines.
func (d *Data) UnmarshalJSON(data []byte) error {
	var forms map[string]json.RawMessage
	if err := json.Unmarshal(data, &forms); err != nil {
		return err
	}
	*d = make(Data, len(forms))
	for mimeType, form := range forms {
		var text Text
		if strings.HasSuffix(mimeType, "json") {
			(*d)[mimeType] = form
		} else if err := json.Unmarshal(form, &text); err != nil {
			return err
		} else {
			(*d)[mimeType] = string(text)
		}
	}
	return nil
}

func (d Data) encode() map[string]any {
	m := make(map[string]any, len(d))
	for mimeType, form := range d {
		m[mimeType] = form
		if text, ok := form.(string); ok && (strings.HasPrefix(mimeType, "text/") || mimeType == "image/svg+xml") {
			m[mimeType] = Text(text).lines()
		}
	}
	return m
}

func (o Output) encode() map[string]any {
	m := map[string]any{"output_type": o.Type}
	switch o.Type {
	case Stream:
		m["name"], m["text"] = o.Name, o.Text.lines()
	case Error:
		m["ename"], m["evalue"], m["traceback"] = o.ErrorName, o.ErrorValue, append([]string{}, o.Traceback...)
	default:
		m["data"], m["metadata"] = o.Data.encode(), orEmpty(o.Metadata)
		if o.Type == Result {
			m["execution_count"] = orNull(o.Count)
		}
	}
	return m
}
