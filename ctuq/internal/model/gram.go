package model

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/curve"
	"ctuq/ctuq/internal/vec"
	"ctuq/internal/parallel"
)

// linear holds what the readings say of the unknowns, to first order.
type linear struct {
	made    Effort    // with which it was found
	gram    arrow     // JᵀWᵀWJ on the core
	proxies []*proxy  // of the loose regions
	pulls   []float64 // the misfit's negative gradient
	// Blocks holds, for each region, the part of JᵀWᵀWJ and of the pulls that belongs to its
	// knots and then its contrast.
	Blocks []curve.Likelihood
	// Curves holds each curve's learned prior, and its posterior if all else were known.
	Curves []*curve.Posterior
}

// coreGram returns JᵀWᵀWJ on the core. The views are dealt to a number of shards that does
// not depend on the threads, so neither do the sums.
func (f *Fit) coreGram() arrow {
	const mostShards, shardBytes = 8, 8 << 20 // more shards than fit in so much would cost more than they save
	reaches := make([]reach, len(f.Regions))
	for i, at := range f.knots {
		if at >= 0 && !f.loose(i) {
			reaches[i] = f.reach(i)
		}
	}
	stride := f.viewStride()
	batches := f.sample(stride, viewsPerBatch/2)
	shards := make([]arrow, min(max(shardBytes/(16*((f.core+f.swellings)*f.dense+len(f.crowd.pairs))+1), 1)*2, mostShards, len(batches)))
	t := &tracks{views: make([]track, (f.Data.Views+stride-1)/stride), bins: f.Data.Bins}
	t.scale = float64(f.Data.Views) / float64(len(t.views))
	parallel.For(len(shards), func(shard int) {
		shards[shard] = newArrow(f.dense, f.crowd)
		shards[shard].tracks = t
		s := scratches.Get().(*scratch)
		defer scratches.Put(s)
		for i := shard; i < len(batches); i += len(shards) {
			f.addBatch(shards[shard], s, batches[i], stride, reaches)
		}
	})
	for part, sum := range shards[0].values() {
		for _, more := range shards[1:] {
			vec.Axpy(sum, 1, more.values()[part])
		}
		floats.Scale(t.scale, sum)
	}
	fold(shards[0].dense)
	t.among = shards[0].among
	return shards[0]
}

// sample returns batches of one view in every stride. Their own views are counted among those.
func (f *Fit) sample(stride, size int) []batch {
	batches, err := batchesOf(sampled(f.Data.Shifted(f.Instrument.Axis()), stride), size, false)
	if err != nil {
		panic(err) // Evaluate has accepted this geometry
	}
	return batches
}

// viewStride returns the step between the views that give the core's curvature. Views that lie
// closer than the longest curve's knots say the same, and to find the mode far fewer will do.
func (f *Fit) viewStride() int {
	if f.driftCount > 0 {
		return 1
	}
	// Texture hides the finest detail.
	viewsPerKnot, views := 0.25, 45.0
	switch white := f.Noise.IsWhite(); {
	case f.made.Exact && white:
		viewsPerKnot, views = 2, 180
	case f.made.Exact:
		viewsPerKnot, views = 0.4, 120
	case !white:
		viewsPerKnot = 0.15
	}
	for i, r := range f.Regions {
		if f.knots[i] >= 0 && !f.loose(i) {
			views = max(views, viewsPerKnot*float64(r.Knots()))
		}
	}
	return f.Data.strideFor(views)
}

// addBatch adds the products of the core's runs in each view of a batch.
func (f *Fit) addBatch(h arrow, s *scratch, b batch, stride int, reaches []reach) {
	s.store, s.shadows = s.store[:0], slices.Grow(s.shadows[:0], viewsPerBatch)[:b.to-b.from]
	for v := range s.shadows {
		s.shadows[v] = s.shadows[v][:0]
	}
	for i, c := range f.Charts {
		b.projector.Project(&s.shadow, c.Base)
		for v := range s.shadows {
			first, values := s.shadow.View(v)
			r := f.through(s, (b.from+v)*stride, first, values, f.class(i))
			r.column = f.contrast[i]
			s.shadows[v] = append(s.shadows[v], r)
		}
	}
	for i := range f.Charts {
		if f.loose(i) {
			f.swellingRuns(s, b, stride, i)
		}
	}
	ones, taps := slices.Repeat([]float64{1}, f.Data.Bins), slices.Clone(f.Noise.Taps)
	slices.Reverse(taps)
	kept := len(s.store)
	for v, shadows := range s.shadows {
		s.runs, s.members, s.store = s.runs[:0], s.members[:0], s.store[:kept]
		for _, r := range shadows {
			if r.column < f.dense {
				s.keep(r, r.column)
			} else {
				s.members = append(s.members, r)
			}
		}
		if f.held == nil {
			f.instrumentRuns(s, (b.from+v)*stride, ones, taps)
		}
		for i, r := range reaches {
			if r != nil {
				b.projector.Jacobian(&s.jacobian, v, f.Charts[i].Base, f.Charts[i].NormalX, f.Charts[i].NormalY)
				f.knotRuns(s, (b.from+v)*stride, i, f.knots[i], r)
			}
		}
		if s.multiplier.add(h.dense, s.runs); len(s.members) > 0 {
			s.multiplier.addCrowd(h, s.members, s.runs, f.Data.Bins)
			h.tracks.views[b.from+v] = newTrack(s.members)
		}
	}
}

