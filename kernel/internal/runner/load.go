package runner

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"ctuq/kernel/internal/cell"
	"ctuq/kernel/internal/ipynb"
	"ctuq/kernel/internal/param"
	"ctuq/kernel/internal/wire"
)

const maxScript = 16 << 20

// The tags by which papermill knows the defaults, and the cell that overrides them.
const (
	defaultsTag = "parameters"
	injectedTag = "injected-parameters"
)

func (j Job) isScript() bool { return strings.EqualFold(filepath.Ext(j.Path), ".go") }

// load returns the job's file as a notebook for this kernel, with its parameters set.
func (j Job) load() (nb *ipynb.Notebook, err error) {
	switch {
	case j.isScript():
		nb, err = j.loadScript()
	case strings.EqualFold(filepath.Ext(j.Path), ".ipynb"):
		nb, err = j.loadNotebook()
	default:
		err = fmt.Errorf("%s is neither a notebook (.ipynb) nor Go (.go)", j.Path)
	}
	if err != nil {
		return nil, err
	}
	if nb.Metadata == nil {
		nb.Metadata = map[string]any{}
	}
	nb.Metadata["kernelspec"] = wire.Object{"name": "ctuq", "display_name": "Go (ctuq)", "language": "go"}
	nb.Metadata["language_info"] = wire.Language()
	delete(nb.Metadata, "widgets") // the sliders of an earlier run
	return nb, nil
}

func (j Job) loadScript() (*ipynb.Notebook, error) {
	f, err := os.Open(j.Path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	source, err := io.ReadAll(io.LimitReader(f, maxScript+1))
	if err != nil {
		return nil, err
	}
	if len(source) > maxScript {
		return nil, fmt.Errorf("%s is over the limit of %d MiB; read data from a file", j.Path, maxScript>>20)
	}
	script, undeclared, err := param.Substitute(strings.TrimPrefix(string(source), "\uFEFF"), j.Parameters)
	if err != nil {
		return nil, err
	}
	nb := &ipynb.Notebook{Cells: []*ipynb.Cell{ipynb.NewCode(script)}}
	if len(undeclared) > 0 && cell.IsProgram(script) {
		return nil, fmt.Errorf("-p %[1]s: a program's parameter is declared outside its functions, as in var %[1]s = 1", undeclared[0].Name)
	}
	return nb, inject(nb, undeclared)
}

func (j Job) loadNotebook() (*ipynb.Notebook, error) {
	nb, err := ipynb.Read(j.Path)
	if err != nil {
		return nil, err
	}
	spec, _ := nb.Metadata["kernelspec"].(map[string]any)
	if language, _ := spec["language"].(string); language != "" && !strings.EqualFold(language, "go") {
		return nil, fmt.Errorf("%s is a %s notebook, and ctuq runs Go; use jupyter execute", j.Path, language)
	}
	return nb, inject(nb, j.Parameters)
}

// inject adds a cell of settings after the notebook's defaults, or at its top if it
// has none. The cell of an earlier run is replaced.
func inject(nb *ipynb.Notebook, settings []param.Setting) (err error) {
	if len(settings) == 0 {
		return nil
	}
	nb.Cells = slices.DeleteFunc(nb.Cells, func(c *ipynb.Cell) bool { return c.HasTag(injectedTag) })
	var code string
	i := slices.IndexFunc(nb.Cells, func(c *ipynb.Cell) bool { return c.Type == ipynb.Code && c.HasTag(defaultsTag) })
	if i >= 0 {
		code, err = param.Override(string(nb.Cells[i].Source), settings)
	} else if err = checkUndeclared(nb, settings); err == nil {
		code, err = param.Define(settings)
	}
	nb.Cells = slices.Insert(nb.Cells, i+1, ipynb.NewCode(code, injectedTag))
	return err
}

// checkUndeclared refuses a setting that a later cell would undo without a word.
func checkUndeclared(nb *ipynb.Notebook, settings []param.Setting) error {
	for _, c := range nb.Cells {
		for _, s := range settings {
			if c.Type == ipynb.Code && param.Declares(string(c.Source), s.Name) {
				return fmt.Errorf("-p %s: a cell declares it, and would undo the setting; give that cell the tag %q", s.Name, defaultsTag)
			}
		}
	}
	return nil
}
