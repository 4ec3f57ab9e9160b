package vec

// The products work on a panel of B, depth × panelWidth, that stays in the first
// cache, and on height × depth of A, which stays in the second.
const (
	depth    = 128
	height   = 240
	maxWidth = 16 // of a panel, on any processor
)

// Gemm adds alpha·A B to C.
func Gemm(c Matrix, alpha float64, a, b Matrix) {
	c.require(a.Rows, b.Cols)
	a.require(c.Rows, b.Rows)
	b.require(a.Cols, c.Cols)
	product{c: c, alpha: alpha, a: plain(a), b: plain(b), k: a.Cols}.add()
}

// GemmTN adds alpha·Aᵀ B to C.
func GemmTN(c Matrix, alpha float64, a, b Matrix) {
	c.require(a.Cols, b.Cols)
	a.require(b.Rows, c.Rows)
	b.require(a.Rows, c.Cols)
	product{c: c, alpha: alpha, a: transposed(a), b: plain(b), k: a.Rows}.add()
}

// A factor holds element (i, j) at data[i*row+j*col].
type factor struct {
	data     []float64
	row, col int
}

func plain(m Matrix) factor      { return factor{m.Data, m.Stride, 1} }
func transposed(m Matrix) factor { return factor{m.Data, 1, m.Stride} }

func (f factor) from(i, j int) factor { return factor{f.data[i*f.row+j*f.col:], f.row, f.col} }

// A product is alpha·a·b, to be added to c.
type product struct {
	c     Matrix
	alpha float64
	a, b  factor // the rows of b are contiguous
	k     int
}

func (p product) add() {
	// Packing a panel pays if its rows are so far apart that they would evict one
	// another, and it is used for many rows of C.
	if p.b.row > 256 && p.c.Rows > 32 {
		var buffer [depth * maxWidth]float64
		p.addPanels(buffer[:])
	} else {
		p.addPanels(nil)
	}
}

func (p product) addPanels(buffer []float64) {
	width := panelWidth()
	for l := 0; l < p.k; l += depth {
		k := min(depth, p.k-l)
		for top := 0; top < p.c.Rows; top += height {
			bottom := min(top+height, p.c.Rows)
			for j := 0; j < p.c.Cols; j += width {
				n, b := min(width, p.c.Cols-j), p.b.from(l, j)
				if buffer != nil {
					b = b.pack(buffer, k, n, width)
				}
				panel(p.c.Data[top*p.c.Stride+j:], p.c.Stride, p.alpha, p.a.from(top, l).data, p.a.row, p.a.col, b.data, b.row, bottom-top, n, k)
			}
		}
	}
}

// pack copies the first rows × cols of f to buffer, at the given stride.
func (f factor) pack(buffer []float64, rows, cols, stride int) factor {
	for i := range rows {
		copy(buffer[i*stride:], f.data[i*f.row:][:cols])
	}
	return factor{buffer, stride, 1}
}
