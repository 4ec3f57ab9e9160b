package figure_test

import (
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"

	"ctuq/ctuq/figure"
)

func ExamplePlot() {
	x := []float64{0, 1, 2, 3}
	f := figure.Plot(x, []float64{0.1, 0.8, 0.9, 0.2}, "data", "o", x, math.Sin, "sine", "k--").
		XLabel("time (s)").YLabel("signal")

	folder, err := os.MkdirTemp("", "figure")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(folder) }()
	fmt.Println(f, f.Save(filepath.Join(folder, "signal.pdf")))
	// Output: Figure: signal against time (s), 2 series <nil>
}

// In a compiled program, a wrong argument is kept until the figure is drawn.
func ExampleFigure_SVG() {
	_, err := figure.Plot([]float64{1, 2, 3}, []float64{1, 4}).Title("Squares").SVG()
	fmt.Println(err)
	// Output: Plot: x has 3 values but y has 2; they must be equally long
}

func ExampleTable() {
	t := figure.Table("views", "width")
	t.AddRow(10, 0.5).AddRow(100, 0.25)
	if err := t.Write(os.Stdout, "csv"); err != nil {
		log.Fatal(err)
	}
	// Output:
	// views,width
	// 10,0.5
	// 100,0.25
}
