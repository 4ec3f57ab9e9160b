package figure

// Markdown is text that a notebook shows as Markdown, formulas included:
//
//	Markdown(fmt.Sprintf("The radius is **%.2f** mm.", 4.876))
type Markdown string

// HTML is text that a notebook shows as HTML, as it is: nothing is escaped.
type HTML string

// LaTeX is a formula that a notebook typesets:
//
//	LaTeX(`$$\int_0^1 x\,dx = \tfrac12$$`)
type LaTeX string
