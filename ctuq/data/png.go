package data

import (
	"errors"
	"image"
	"image/color"
	"image/png"
	"io"

	"ctuq/ctuq/internal/array"
)

// readPNG describes the stored numbers of a grey image.
func readPNG(f *file) (array.Array, error) {
	config, err := png.DecodeConfig(io.NewSectionReader(f, 0, f.Size()))
	if err != nil {
		return array.Array{}, array.Damaged(err)
	}
	shape := []int{config.Height, config.Width}
	count, err := array.Count(shape)
	if err == nil {
		err = array.CheckSection(shape, array.Whole)
	}
	if err != nil {
		return array.Array{}, err
	}
	const depthAt = 24 // the bits a channel, in the first chunk
	depth := int(f.head[depthAt])
	if int64(count*depth/8/array.MaxInflation) > f.Size() {
		return array.Array{}, array.ErrCutShort
	}
	shape = []int{1, config.Height, config.Width}
	a := array.OfFrames("", shape, func(_, first, last int) ([]float64, error) { return pngRows(f, depth, first, last) })
	a.Type, a.Grain = array.Type{Kind: array.Uint, Size: (depth + 7) / 8}.String(), func() []int { return shape }
	return a, nil
}

func pngRows(f *file, depth, first, last int) ([]float64, error) {
	picture, err := png.Decode(io.NewSectionReader(f, 0, f.Size()))
	if err != nil {
		return nil, array.Damaged(err)
	}
	width := picture.Bounds().Dx()
	values := make([]float64, (last-first)*width)
	for i := range values {
		grey, ok := greyAt(picture, i%width, first+i/width)
		if !ok {
			return nil, errors.New("the image is in colour or partly transparent; save the readings themselves, as one grey channel")
		}
		if depth < 16 {
			grey >>= 8
		}
		values[i] = float64(grey)
	}
	return values, nil
}

func greyAt(picture image.Image, x, y int) (grey uint16, ok bool) {
	var c color.RGBA64
	if direct, ok := picture.(image.RGBA64Image); ok {
		c = direct.RGBA64At(x, y)
	}
	return c.R, c.R == c.G && c.R == c.B && c.A == 0xffff
}
