package server

import (
	"context"
	"time"
)

const (
	maxQueued = 4096 // past that, requests wait in the network

	// A cell can fail before the client has finished sending the cells after it. They
	// are taken to be all there once none has come for quietTime, or after maxQuietWait.
	quietTime    = 50 * time.Millisecond
	maxQuietWait = time.Second
)

// A queue holds the shell requests that wait their turn. One goroutine takes from it.
type queue struct {
	fresh   chan request
	aborted []request // were waiting when a cell failed
}

func newQueue() queue { return queue{fresh: make(chan request, maxQueued)} }

func (q *queue) add(ctx context.Context, r request) {
	select {
	case q.fresh <- r:
	case <-ctx.Done():
	}
}

// next waits for a request. It returns false once ctx has ended.
func (q *queue) next(ctx context.Context) (r request, aborted, ok bool) {
	if len(q.aborted) > 0 {
		r, q.aborted = q.aborted[0], q.aborted[1:]
		return r, true, ctx.Err() == nil
	}
	select {
	case r = <-q.fresh:
	case <-ctx.Done():
	}
	return r, false, ctx.Err() == nil
}

// abort marks the requests that were sent behind a failed cell. It is called before
// the clients hear of the failure, so it never catches one sent in answer to that.
func (q *queue) abort() {
	for deadline := time.Now().Add(maxQuietWait); time.Now().Before(deadline); {
		select {
		case r := <-q.fresh:
			q.aborted = append(q.aborted, r)
		case <-time.After(quietTime):
			if len(q.fresh) == 0 {
				return
			}
		}
	}
}
