// Package install connects the ctuq binary to Jupyter.
//
// Jupyter finds a kernel by its kernelspec, a folder below one of its data folders
// that says how to start it. [Register] writes ctuq's and [Unregister] removes it;
// [Diagnose] follows Jupyter's search, to say why it fails. [Lab] needs none of these:
// it starts a JupyterLab on the tutorials with a kernelspec of its own.
//
// Beside the Go files stand the build hook by which pip makes a wheel (hatch_build.py),
// the script that makes one for every platform (release.py), the one that runs every
// test (run_tests.py), and a JupyterHub configuration with its rehearsal.
//
// The package serves the ctuq command, and changes with it.
package install

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"

	"ctuq/internal/atomicfile"
)

var (
	//go:embed kernelspec/kernel.json
	kernelJSON []byte
	//go:embed kernelspec/logo-svg.svg
	logo []byte
)

// kernelName is the name by which notebooks ask for the kernel.
const kernelName = "ctuq"

// A kernelspec is the content of kernel.json.
type kernelspec struct {
	Argv            []string          `json:"argv"`
	DisplayName     string            `json:"display_name"`
	Language        string            `json:"language"`
	InterruptMode   string            `json:"interrupt_mode"`
	ProtocolVersion string            `json:"kernel_protocol_version"`
	Env             map[string]string `json:"env,omitempty"`
}

// A DataDir is a folder in which Jupyter looks for kernels and extensions.
type DataDir string

func (d DataDir) kernel() string { return filepath.Join(string(d), "kernels", kernelName) }

// Prefix returns the data folder of an installation prefix, such as /usr/local.
func Prefix(prefix string) DataDir { return DataDir(filepath.Join(prefix, "share", "jupyter")) }

// User returns the data folder that every Jupyter of this user searches.
func User() (DataDir, error) {
	home, err := os.UserHomeDir()
	if err != nil && os.Getenv("JUPYTER_DATA_DIR") == "" {
		return "", fmt.Errorf("cannot find the user's Jupyter folder: %w; name one with --prefix", err)
	}
	return userDir(runtime.GOOS, home, os.Getenv), nil
}

// userDir follows jupyter_core.paths.jupyter_data_dir.
func userDir(goos, home string, getenv func(string) string) DataDir {
	var elems []string
	switch {
	case getenv("JUPYTER_DATA_DIR") != "":
		elems = []string{getenv("JUPYTER_DATA_DIR")}
	case goos == "darwin":
		elems = []string{home, "Library", "Jupyter"}
	case goos == "windows" && getenv("APPDATA") != "":
		elems = []string{getenv("APPDATA"), "jupyter"}
	case goos == "windows":
		elems = []string{home, ".jupyter", "data"}
	case getenv("XDG_DATA_HOME") != "":
		elems = []string{getenv("XDG_DATA_HOME"), "jupyter"}
	default:
		elems = []string{home, ".local", "share", "jupyter"}
	}
	return DataDir(filepath.Join(elems...))
}

// SysPrefix returns the data folder of the Python environment that is first on PATH.
func SysPrefix(ctx context.Context) (DataDir, error) {
	python, err := findPython(ctx)
	if err != nil {
		return "", fmt.Errorf("%w; activate the environment, or name it with --prefix", err)
	}
	prefix, err := output(ctx, python, "-c", "import sys; print(sys.prefix)")
	return Prefix(prefix), err
}

// Register writes a kernelspec that starts the running binary, with env added to the
// kernel's environment, and returns its folder.
func Register(dir DataDir, env map[string]string) (string, error) {
	folder, err := filepath.Abs(dir.kernel())
	if err != nil {
		return "", err
	}
	binary, err := os.Executable()
	if err != nil {
		return "", err
	}
	if err := os.MkdirAll(folder, 0o755); err != nil {
		return "", fmt.Errorf("cannot make the kernel's folder: %w; try --user, or another --prefix", err)
	}
	if temporary.MatchString(filepath.ToSlash(binary)) {
		kept := filepath.Join(folder, executable("ctuq"))
		if err := copyProgram(kept, binary); err != nil {
			return "", err
		}
		binary = kept
	}
	return folder, writeSpec(folder, binary, env)
}

// temporary matches the path of a binary that go run has made and will not keep: one in
// its work folder, or in its cache.
var temporary = regexp.MustCompile(`/go-build\d+/|/[0-9a-f]{64}-d/`)

func copyProgram(to, from string) error {
	data, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	if err := writeFile(to, data); err != nil {
		return err
	}
	return os.Chmod(to, 0o755)
}

func writeSpec(folder, binary string, env map[string]string) error {
	var spec kernelspec
	if err := json.Unmarshal(kernelJSON, &spec); err != nil {
		return err
	}
	spec.Argv[0], spec.Env = binary, env
	data, err := json.MarshalIndent(spec, "", "  ")
	if err != nil {
		return err
	}
	if err := writeFile(filepath.Join(folder, "logo-svg.svg"), logo); err != nil {
		return err
	}
	return writeFile(filepath.Join(folder, "kernel.json"), append(data, '\n'))
}

// Unregister removes the kernelspec, and returns the folder that held it.
func Unregister(dir DataDir) (string, error) {
	folder := dir.kernel()
	if _, err := os.Lstat(folder); errors.Is(err, fs.ErrNotExist) {
		return "", fmt.Errorf("there is no kernel in %s; ctuq doctor shows where Jupyter finds one", folder)
	}
	return folder, os.RemoveAll(folder)
}

// writeFile writes a file whole, making its folder if need be.
func writeFile(path string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// executable returns the file name of a program on this system.
func executable(name string) string {
	if runtime.GOOS == "windows" {
		return name + ".exe"
	}
	return name
}

// output runs a program and returns what it prints. Its error ends in the program's last words.
func output(ctx context.Context, program string, args ...string) (string, error) {
	out, err := exec.CommandContext(ctx, program, args...).Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		said := strings.TrimSpace(string(exit.Stderr))
		err = fmt.Errorf("%s failed (%w): %s", program, err, said[strings.LastIndexByte(said, '\n')+1:])
	}
	return strings.TrimSpace(string(out)), err
}
