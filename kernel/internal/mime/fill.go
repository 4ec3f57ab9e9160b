package mime

import (
	"encoding/base64"
	"fmt"
	"html"
	"slices"
	"strings"

	"ctuq/kernel/internal/wire"
)

// Blank returns the bundle of an output that shows nothing.
func Blank() wire.Bundle { return Text("") }

// Stderr returns a bundle of text that clients set off as they do standard error.
func Stderr(s string) wire.Bundle {
	return wire.Bundle{"application/vnd.jupyter.stderr": s, "text/plain": s}
}

// Fill returns exactly n > 0 bundles that show the given ones. An output can be
// replaced in place but none can be added or removed, so spare places are blank, and
// the last takes all that is left over.
func Fill(n int, bundles []wire.Bundle) []wire.Bundle {
	if len(bundles) > n {
		return append(slices.Clone(bundles[:n-1]), merge(bundles[n-1:]))
	}
	return append(slices.Clone(bundles), slices.Repeat([]wire.Bundle{Blank()}, n-len(bundles))...)
}

func merge(bundles []wire.Bundle) wire.Bundle {
	var page strings.Builder
	var texts []string
	for _, b := range bundles {
		text, _ := b["text/plain"].(string)
		if text != "" {
			texts = append(texts, text)
		}
		page.WriteString("<div>" + asHTML(b, html.EscapeString(text)) + "</div>")
	}
	return wire.Bundle{"text/html": page.String(), "text/plain": strings.Join(texts, "\n")}
}

func asHTML(b wire.Bundle, escaped string) string {
	const img = `<img src="data:%s;base64,%s" alt="%s">`
	if page, ok := b["text/html"].(string); ok {
		return page
	}
	if svg, ok := b["image/svg+xml"].(string); ok {
		return fmt.Sprintf(img, "image/svg+xml", base64.StdEncoding.EncodeToString([]byte(svg)), escaped)
	}
	if png, ok := b["image/png"].(string); ok {
		return fmt.Sprintf(img, "image/png", png, escaped)
	}
	if b["text/latex"] != nil { // clients typeset formulas outside <pre>
		return escaped
	}
	return "<pre>" + escaped + "</pre>"
}
