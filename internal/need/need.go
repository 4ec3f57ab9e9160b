// Package need lets a test ask for a tool or a data file that a machine may lack.
//
// A test whose need is not met is skipped, unless the environment variable CI is
// set: there a missing tool is a fault of the set-up, and the test fails.
package need

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Missing ends a test that cannot run here, saying what it lacks.
func Missing(t testing.TB, format string, args ...any) {
	t.Helper()
	reason := fmt.Sprintf(format, args...)
	if os.Getenv("CI") != "" {
		t.Fatalf("%s (CI is set, so the test may not skip)", reason)
	}
	t.Skip(reason)
}

// Tool returns the path of a program on PATH.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(t, "needs %s on PATH", name)
	}
	return path
}

// Python returns the path of the python3 on PATH, which can import the modules.
func Python(t testing.TB, modules ...string) string {
	t.Helper()
	python := Tool(t, "python3")
	const find = "import importlib.util as u, sys; print(*(m for m in sys.argv[1:] if not u.find_spec(m)), end='')"
	absent, err := exec.CommandContext(t.Context(), python, append([]string{"-c", find}, modules...)...).CombinedOutput()
	if err != nil || len(absent) > 0 {
		Missing(t, "needs the Python modules %v in %s; missing: %s", modules, python, absent)
	}
	return python
}

// Data returns the path of a file or folder below the folder that CTUQ_DATA names.
func Data(t testing.TB, elem ...string) string {
	t.Helper()
	name := filepath.Join(elem...)
	root := os.Getenv("CTUQ_DATA")
	if root == "" {
		Missing(t, "needs %s below CTUQ_DATA, which is not set", name)
	}
	path := filepath.Join(root, name)
	if _, err := os.Stat(path); err != nil {
		Missing(t, "needs %s below CTUQ_DATA: %v", name, err)
	}
	return path
}
