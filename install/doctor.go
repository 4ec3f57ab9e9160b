package install

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// A Verdict grades a [Finding].
type Verdict string

// The verdicts. Only a problem keeps the kernel from running.
const (
	OK      Verdict = "ok"
	Note    Verdict = "note"
	Problem Verdict = "problem"
)

// A Finding is one step of Jupyter's way to the kernel, and how to mend it.
type Finding struct {
	Verdict Verdict
	Fact    string
	Fix     string
}

func (f Finding) String() string {
	if f.Fix == "" {
		return fmt.Sprintf("%-8s%s", f.Verdict, f.Fact)
	}
	return fmt.Sprintf("%-8s%s\n%-8sfix: %s", f.Verdict, f.Fact, "", f.Fix)
}

// A diagnosis gathers findings.
type diagnosis struct{ findings []Finding }

func (d *diagnosis) add(v Verdict, fix, format string, args ...any) {
	d.findings = append(d.findings, Finding{v, fmt.Sprintf(format, args...), fix})
}

// Diagnose follows the user's Jupyter from its command to the kernel's binary, as far
// as the first problem. It changes nothing.
func Diagnose(ctx context.Context) []Finding {
	d := &diagnosis{}
	d.add(OK, "", "this is %s", Build())
	jupyter := d.jupyter()
	if jupyter == "" {
		return d.findings
	}
	dirs, err := dataDirs(ctx, jupyter)
	if err != nil {
		d.add(Problem, "install Jupyter again, or use ctuq lab", "Jupyter does not run: %v", err)
		return d.findings
	}
	d.add(OK, "", "Jupyter is %s", jupyter)
	if folder := d.search(dirs); folder != "" && d.binary(ctx, folder) {
		d.listing(ctx, jupyter)
	}
	if !hasWidgets(dirs) {
		d.add(Note, widgetsAdvice, "JupyterLab has no widgets, so Interact shows no sliders")
	}
	return d.findings
}

// jupyter returns the command that the user would start.
func (d *diagnosis) jupyter() string {
	if path, err := exec.LookPath("jupyter"); err == nil {
		return path
	}
	if path := findTool("jupyter"); path != "" {
		d.add(Note, "activate its environment", "%s is not on PATH", path)
		return path
	}
	d.add(Problem, "activate the environment that has Jupyter; or use ctuq lab, which brings its own", "there is no jupyter on PATH")
	return ""
}

// search returns the kernelspec folder that Jupyter takes, which is the first it meets.
func (d *diagnosis) search(dirs []DataDir) string {
	holds := func(dir DataDir) bool { return exists(filepath.Join(dir.kernel(), "kernel.json")) }
	found := slices.DeleteFunc(slices.Clone(dirs), func(dir DataDir) bool { return !holds(dir) })
	if len(found) > 0 {
		d.add(OK, "", "the kernelspec is %s", found[0].kernel())
		for _, hidden := range found[1:] {
			d.add(Note, "", "it hides the one in %s", hidden.kernel())
		}
		return found[0].kernel()
	}
	if self, err := os.Executable(); err == nil {
		if own := Prefix(filepath.Dir(filepath.Dir(self))); holds(own) {
			d.add(Problem, "ctuq install --user", "the kernelspec is in %s, but this Jupyter is of another environment and does not look there", own)
			return ""
		}
	}
	d.add(Problem, "ctuq install", "there is no kernels/%s in the folders that Jupyter searches: %v", kernelName, dirs)
	return ""
}

// binary reports whether the kernelspec in folder leads to a ctuq that runs.
func (d *diagnosis) binary(ctx context.Context, folder string) bool {
	fix := "ctuq install " + locationFlag(folder)
	var spec kernelspec
	path := filepath.Join(folder, "kernel.json")
	data, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(data, &spec)
	}
	switch {
	case err != nil:
		d.add(Problem, fix, "%s cannot be read: %v", path, err)
		return false
	case !slices.Contains(spec.Argv, "kernel") || !slices.Contains(spec.Argv, "{connection_file}"):
		d.add(Problem, fix, "%s has the argv %q, which does not start a kernel", path, spec.Argv)
		return false
	}
	// Whatever comes before the subcommand, such as nice or taskset, is run as well.
	argv := append(spec.Argv[:slices.Index(spec.Argv, "kernel")], "version")
	argv[0] = filepath.Clean(strings.ReplaceAll(argv[0], "{resource_dir}", folder))
	switch build, err := output(ctx, argv[0], argv[1:]...); {
	case err != nil:
		d.add(Problem, fix, "it starts %s, which has moved or does not run: %v", argv[0], err)
		return false
	case build != Build():
		d.add(Note, fix, "it starts %s, which is another build: %s", argv[0], build)
	default:
		d.add(OK, "", "it starts %s", argv[0])
	}
	return true
}

// locationFlag returns the flag by which ctuq install writes to a kernelspec folder.
func locationFlag(folder string) string {
	if user, err := User(); err == nil && user.kernel() == folder {
		return "--user"
	}
	if prefix, ok := strings.CutSuffix(folder, Prefix(string(filepath.Separator)).kernel()); ok {
		return fmt.Sprintf(`--prefix "%s"`, prefix)
	}
	return "--user, after deleting " + folder
}

// listing checks that Jupyter's settings do not filter the kernel out.
func (d *diagnosis) listing(ctx context.Context, jupyter string) {
	var list struct{ Kernelspecs map[string]any }
	out, err := output(ctx, jupyter, "kernelspec", "list", "--json")
	if err == nil {
		err = json.Unmarshal([]byte(out), &list)
	}
	switch {
	case err != nil:
		d.add(Problem, "pip install jupyterlab", "Jupyter cannot list its kernels: %v", err)
	case list.Kernelspecs[kernelName] == nil:
		d.add(Problem, "add ctuq to KernelSpecManager.allowed_kernelspecs in Jupyter's configuration", "Jupyter's settings hide the kernel")
	default:
		d.add(OK, "", "Jupyter lists the kernel; a page that was open already must be reloaded")
	}
}
