package install

import (
	"fmt"
	"runtime"
	"runtime/debug"
)

// Version is the release of ctuq. The wheels take theirs from this line.
const Version = "0.1.0"

// revision is the commit of a wheel's binary, set by the linker.
var revision string

// Build names this build in one line: the release, the commit if it is known, the
// Go version and the platform.
func Build() string {
	commit, edited := revision, ""
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, s := range info.Settings {
			switch {
			case s.Key == "vcs.revision":
				commit = fmt.Sprintf("%.12s", s.Value)
			case s.Key == "vcs.modified" && s.Value == "true":
				edited = "-dirty"
			}
		}
	}
	if commit != "" {
		commit = fmt.Sprintf("commit %s%s, ", commit, edited)
	}
	return fmt.Sprintf("ctuq %s (%s%s, %s/%s)", Version, commit, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
