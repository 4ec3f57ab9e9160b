package install

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// The folders are those of Jupyter's manual, "Common Directories and File Locations".
func TestUserDir(t *testing.T) {
	for _, c := range []struct{ goos, name, value, want string }{
		{"linux", "", "", "home/.local/share/jupyter"},
		{"linux", "XDG_DATA_HOME", "xdg", "xdg/jupyter"},
		{"darwin", "XDG_DATA_HOME", "xdg", "home/Library/Jupyter"},
		{"windows", "APPDATA", "roaming", "roaming/jupyter"},
		{"windows", "JUPYTER_DATA_DIR", "chosen", "chosen"},
	} {
		getenv := func(name string) string { return map[string]string{c.name: c.value}[name] }
		if got := userDir(c.goos, "home", getenv); filepath.ToSlash(string(got)) != c.want {
			t.Errorf("on %s with %s=%s: got %s, want %s", c.goos, c.name, c.value, got, c.want)
		}
	}
}

func TestTemporaryBinaries(t *testing.T) {
	for path, want := range map[string]bool{
		"/tmp/go-build2838856921/b001/exe/ctuq":             true,
		"/cache/0a/" + strings.Repeat("0a", 32) + "-d/ctuq": true,
		"/home/go-builder/bin/ctuq":                         false,
		"/usr/local/bin/ctuq":                               false,
	} {
		if got := temporary.MatchString(path); got != want {
			t.Errorf("%s: temporary is %v", path, got)
		}
	}
}

// A test's binary is as short-lived as that of go run.
func TestRegisterKeepsATemporaryBinary(t *testing.T) {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	folder, err := Register(Prefix(t.TempDir()), map[string]string{"NAME": `a "b"`})
	if err != nil {
		t.Fatal(err)
	}
	data, err := os.ReadFile(filepath.Join(folder, "kernel.json"))
	if err != nil {
		t.Fatal(err)
	}
	var spec kernelspec
	if err := json.Unmarshal(data, &spec); err != nil {
		t.Fatal(err)
	}
	want := self
	if temporary.MatchString(filepath.ToSlash(self)) {
		want = filepath.Join(folder, executable("ctuq"))
	}
	if spec.Argv[0] != want || !exists(want) || spec.Env["NAME"] != `a "b"` || spec.InterruptMode != "message" {
		t.Errorf("kernel.json should start %s, and holds %s", want, data)
	}
}
