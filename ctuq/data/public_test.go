package data

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"ctuq/ctuq/param"
	"ctuq/ctuq/tomo"
	"ctuq/internal/front"
	"ctuq/internal/need"
)

// isolate gives the test an empty cache, which it returns, and forbids downloads.
func isolate(t *testing.T) string {
	t.Helper()
	home := t.TempDir()
	for _, name := range []string{"HOME", "XDG_CACHE_HOME", "LocalAppData"} {
		t.Setenv(name, home)
	}
	t.Setenv("CTUQ_MIRROR", "off")
	cache, err := os.UserCacheDir()
	if err != nil {
		t.Fatal(err)
	}
	return filepath.Join(cache, "ctuq")
}

// mirror makes a server on loopback the only place to find files.
func mirror(t *testing.T, handler http.HandlerFunc) (cache string, server *httptest.Server) {
	t.Helper()
	cache, server = isolate(t), httptest.NewServer(handler)
	t.Cleanup(server.Close)
	t.Setenv("CTUQ_MIRROR", server.URL)
	t.Setenv("CTUQ_DATA", t.TempDir())
	return cache, server
}

type lastReport struct {
	done, total int64
	finished    bool
}

func (r *lastReport) Report(bar *front.Bar, done int64) { r.done, r.total = done, bar.Total }
func (r *lastReport) Finish(*front.Bar)                 { r.finished = true }

func TestLotusIsDownloadedOnce(t *testing.T) {
	var requests atomic.Int32
	files := http.FileServer(http.Dir(filepath.Dir(filepath.Dir(need.Data(t, "lotus", "sinogram.mat")))))
	cache, _ := mirror(t, func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		files.ServeHTTP(w, r)
	})
	var report lastReport
	fetch := func(wantRequests int32) {
		t.Helper()
		scan, err := Lotus(front.WithReporter(t.Context(), &report))
		if err != nil || scan.Views != 366 || scan.Bins != 2240 || requests.Load() != wantRequests {
			t.Fatalf("got %v, %v after %d requests", scan, err, requests.Load())
		}
	}
	fetch(1)
	if want := (lastReport{lotus.size, lotus.size, true}); report != want {
		t.Errorf("the progress ended at %+v, want %+v", report, want)
	}
	fetch(1)
	if err := os.Truncate(filepath.Join(cache, "lotus", "sinogram.mat"), 1000); err != nil {
		t.Fatal(err)
	}
	fetch(2)
}

func TestFailedDownloadSaysWhatToPutWhere(t *testing.T) {
	content := strings.Repeat("readings", 100)
	p := publicFile{path: "a/b.mat", doi: "10.1/2", size: int64(len(content)), sha256: fmt.Sprintf("%x", sha256.Sum256([]byte(content)))}
	for cause, handler := range map[string]http.HandlerFunc{
		"404":      http.NotFound,
		"checksum": func(w http.ResponseWriter, _ *http.Request) { _, _ = fmt.Fprint(w, strings.ToUpper(content)) },
		"unexpected EOF": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Length", "800")
			_, _ = fmt.Fprint(w, content[:100])
		},
		"refused": nil,
	} {
		cache, server := mirror(t, handler)
		if handler == nil {
			server.Close()
		}
		_, err := p.fetch(t.Context())
		wantError(t, err, cause, "doi:10.1/2", filepath.Join(cache, "a", "b.mat"), "$CTUQ_DATA/a/b.mat")
		if left, _ := os.ReadDir(filepath.Join(cache, "a")); len(left) > 0 {
			t.Errorf("%s: left %v", cause, left)
		}
	}
}

