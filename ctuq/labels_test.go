package ctuq

import (
	"bytes"
	"image"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestFromLabelsReadsRowsAndFilesAlike(t *testing.T) {
	rows := [][]int{{1, 1, 1, 0, 0}, {1, 2, 1, 0, 0}, {1, 1, 1, 0, 2}}
	picture, path := image.NewGray(image.Rect(0, 0, 5, 3)), filepath.Join(t.TempDir(), "labels.png")
	for i, label := range slices.Concat(rows...) {
		picture.Pix[i] = []uint8{10, 128, 255}[label]
	}
	var file bytes.Buffer
	if err := png.Encode(&file, picture); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, file.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, labels := range []any{rows, path} {
		o := FromLabels(labels, 0, 0.5, 2)
		if o.Err != nil || !slices.Equal(o.Contrasts(), []float64{0.5, 1.5, 2}) {
			t.Fatalf("got %v", o)
		}
		if at := o.Inclusions[2].Center; math.Hypot(at.X-0.8, at.Y+0.4) > 1e-12 {
			t.Errorf("the last pixel of the bottom row is at %v", at)
		}
	}
}

func TestBadLabelsAreNamed(t *testing.T) {
	for want, picture := range map[string]any{
		"has the label 2": [][]int{{0, 2}}, "has the label 0.5": [][]float64{{0.5}}, "one length": [][]int{{0, 1}, {1}},
		"empty": (*Raster)(nil), "is a int": 3, "missing.png": "missing.png", "not a PNG": "labels.go",
	} {
		if err := FromLabels(picture, 0, 1).Err; err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %q in it", err, want)
		}
	}
}
