package mime

import (
	"fmt"
	"slices"
	"strconv"

	"ctuq/ctuq/figure"
	"ctuq/kernel/internal/rt"
	"ctuq/kernel/internal/wire"
)

const (
	maxRecords = 60 // in a table that is shown whole
	maxCell    = 60 // characters
)

// ofRecords shows a slice of structs as a table, or returns nil for any other value. Its plain
// text stays as Go prints it.
func ofRecords(v any) []wire.Bundle {
	names, length, field := rt.Records(v)
	if len(names) == 0 {
		return nil
	}
	table := figure.Table(append([]string{""}, names...)...)
	for i := 0; i < length; i++ {
		if length > maxRecords && i == edge {
			table.AddRow(slices.Repeat([]any{"⋮"}, len(names)+1)...).Note(fmt.Sprintf("%d rows", length))
			i = length - edge
		}
		row := []any{i}
		for j := range names {
			row = append(row, cellText(field(i, j)))
		}
		table.AddRow(row...)
	}
	return []wire.Bundle{{"text/html": table.HTML(), "text/plain": Plain(v)}}
}

func cellText(v any) string {
	if x, ok := v.(float64); ok {
		return strconv.FormatFloat(x, 'g', 6, 64)
	}
	text := []rune(fmt.Sprint(v))
	if len(text) > maxCell {
		return string(text[:maxCell]) + "…"
	}
	return string(text)
}
