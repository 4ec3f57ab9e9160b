// Command notices writes NOTICES.txt in the present folder: ctuq's licence, and those of
// all that its binary holds on any platform. With -check it fails if that file is stale.
package main

import (
	"bytes"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

const output = "NOTICES.txt"

// The FreeType Licence asks for this sentence.
const preamble = `These are the licences of ctuq, and of the code and fonts that its binary holds.

Portions of this software are copyright The FreeType Project (www.freetype.org),
and are used under the FreeType Licence. All rights reserved.
`

// notice matches the files of a module that state its terms. The last two are the FreeType
// Licence, and that of the Go fonts.
var notice = regexp.MustCompile(`^((?i:licen[cs]e|notice|copying)[^/]*|THIRD_PARTY_LICENSES/.*|licenses/ftl.txt|font/gofont/ttfs/README)$`)

func main() {
	log.SetFlags(0)
	check := flag.Bool("check", false, "write nothing, and fail if the file is stale")
	flag.Parse()
	text, err := notices()
	if err != nil {
		log.Fatal(err)
	}
	if !*check {
		err = os.WriteFile(output, text, 0o666)
	} else if stored, _ := os.ReadFile(output); !bytes.Equal(stored, text) {
		err = fmt.Errorf("%s is stale; run go generate ./install", output)
	}
	if err != nil {
		log.Fatal(err)
	}
}

// modules returns the folder of each module in the binary, by its path.
func modules() (map[string]string, error) {
	folders := map[string]string{}
	for _, system := range []string{"linux", "darwin", "windows"} {
		list := exec.Command("go", "list", "-deps", "-f", "{{with .Module}}{{.Path}} {{.Dir}}{{end}}", "ctuq/kernel/cmd/ctuq")
		list.Env, list.Stderr = append(os.Environ(), "GOOS="+system, "CGO_ENABLED=0"), os.Stderr
		lines, err := list.Output()
		if err != nil {
			return nil, err
		}
		for line := range strings.Lines(string(lines)) {
			if path, folder, ok := strings.Cut(strings.TrimSpace(line), " "); ok {
				folders[path] = folder
			}
		}
	}
	return folders, nil
}

func notices() ([]byte, error) {
	folders, err := modules()
	if err != nil {
		return nil, err
	}
	text := bytes.NewBufferString(preamble)
	add := func(title, path string) error {
		content, err := os.ReadFile(path)
		fmt.Fprintf(text, "\n======== %s\n\n%s\n", title, bytes.TrimSpace(bytes.ReplaceAll(content, []byte("\r"), nil)))
		return err
	}
	if err := add("ctuq", filepath.Join(folders["ctuq"], "LICENSE")); err != nil {
		return nil, err
	}
	delete(folders, "ctuq")
	// Not every installation of Go keeps its licence, which is also that of its own modules.
	if err := add("Go and its standard library", filepath.Join(folders["golang.org/x/tools"], "LICENSE")); err != nil {
		return nil, err
	}
	for _, module := range slices.Sorted(maps.Keys(folders)) {
		before := text.Len()
		err := fs.WalkDir(os.DirFS(folders[module]), ".", func(name string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() || !notice.MatchString(name) {
				return err
			}
			return add(module+": "+name, filepath.Join(folders[module], name))
		})
		if err != nil {
			return nil, err
		}
		if text.Len() == before {
			return nil, fmt.Errorf("%s has no licence file, so the binary may not hold it", module)
		}
	}
	return bytes.ToValidUTF8(text.Bytes(), []byte("?")), nil
}
