// Package property runs property tests from a fixed seed, so that one commit
// passes or fails the same way each time. RAPID_SEED names another seed.
package property

import (
	"flag"
	"sync"
	"testing"

	"pgregory.net/rapid"
)

// seed replaces rapid's default, which is to draw a new seed for each run.
var seed = sync.OnceValue(func() error {
	if f := flag.Lookup("rapid.seed").Value; f.String() == "0" {
		return f.Set("1")
	}
	return nil
})

// Check fails the test if it finds inputs for which the property fails.
func Check(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	if err := seed(); err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, property)
}
