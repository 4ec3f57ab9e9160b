package install

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
)

// labPackages are what a private environment holds, as does the wheel's lab extra.
var labPackages = []string{"jupyterlab>=4", "jupyterlab_widgets>=3"}

const widgetsAdvice = "pip install jupyterlab_widgets, in JupyterLab's environment"

// findPython returns the first Python on PATH that runs. Windows has stand-ins that do not.
func findPython(ctx context.Context) (string, error) {
	names := []string{"python3", "python"}
	if runtime.GOOS == "windows" {
		names = []string{"python", "py"}
	}
	for _, name := range names {
		if path, err := output(ctx, name, "-c", "import sys; assert sys.version_info[0] > 2; print(sys.executable)"); err == nil {
			return path, nil
		}
	}
	return "", errors.New("there is no Python 3 on PATH")
}

// findTool returns a program from the environment that holds this binary, else from
// PATH, else "".
func findTool(name string) string {
	if self, err := os.Executable(); err == nil {
		if path := sibling(self, name); path != "" {
			return path
		}
	}
	path, err := exec.LookPath(name)
	if err != nil {
		return ""
	}
	return path
}

// sibling returns the program of that name beside another, or "".
func sibling(program, name string) string {
	path, err := exec.LookPath(filepath.Join(filepath.Dir(program), name))
	if err != nil {
		return ""
	}
	return path
}

// dataDirs asks a jupyter command for the folders that it searches, in order.
func dataDirs(ctx context.Context, jupyter string) ([]DataDir, error) {
	out, err := output(ctx, jupyter, "--paths", "--json")
	if err != nil {
		return nil, err
	}
	var paths struct{ Data []DataDir }
	if err := json.Unmarshal([]byte(out), &paths); err != nil {
		return nil, fmt.Errorf("%s --paths --json did not print JSON: %w", jupyter, err)
	}
	return paths.Data, nil
}

// hasWidgets reports whether one of the folders holds the extension that draws sliders.
func hasWidgets(dirs []DataDir) bool {
	return anyHolds(dirs, "labextensions", "@jupyter-widgets", "jupyterlab-manager")
}

func anyHolds(dirs []DataDir, elem ...string) bool {
	return slices.ContainsFunc(dirs, func(d DataDir) bool { return exists(filepath.Join(string(d), filepath.Join(elem...))) })
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// An environment is the folder of a Python virtual environment.
type environment string

func privateEnvironment() (environment, error) {
	cache, err := os.UserCacheDir()
	return environment(filepath.Join(cache, "ctuq", "jupyterlab")), err
}

func (e environment) program(name string) string {
	if runtime.GOOS == "windows" {
		return filepath.Join(string(e), "Scripts", executable(name))
	}
	return filepath.Join(string(e), "bin", name)
}

// stamp is a file that is written last, so that a set-up that was cut short is done again.
func (e environment) stamp() string { return filepath.Join(string(e), "complete") }

// ready reports whether the environment is whole, and its Python has not been removed since.
func (e environment) ready() bool { return exists(e.stamp()) && exists(e.program("python")) }

// create makes the environment anew with JupyterLab in it, by uv if that is there.
func (e environment) create(ctx context.Context, log io.Writer) error {
	var steps [][]string
	if uv, err := exec.LookPath("uv"); err == nil {
		steps = [][]string{{uv, "venv", "--quiet", string(e)}, {uv, "pip", "install", "--python", e.program("python")}}
	} else {
		python, err := findPython(ctx)
		if err != nil {
			return fmt.Errorf("JupyterLab needs Python, and %w; install Python or uv", err)
		}
		steps = [][]string{{python, "-m", "venv", string(e)}, {e.program("python"), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"}}
	}
	steps[1] = append(steps[1], labPackages...)
	if err := os.RemoveAll(string(e)); err != nil {
		return err
	}
	for _, step := range steps {
		cmd := exec.CommandContext(ctx, step[0], step[1:]...)
		cmd.Stdout, cmd.Stderr = log, log
		if err := cmd.Run(); err != nil {
			return fmt.Errorf("cannot set up JupyterLab: %s failed (%w); mend what it reports above, "+
				"or install jupyterlab and jupyterlab_widgets yourself", cmd, err)
		}
	}
	return writeFile(e.stamp(), nil)
}
