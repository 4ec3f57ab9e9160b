package ctuq

import (
	"ctuq/ctuq/figure"
	"ctuq/internal/front"
)

type (
	// Markdown is text that a notebook shows as Markdown, formulas included:
	//
	//	Markdown(fmt.Sprintf("The radius is **%.2f** mm.", 4.876))
	Markdown = figure.Markdown

	// HTML is text that a notebook shows as HTML, as it is: nothing is escaped.
	HTML = figure.HTML

	// LaTeX is a formula that a notebook typesets:
	//
	//	LaTeX(`$$\int_0^1 x\,dx = \tfrac12$$`)
	LaTeX = figure.LaTeX
)

// Show displays each value in the middle of a cell, as the cell's last
// expression is displayed at its end. Outside a notebook it prints them.
//
//	Show(Matern{}.Draw(1))
//
// A last value that is an error stops the cell, and a nil one shows nothing.
func Show(values ...any) {
	values, err := front.Results(values)
	if err != nil {
		front.Raise(err)
		values = []any{err}
	}
	for _, v := range values {
		front.Show(v)
	}
}
