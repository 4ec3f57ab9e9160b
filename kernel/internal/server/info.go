package server

import (
	"runtime"
	"strings"

	"ctuq/install"
	"ctuq/kernel/internal/wire"
)

// info returns the content of a kernel_info_reply.
func info() wire.Object {
	language := wire.Language()
	language["version"] = strings.TrimPrefix(runtime.Version(), "go")
	return wire.Object{
		"status":                 wire.OK,
		"protocol_version":       wire.Version,
		"implementation":         "ctuq",
		"implementation_version": install.Version,
		"language_info":          language,
		"banner":                 "ctuq " + install.Version + ": Go, with inclusion boundaries from X-ray scans. Type %help for help.",
		"debugger":               false,
		"supported_features":     []string{},
		"help_links": []wire.Object{
			{"text": "A Tour of Go", "url": "https://go.dev/tour/"},
			{"text": "Go's standard library", "url": "https://pkg.go.dev/std"},
			{"text": "Gonum", "url": "https://pkg.go.dev/gonum.org/v1/gonum"},
		},
	}
}
