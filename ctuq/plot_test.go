package ctuq_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"ctuq/ctuq"
)

func ExampleLinspace() {
	fmt.Println(ctuq.Linspace(0, 1, 5), ctuq.Linspace(3, 4, 1), ctuq.Linspace(3, 4, 0))
	// Output: [0 0.25 0.5 0.75 1] [3] []
}

func ExampleTable() {
	fmt.Println(ctuq.Table("noise", "ESS").AddRow(0.01, 1250).AddRow(0.05, 980))
	// Output:
	// noise   ESS
	//  0.01  1250
	//  0.05   980
}

func ExampleShow() {
	measure := func(err error) (float64, error) { return 4.88, err }
	ctuq.Show(measure(nil))
	ctuq.Show(measure(errors.New("no scan")))
	// Output:
	// 4.88
	// no scan
}

func TestFiguresTakeACallWithItsError(t *testing.T) {
	good, bad := ctuq.Matern{}, ctuq.Matern{Gamma: -1}
	_, want := bad.Draw(1)
	for name, draw := range map[string]func(...any) *ctuq.Figure{"Plot": ctuq.Plot, "Scatter": ctuq.Scatter, "Hist": ctuq.Hist} {
		values, _ := good.Draw(1)
		plain, _ := draw(values).SVG()
		if nested, err := draw(good.Draw(1)).SVG(); err != nil || !slices.Equal(nested, plain) {
			t.Errorf("%s draws otherwise with a nil error after the values: %v", name, err)
		}
		if err := errors.Unwrap(draw(bad.Draw(1)).Err); err == nil || err.Error() != want.Error() {
			t.Errorf("%s gives the error %v, want %v", name, err, want)
		}
	}
	if err := errors.Join(ctuq.Row(ctuq.Star{}.Draw(1)).Err, ctuq.Image(ctuq.LevelSet{}.Draw(1)).Err); err != nil {
		t.Error(err)
	}
}
