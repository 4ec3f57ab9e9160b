package socket

import (
	"context"
	"fmt"
	"net"

	"github.com/go-zeromq/zmq4"
	"github.com/go-zeromq/zmq4/security/null"
)

// Ask sends one message as a DEALER, and returns the answer.
func Ask(ctx context.Context, network, address string, frames [][]byte) (answer [][]byte, err error) {
	conn, err := new(net.Dialer).DialContext(ctx, network, address)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	defer func() {
		if r := recover(); r != nil { // zmq4 indexes past the end of a malformed READY
			err = fmt.Errorf("malformed ZMTP: %v", r)
		} else if err != nil && ctx.Err() != nil {
			err = fmt.Errorf("no answer: %w", ctx.Err())
		}
	}()
	zmtp, err := zmq4.Open(conn, null.Security(), zmq4.Dealer, nil, false, nil)
	if err != nil {
		return nil, err
	}
	if err := zmtp.SendMsg(zmq4.NewMsgFrom(frames...)); err != nil {
		return nil, err
	}
	msg, err := zmtp.RecvMsg()
	return msg.Frames, err
}
