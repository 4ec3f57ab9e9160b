package data

import (
	"errors"
	"image"
	"image/color"
	"image/png"
	"io"

	"ctuq/ctuq/internal/array"
)

// readPNG reads the stored numbers of a grey image.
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
	picture, err := png.Decode(io.NewSectionReader(f, 0, f.Size()))
	if err != nil {
		return array.Array{}, array.Damaged(err)
	}
	values := make([]float64, count)
	for i := range values {
		grey, ok := greyAt(picture, i%config.Width, i/config.Width)
		if !ok {
			return array.Array{}, errors.New("the image is in colour or partly transparent; save the readings themselves, as one grey channel")
		}
		if depth < 16 {
			grey >>= 8
		}
		values[i] = float64(grey)
	}
	return array.Of("", shape, values), nil
}

func greyAt(picture image.Image, x, y int) (grey uint16, ok bool) {
	var c color.RGBA64
	if direct, ok := picture.(image.RGBA64Image); ok {
		c = direct.RGBA64At(x, y)
	}
	return c.R, c.R == c.G && c.R == c.B && c.A == 0xffff
}
