package search

// Settings are the thresholds of the search. Lengths are in bins, and evidence in nats.
// None is a matter of the object: each follows from what a scan can resolve, or trades time
// for thoroughness.
type Settings struct {
	// MostRegions bounds the boundaries. So many take some minutes and a few GB.
	MostRegions int
	// MostHolding bounds the knots of the curves that hold others, which make a dense matrix.
	MostHolding int
	// Rounds is how often the list of moves is gone through, at most, on each size of scan.
	Rounds int
	// Tied is how many unknowns the dense core has room for while searching, and FinalTied for the bands.
	Tied, FinalTied int

	// The first search has at most FirstBins bins, or BinsPerView for each view if that is
	// more: fewer views resolve no finer an image.
	FirstBins, BinsPerView int
	// Crowd is the number of regions from which no bins are joined.
	Crowd int
	// DenseViews is the share of the bins that a half turn needs in views, for back-projection to do without streaks.
	DenseViews float64
	// NarrowArc, in degrees, is the arc under which a wedge of directions goes unseen.
	NarrowArc float64
	// Pixels is the side of an image made by total variation, whose time grows as its square.
	// Over a narrow arc it takes ten times the iterations, and has NarrowPixels.
	Pixels, NarrowPixels int
	// An image of empty holes has HolePixels, so that a wall of a thirtieth of the host is four wide. Its
	// readings are pooled into Beams, whose square sets its time and memory. Pixels and curves take at most Turns.
	HolePixels, Beams, Turns int

	// Clear is how many times its grain the object must be in a first image, which is smoothed until it is.
	Clear float64
	// Levels is how many grey levels of an image are traced. One of them lies near the middle of any edge.
	Levels int
	// Faintest is the least step that is traced, as a share of the largest in the same image.
	// Smaller ones are its streaks, and show in the image of the residuals if they are real.
	Faintest float64
	// Novel is the share of a contour that must follow an edge that no other has taken.
	Novel float64

	// Doubtful is the log odds down to which a region is kept, as a candidate: about 1 in 12.
	Doubtful float64
	// Decisive is the least gain in log evidence for which a change stands.
	Decisive float64
	// Touching is the gap, or the width of a neck, under which joining or parting is tried.
	Touching float64
	// Alike is the ratio within which two contrasts may be one.
	Alike float64

	// Two explanations are one if less than the share Same of the mass lies elsewhere. Another
	// is a rival if the variance that it leaves beyond the noise is within AsGood times the best's.
	// So is an image of holes that is more crooked than the straightest by under AsStraight times the share that it moves.
	Same, AsGood, AsStraight float64

	// Texture is not Gaussian: it has features of its own. Where there is any, a region's log odds
	// are divided by TextureTemper and must pass TextureMargin. Its contrast must be TextureTimes
	// the texture's, or TextureShare of the attenuation around it, which no texture reaches.
	TextureTemper, TextureMargin, TextureTimes, TextureShare float64
	// Textured is how many times the noise the residuals are, once finer bins would show only more texture.
	Textured float64
	// Sliver is how many times more evidence a sliver needs. The error of any edge that is not sharp looks like one.
	Sliver float64
	// Revealed is how many regions may stand for all of a texture. More could follow any.
	Revealed int
	// Smooth is the width, as a share of the object's radius, from which unevenness is a smooth field.
	Smooth float64
	// Body is the radius from which a region with twice TextureShare is part of the object, not of its texture.
	Body float64
}

// Defaults are the settings that Fit uses.
var Defaults = Settings{
	MostRegions: 8000, MostHolding: 8000, Rounds: 6, Tied: 900, FinalTied: 2400,
	FirstBins: 320, BinsPerView: 4, Crowd: 1000, DenseViews: 0.4, NarrowArc: 150, Pixels: 200, NarrowPixels: 128,
	HolePixels: 116, Beams: 2600, Turns: 4,
	Clear: 7, Levels: 16, Faintest: 0.04, Novel: 0.12,
	Doubtful: -2.5, Decisive: 2, Touching: 2, Alike: 2,
	Same: 0.01, AsGood: 1.5, AsStraight: 3,
	TextureTemper: 4, TextureMargin: 8, TextureTimes: 12, TextureShare: 0.25, Textured: 2, Sliver: 6, Revealed: 8, Smooth: 0.1, Body: 5,
}