// looseStride returns the step between the views that give a loose curve's curvature. Views that
// lie closer than its knots say the same, so a sample of them stands for all.
func (f *Fit) looseStride(region int) int {
	viewsPerKnot, fewest := 0.5, 32.0
	if f.made.Exact {
		viewsPerKnot, fewest = 1.5, 64 // which gives the precision to a few hundredths
	}
	return f.Data.strideFor(viewsPerKnot*float64(f.Regions[region].Knots()) + fewest)
}

// looseGram returns JᵀWᵀWJ on a region's knots and its contrast, from the sample of views that it needs.
func (f *Fit) looseGram(region int, b batch) vec.Matrix {
	r, c, stride, projector := f.reach(region), f.Charts[region], f.looseStride(region), b.projector.Clone()
	h, s := vec.New(len(r)+1, len(r)+1), scratches.Get().(*scratch)
	defer scratches.Put(s)
	projector.Project(&s.shadow, c.Base)
	for v := range b.to {
		s.store, s.runs = s.store[:0], s.runs[:0]
		first, values := s.shadow.View(v)
		s.keep(f.through(s, v*stride, first, values, f.class(region)), len(r))
		projector.Jacobian(&s.jacobian, v, c.Base, c.NormalX, c.NormalY)
		f.knotRuns(s, v*stride, region, 0, r)
		s.multiplier.add(h, s.runs)
	}
	fold(h)
	floats.Scale(float64(f.Data.Views)/float64(b.to), h.Data)
	return h
}

// indices returns where a region's knots and then its contrast lie in x.
func (f *Fit) indices(region int) []int {
	at := make([]int, 0, f.Regions[region].Knots()+1)
	for j := 0; j < f.Regions[region].Knots() && f.knots[region] >= 0; j++ {
		at = append(at, f.knots[region]+j)
	}
	return append(at, f.contrast[region])
}

func gather(h interface{ At(i, j int) float64 }, at []int) vec.Matrix {
	block := vec.New(len(at), len(at))
	for a, i := range at {
		for b, j := range at {
			block.Row(a)[b] = h.At(i, j)
		}
	}
	return block
}

// Linearize finds what the readings say of each unknown, and learns each curve's roughness from that.
// It does nothing if that is known already.
func (f *Fit) Linearize(effort Effort) *Fit {
	f.effort = effort
	effort = Effort{Tied: effort.Tied, Crowded: effort.Crowded, Rigid: effort.Rigid, Steady: effort.Steady, Exact: effort.Exact, Fine: effort.Fine && f.Instrument.Rings.SD > 0 && (effort.Exact || f.Noise.IsWhite())}
	if f.pulls != nil && f.made == effort {
		return f
	}
	f.linear = linear{made: effort, Blocks: make([]curve.Likelihood, len(f.Regions))}
	f.lay(effort)
	e := f.Evaluator()
	e.Cost(make([]float64, f.Size))
	f.pulls = e.pulls()
	if !effort.Rigid {
		f.Curves = make([]*curve.Posterior, len(f.Regions))
	}
	samples := map[int]batch{} // by stride
	for i := range f.Regions {
		if stride := f.looseStride(i); f.loose(i) && samples[stride].projector == nil {
			samples[stride] = f.sample(stride, f.Data.Views)[0]
		}
	}
	f.proxies = make([]*proxy, len(f.Regions))
	parallel.For(len(f.Regions), func(i int) {
		if f.loose(i) {
			f.Blocks[i].Precision = f.looseGram(i, samples[f.looseStride(i)])
			f.proxies[i] = newProxy(f.Blocks[i].Precision)
		}
	})
	f.gram = f.coreGram()
	parallel.For(len(f.Regions), func(i int) {
		at, b := f.indices(i), &f.Blocks[i]
		if !f.loose(i) {
			b.Precision = gather(f.gram, at)
		}
		for _, j := range at {
			b.Pull = append(b.Pull, f.pulls[j])
		}
		if !effort.Rigid {
			family, guess := f.family(i)
			n := len(at) - 1
			learn := family.Learn
			if f.Regions[i].Stiff {
				learn = family.Posterior
			}
			f.Curves[i] = learn(guess, curve.Likelihood{Precision: b.Precision.Block(0, 0, n, n), Pull: b.Pull[:n]})
		}
	})
	for i, p := range f.Curves {
		f.Regions[i].Roughness = p.Roughness
	}
	return f
}
