package cell

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"go.uber.org/goleak"

	"ctuq/kernel/internal/rt"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var tiers = map[string]rt.Tier{"yaegi": rt.Yaegi, "machine": rt.Machine}

// inBothTiers runs a test with a new session for each.
func inBothTiers(t *testing.T, name string, test func(*testing.T, *Session)) {
	t.Helper()
	for tierName, tier := range tiers {
		t.Run(name+"/"+tierName, func(t *testing.T) { test(t, New(Config{Tier: tier})) })
	}
}

// capture returns what f prints to standard output and error.
func capture(t *testing.T, f func()) string {
	t.Helper()
	file, err := os.Create(filepath.Join(t.TempDir(), "stdout"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	stdout, stderr := os.Stdout, os.Stderr
	os.Stdout, os.Stderr = file, file
	defer func() { os.Stdout, os.Stderr = stdout, stderr }()
	f()
	printed, err := os.ReadFile(file.Name())
	if err != nil {
		t.Fatal(err)
	}
	return string(printed)
}

// run runs cells that must succeed, and returns the value of the last.
func run(t testing.TB, s *Session, cells ...string) (value any) {
	t.Helper()
	for i, code := range cells {
		var err error
		if value, _, err = s.Run(t.Context(), fmt.Sprintf("In[%d]", i+1), code); err != nil {
			t.Fatalf("%s\nfailed: %v", code, err)
		}
	}
	return value
}

// failure returns the *Error that err must be.
func failure(t *testing.T, err error) *Error {
	t.Helper()
	e, ok := errors.AsType[*Error](err)
	if !ok {
		t.Fatalf("got the error %v, want an *Error", err)
	}
	return e
}

// define gives cells a variable that holds value, of the type that they write as typ.
func define[T any](t testing.TB, s *Session, name, typ string, value T) {
	t.Helper()
	*run(t, s, fmt.Sprintf("var %s %s\n&%[1]s", name, typ)).(*T) = value
}
