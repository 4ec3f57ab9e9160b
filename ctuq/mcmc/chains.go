package mcmc

// Chains holds the draws of several chains.
type Chains struct {
	Names []string      // one a coordinate
	Draws [][][]float64 // indexed by chain, draw and coordinate
}
