package wire

import (
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strconv"
)

// A launcher may leave it to the kernel to choose its ports, and to report them to a
// registration socket. That handshake has two forms. With protocol 5.6 the file has a
// kernel_id, and the report is one signed frame. Launchers that follow the earlier proposal,
// JEP 66, offer it to kernels of protocol 5.5, and take a whole handshake_request.

// RegistrationAddress returns the network and the address of the registration socket.
func (c Connection) RegistrationAddress() (network, address string) {
	return c.address(cmp.Or(c.RegistrationIP, c.IP), c.RegistrationPort)
}

// Registration returns the frames by which a DEALER reports the connection's ports.
func (c *Codec) Registration(conn Connection) [][]byte {
	ports := Object{"shell_port": conn.Shell, "control_port": conn.Control, "stdin_port": conn.Stdin, "iopub_port": conn.IOPub, "hb_port": conn.Heartbeat}
	if conn.KernelID == "" {
		m := New("handshake_request", nil, ports)
		m.Route = [][]byte{{}} // as a REQ socket sends it
		return c.Encode(m)
	}
	for name, port := range ports {
		ports[name] = strconv.Itoa(port.(int))
	}
	ports["kernel_id"] = conn.KernelID
	content := JSON(ports)
	return [][]byte{[]byte(delimiter), hex.AppendEncode(nil, c.sign([][]byte{content})), content}
}

// CheckRegistration returns an error unless frames acknowledge the registration.
func (c *Codec) CheckRegistration(conn Connection, frames [][]byte) error {
	if conn.KernelID != "" {
		i := slices.IndexFunc(frames, func(f []byte) bool { return string(f) == delimiter })
		if i < 0 || len(frames) < i+3 {
			return errors.New("the answer is not a signed message")
		}
		return c.verify(frames[i+1], frames[i+2:i+3])
	}
	m, err := c.Decode(frames)
	if err != nil {
		return err
	}
	var reply struct{ Status string }
	if m.Decode(&reply) != nil || reply.Status != OK {
		return fmt.Errorf("the answer is %s", m.Content)
	}
	return nil
}
