package property

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestTwoChecksSeeTheSameInputs(t *testing.T) {
	var inputs [2][]int
	for i := range inputs {
		Check(t, func(t *rapid.T) { inputs[i] = append(inputs[i], rapid.Int().Draw(t, "n")) })
	}
	if len(inputs[0]) == 0 || !slices.Equal(inputs[0], inputs[1]) {
		t.Errorf("the inputs were %v, and then %v", inputs[0], inputs[1])
	}
}
