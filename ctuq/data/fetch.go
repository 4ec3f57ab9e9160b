package data

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"ctuq/internal/atomicfile"
	"ctuq/internal/front"
)

// A publicFile is a file that others have published.
type publicFile struct {
	path     string // under CTUQ_DATA, the cache or a mirror
	url, doi string
	size     int64
	sha256   string
}

// patience is how long a download may go without a byte.
const patience = 20 * time.Second

var errChecksum = errors.New("it fails its checksum")

// fetch returns the path of a sound copy of the file.
func (p publicFile) fetch(ctx context.Context) (string, error) {
	if folder := os.Getenv("CTUQ_DATA"); folder != "" {
		path := filepath.Join(folder, filepath.FromSlash(p.path))
		err := p.verify(path)
		if err == nil {
			return path, nil
		}
		if !errors.Is(err, fs.ErrNotExist) {
			return "", fmt.Errorf("cannot use %s (%w); put %s from doi:%s in its place", path, plain(err), filepath.Base(path), p.doi)
		}
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", p.advise(err, "")
	}
	path := filepath.Join(cache, "ctuq", filepath.FromSlash(p.path))
	if p.verify(path) == nil {
		return path, nil
	}
	if err := p.download(ctx, path); err != nil {
		if ctx.Err() != nil {
			return "", ctx.Err()
		}
		return "", p.advise(err, path)
	}
	return path, nil
}

// advise says which file to put where.
func (p publicFile) advise(cause error, cached string) error {
	place := "$CTUQ_DATA/" + p.path
	if cached != "" {
		place = cached + " or " + place
	}
	return fmt.Errorf("cannot download %s (%w); get %s from doi:%s and put it at %s", p.path, cause, filepath.Base(p.path), p.doi, place)
}

func (p publicFile) verify(path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	return p.copy(io.Discard, f)
}

// copy copies the file's contents, and fails if they are anything else.
func (p publicFile) copy(w io.Writer, r io.Reader) error {
	hash := sha256.New()
	if _, err := io.Copy(io.MultiWriter(w, hash), io.LimitReader(r, p.size+1)); err != nil {
		return err
	}
	if hex.EncodeToString(hash.Sum(nil)) != p.sha256 {
		return errChecksum
	}
	return nil
}

func (p publicFile) download(ctx context.Context, path string) error {
	address := p.url
	if mirror := os.Getenv("CTUQ_MIRROR"); mirror == "off" {
		return errors.New("CTUQ_MIRROR is off")
	} else if mirror != "" {
		address = strings.TrimSuffix(mirror, "/") + "/" + p.path
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	stalled := time.AfterFunc(patience, func() { cancel(fmt.Errorf("no answer for %v", patience)) })
	defer stalled.Stop()
	bar := front.Progress(ctx, "Downloading "+p.path, int(p.size))
	defer bar.Close()

	body, err := get(ctx, address)
	if err != nil {
		return err
	}
	defer func() { _ = body.Close() }()
	watched := io.TeeReader(body, counter(func(n int) {
		stalled.Reset(patience)
		bar.Add(n)
	}))
	var failure error // of the download, which is no failure to write
	err = atomicfile.Write(path, func(w io.Writer) error {
		failure = p.copy(w, watched)
		return failure
	})
	if failure != nil {
		return failure
	}
	return err
}

func get(ctx context.Context, address string) (io.ReadCloser, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	if e, ok := errors.AsType[*url.Error](err); ok {
		return nil, e.Err // without the address over again
	} else if err != nil {
		return nil, err
	}
	if response.StatusCode != http.StatusOK {
		_ = response.Body.Close()
		return nil, fmt.Errorf("%s answered %s", request.URL.Host, response.Status)
	}
	return response.Body, nil
}

// A counter is told the length of all that is written to it.
type counter func(n int)

func (c counter) Write(b []byte) (int, error) {
	c(len(b))
	return len(b), nil
}
