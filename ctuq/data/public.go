package data

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"ctuq/ctuq/param"
	"ctuq/ctuq/tomo"
)

const (
	lotusRecord = "https://zenodo.org/records/1254204/files/"
	// This version of the discs' record offers each file by itself.
	discsRecord = "https://zenodo.org/records/6984868/files/"
)

var lotus = publicFile{
	path: "lotus/sinogram.mat", url: lotusRecord + "sinogram.mat", doi: "10.5281/zenodo.1254204",
	size: 3283480, sha256: "5981ef6c822456b5f2e54a04c1fb54a57283e0adb840af034e0f5d6b71e2aa7c",
}

var discs = map[string]publicFile{
	"solid": disc("solid_disc", 1460708, "3841c6a6251365b4a89692379e404825ef11a2ac5d328f825ca6e32ff74addc9"),
	"ta":    disc("ta", 1522678, "6147e43df9766427a9db56351e1dc650196f77b0ba5f93277164381dd340f026"),
	"tb":    disc("tb", 1541132, "7cbb4aae787ad7a1a1ca7cfedc5ca1c429d320c598f9b3c386155c8c2b9bd395"),
	"tc":    disc("tc", 1515911, "2ef40bafe437066a0b7fe3ed87dd937d7592fcfeeccd13a3888e80b2573f59db"),
	"td":    disc("td", 1508518, "b7ad7fcff5c7529295d98f71ce76c7bb3371808b6441d8541b0cd1a28caa4f70"),
}

func disc(name string, size int64, sha256 string) publicFile {
	name = "htc2022_" + name + "_full.mat"
	return publicFile{path: "htc2022/" + name, url: discsRecord + name, doi: "10.5281/zenodo.8041800", size: size, sha256: sha256}
}

// Lotus returns the scan of a lotus root filled with chalk and other objects, by
// Bubba, Hauptmann, Huotari, Rimpeläinen and Siltanen (doi:10.5281/zenodo.1254204).
// It has 366 fan-beam views at steps of 1°, of 2240 bins. Lengths are in mm.
//
// Lotus looks for lotus/sinogram.mat in the folder named by CTUQ_DATA and in the
// user's cache, and otherwise downloads it to the cache. CTUQ_MIRROR may give the
// address of a folder to download from instead of the publisher, or be "off".
func Lotus(ctx context.Context) (*tomo.Scan, error) {
	path, err := lotus.fetch(ctx)
	if err != nil {
		return nil, err
	}
	return Load(path, Format{
		Transpose: true, Arc: 366, Values: attenuation,
		Fan: tomo.Fan{Source: 540, Detector: 630}, Pitch: 0.05, Axis: param.Known(1113.5),
	})
}

// Disc returns the scan of an acrylic disc, 70 mm across, from the training set of
// the Helsinki Tomography Challenge 2022, by Meaney, Silva de Moura, Juvonen and
// Siltanen (doi:10.5281/zenodo.8041800). The discs "ta", "tb", "tc" and "td" have 8,
// 12, 10 and 4 holes, and "solid" has none. Each has 721 fan-beam views at steps
// of 0.5°, of 560 bins. Lengths are in mm.
//
// Disc finds its file as [Lotus] does, under htc2022/.
func Disc(ctx context.Context, name string) (*tomo.Scan, error) {
	file, ok := discs[name]
	if !ok {
		return nil, fmt.Errorf("there is no disc %q; expected one of %s", name, strings.Join(slices.Sorted(maps.Keys(discs)), ", "))
	}
	path, err := file.fetch(ctx)
	if err != nil {
		return nil, err
	}
	return Load(path)
}