func TestDownloadCanBeStopped(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	mirror(t, func(_ http.ResponseWriter, r *http.Request) {
		stop()
		<-r.Context().Done()
	})
	if _, err := Lotus(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestPublicScanWithoutDownload(t *testing.T) {
	isolate(t)
	folder := t.TempDir()
	t.Setenv("CTUQ_DATA", folder)
	_, err := Disc(t.Context(), "ta")
	wantError(t, err, "CTUQ_MIRROR is off", "htc2022_ta_full.mat")
	_, err = Disc(t.Context(), "te")
	wantError(t, err, "solid, ta, tb, tc, td")
	path := filepath.Join(folder, "lotus", "sinogram.mat")
	if err := errors.Join(os.Mkdir(filepath.Dir(path), 0o755), os.WriteFile(path, []byte("<html>"), 0o644)); err != nil {
		t.Fatal(err)
	}
	_, err = Lotus(t.Context())
	wantError(t, err, path, "checksum")
}

func measuredScans(t *testing.T) map[string]*tomo.Scan {
	t.Helper()
	isolate(t)
	need.Data(t, "lotus")
	need.Data(t, "htc2022")
	rods := need.Data(t, "formats", "sinogram_360_neutron_image.tif")
	scans := map[string]*tomo.Scan{"rods": mustLoad(t, rods, Format{Arc: 360.0 * 459 / 458, Pitch: 1, Axis: param.Known(245)})}
	var err error
	if scans["lotus"], err = Lotus(t.Context()); err != nil {
		t.Fatal(err)
	}
	for name := range discs {
		if scans[name], err = Disc(t.Context(), name); err != nil {
			t.Fatal(err)
		}
		scans[name].Axis = param.Known(279.5)
	}
	return scans
}

// part returns every step-th of a scan's views over an arc.
func part(t *testing.T, s *tomo.Scan, start, arc float64, step int) *tomo.Scan {
	t.Helper()
	var picked []int
	for i := 0; i < s.Views; i += step {
		if start <= s.Angles[i] && s.Angles[i] <= start+arc {
			picked = append(picked, i)
		}
	}
	selected, err := s.Select(picked)
	if err != nil {
		t.Fatal(err)
	}
	return selected
}

func TestMeasuredScans(t *testing.T) {
	scans := measuredScans(t)
	t.Run("geometry from the file", func(t *testing.T) {
		if s := scans["ta"]; s.Views != 721 || s.Bins != 560 || s.Pitch != 0.2 || s.Angles[720] != 360 || s.Fan != (tomo.Fan{Source: 410.66, Detector: 553.74}) {
			t.Error(s)
		}
	})
	t.Run("raw neutron counts", func(t *testing.T) {
		wantSaid(t, scans["rods"].Notes, "masked 214 readings of zero intensity")
		wantSaid(t, scans["rods"].Notes, "2 dead bins")
		if air := finiteMean(binMeans(sinogram{459, 503, scans["rods"].Data})[:30]); math.Abs(air) > 0.01 {
			t.Errorf("air reads %g", air)
		}
	})
	t.Run("no false alarm", func(t *testing.T) {
		for name, s := range scans {
			for _, arc := range []float64{360, 200, 180, 90, 60, 30} {
				for start := 0.0; start+arc <= 360; start += 70 {
					p := part(t, s, start, arc, 1+int(arc/40))
					if warnings := slices.Concat(p.Warnings, tomo.Inconsistencies(p)); len(warnings) > 0 {
						t.Errorf("%s, %g° from %g°: %q", name, arc, start, warnings)
					}
				}
			}
		}
	})
	t.Run("axis", func(t *testing.T) {
		for name, want := range map[string]float64{"lotus": 1113.5, "rods": 245, "tb": 279.5} {
			if got, _ := tomo.FindAxis(scans[name]); math.Abs(got-want) > float64(scans[name].Bins)/1500 {
				t.Errorf("%s: got %.2f, want %g", name, got, want)
			}
		}
	})
	t.Run("mistakes", func(t *testing.T) {
		for _, name := range []string{"lotus", "ta", "td"} {
			s := part(t, scans[name], 0, 360, 2)
			parallel := *s
			parallel.Fan = tomo.Fan{}
			wantSaid(t, tomo.Inconsistencies(&parallel), "like a fan")
			for i := range s.Angles {
				s.Angles[i] *= -1
			}
			wantSaid(t, tomo.Inconsistencies(s), "the other way")
		}
	})
}
