package install

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"

	"ctuq/notebooks"
)

// A Lab is a JupyterLab on the tutorials.
type Lab struct {
	Folder    string    // where the tutorials go, and what JupyterLab shows
	Solutions bool      // copy the exercises' solutions too
	Args      []string  // for JupyterLab
	Log       io.Writer // is told each step
}

func (l Lab) say(format string, args ...any) { _, _ = fmt.Fprintf(l.Log, format+"\n", args...) }

// Copy writes the tutorials to the folder, except over files that the user has changed.
func (l Lab) Copy(ctx context.Context) error { return l.copyFor(ctx, findTool("jupyter")) }

// copyFor copies the tutorials, and has a jupyter command trust them, unless that is "".
func (l Lab) copyFor(ctx context.Context, jupyter string) error {
	names := notebooks.Tutorials()
	if l.Solutions {
		names = append(names, notebooks.Solutions()...)
	}
	written, edited, err := copyTutorials(l.Folder, notebooks.FS, names)
	if err != nil {
		return fmt.Errorf("cannot copy the tutorials: %w; name another folder", err)
	}
	l.say("The tutorials are in %s (%d of %d files copied now).", l.Folder, len(written), len(names))
	for _, path := range edited {
		l.say("Kept your changes to %s; delete it to get a fresh copy.", path)
	}
	l.trust(ctx, jupyter, written)
	return nil
}

// Run copies the tutorials, sets up what is missing, and starts JupyterLab. Except on
// Windows, JupyterLab takes the place of this process, and Run returns only an error.
func (l Lab) Run(ctx context.Context) (err error) {
	if l.Folder, err = filepath.Abs(l.Folder); err != nil {
		return err
	}
	lab, err := l.find(ctx)
	if err != nil {
		return err
	}
	jupyter := sibling(lab, "jupyter")
	if err := l.copyFor(ctx, jupyter); err != nil {
		return err
	}
	if err := l.offerKernel(); err != nil {
		return err
	}
	if dirs, err := dataDirs(ctx, jupyter); err == nil && !hasWidgets(dirs) {
		l.say("Sliders will not show. For them: %s.", widgetsAdvice)
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	args := []string{"--ServerApp.root_dir=" + l.Folder, "--LabApp.default_url=/lab/tree/" + notebooks.First}
	if os.Geteuid() == 0 {
		args = append(args, "--allow-root")
	}
	l.say("Starting %s; Ctrl-C stops it.", lab)
	return become(lab, append(args, l.Args...))
}

// find returns a JupyterLab: the user's own, or else one in a private environment.
func (l Lab) find(ctx context.Context) (string, error) {
	if lab := findTool("jupyter-lab"); lab != "" {
		if dirs, err := dataDirs(ctx, sibling(lab, "jupyter")); err == nil && anyHolds(dirs, "lab", "static") {
			return lab, nil // without the seconds that JupyterLab takes to tell its version
		}
		// A launcher may be on PATH and not run, as pyenv's and those of a removed Python.
		_, err := output(ctx, lab, "--version")
		if err == nil || ctx.Err() != nil {
			return lab, ctx.Err()
		}
		l.say("Passing over a JupyterLab that does not run: %v", err)
	}
	env, err := privateEnvironment()
	if err != nil {
		return "", fmt.Errorf("found no JupyterLab, and no place for one: %w; pip install jupyterlab", err)
	}
	if !env.ready() {
		l.say("Found no JupyterLab. Installing one for ctuq alone in %s; this takes a minute, once.", env)
		if err := env.create(ctx, l.Log); err != nil {
			return "", err
		}
	}
	return env.program("jupyter-lab"), nil
}

// offerKernel puts the running binary first in Jupyter's search, for this server alone.
func (l Lab) offerKernel() error {
	binary, err := os.Executable()
	if err != nil {
		return err
	}
	dir := filepath.Join(l.Folder, stateDir)
	if err := writeSpec(DataDir(dir).kernel(), binary, nil); err != nil {
		return err
	}
	search := append([]string{dir}, filepath.SplitList(os.Getenv("JUPYTER_PATH"))...)
	return os.Setenv("JUPYTER_PATH", strings.Join(search, string(filepath.ListSeparator)))
}

// trust signs notebooks that came from this binary, as JupyterLab shows the stored
// figures of a trusted notebook only.
func (l Lab) trust(ctx context.Context, jupyter string, paths []string) {
	paths = slices.DeleteFunc(paths, func(path string) bool { return filepath.Ext(path) != ".ipynb" })
	if jupyter == "" || len(paths) == 0 {
		return
	}
	if _, err := output(ctx, jupyter, append([]string{"trust"}, paths...)...); err != nil && ctx.Err() == nil {
		l.say("A tutorial's figures will show only once its cells have run: %v", err)
	}
}

// become hands the terminal and the signals over to a program.
func become(program string, args []string) error {
	if runtime.GOOS == "windows" {
		cmd := exec.Command(program, args...) // not ended by a context: Ctrl-C reaches it directly
		cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
		return cmd.Run()
	}
	return fmt.Errorf("cannot start %s: %w", program, syscall.Exec(program, append([]string{program}, args...), os.Environ()))
}
