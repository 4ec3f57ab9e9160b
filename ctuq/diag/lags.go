package diag

import (
	"slices"

	"ctuq/ctuq/internal/vec"
)

// Most chains forget within a few lags, so the lags are computed as they are asked
// for: one by one, then a block at a time, then all that remain by one FFT.
const (
	directLags = 24
	blockLags  = 48
	blockLimit = 1536 // about where the blocks have cost as much as the FFT

	// slowCorrelation, at the last direct lag, foretells a sum past blockLimit.
	slowCorrelation = 0.95
)

// lags gives the sums of x[t]·x[t+lag] over the consecutive pieces of a series.
type lags struct {
	series []float64
	length int       // of a piece
	sums   []float64 // by lag
	known  int       // how many of the sums are complete

	rows     []float64 // the pieces, each filled up with zeros to whole blocks
	products [blockLags * blockLags]float64
	spectral spectral
}

func (l *lags) reset(series []float64, length int) {
	l.series, l.length, l.known = series, length, 0
	l.sums, l.rows = resize(l.sums, length+2*blockLags), l.rows[:0]
}

// sum returns the sum at a lag below the length of a piece.
func (l *lags) sum(lag int) float64 {
	for l.known <= lag {
		switch {
		case l.known <= directLags:
			l.addDirect()
		case l.known > blockLimit, l.length > blockLimit && l.sums[directLags] > slowCorrelation*l.sums[0]:
			l.known = copy(l.sums, l.spectral.lagProducts(l.series, l.length))
		case len(l.rows) == 0:
			l.startBlocks()
		default:
			l.addBlock(l.known/blockLags + 1)
		}
	}
	return l.sums[lag]
}

func (l *lags) addDirect() {
	sum := 0.0
	for piece := range slices.Chunk(l.series, l.length) {
		sum += vec.Dot(piece[l.known:], piece[:l.length-l.known])
	}
	l.sums[l.known] = sum
	l.known++
}

func (l *lags) startBlocks() {
	var zeros [blockLags]float64
	for piece := range slices.Chunk(l.series, l.length) {
		l.rows = append(append(l.rows, piece...), zeros[:blockLags-l.length%blockLags]...)
	}
	clear(l.sums[l.known:min(len(l.sums), blockLimit+2*blockLags)])
	l.addBlock(0)
}

// addBlock completes the sums up to the lag shift·blockLags. With a piece as a matrix
// X of blockLags columns, element (i, j) of X[:−shift]ᵀ X[shift:] holds products that
// lie shift·blockLags + j − i apart.
func (l *lags) addBlock(shift int) {
	c := vec.Matrix{Rows: blockLags, Cols: blockLags, Data: l.products[:], Stride: blockLags}
	c.Clear()
	if height := l.length/blockLags + 1; shift < height {
		for piece := range slices.Chunk(l.rows, height*blockLags) {
			x := vec.Matrix{Rows: height, Cols: blockLags, Data: piece, Stride: blockLags}
			vec.GemmTN(c, 1, x.Block(0, 0, height-shift, blockLags), x.Block(shift, 0, height-shift, blockLags))
		}
	}
	for i := range blockLags {
		for j, product := range c.Row(i) {
			if lag := shift*blockLags + j - i; lag >= l.known {
				l.sums[lag] += product
			}
		}
	}
	l.known = max(l.known, shift*blockLags+1)
}
