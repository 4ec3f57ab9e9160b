// Package rt runs the functions that package lower makes.
//
// A function is a [Code]: a list of statements over the variables of one [Frame]. A
// [Statement] is a jump, an operator or conversion on numbers, strings and booleans, or a
// compiled helper, an [Op], for memory, calls and all the rest.
//
// There are two tiers. yaegi runs a function as text, in the small part of Go that it runs
// correctly. Every function has an interpreter of its own, made at the first call, so that
// redefining a function frees it. A function that loops, or is called often, is assembled
// for a register machine instead. Both tiers call the same helpers, and see the same frame.
//
// Values are laid out in memory as compiled Go lays them out, so pointers, slices, maps,
// channels and functions pass to and from compiled packages as they are. What reflect
// cannot make is a named type or a method. A [Type] records those, and a value whose type
// needs them goes into an interface in a box that carries its Type. The box prints and
// marshals itself, and has an adapter for each interface of the compiled packages.
//
// A [Run] is one cell's execution and the goroutines that it starts. Loops, calls and
// blocking operations poll it, and leave by [runtime.Goexit], which recover cannot catch.
package rt
