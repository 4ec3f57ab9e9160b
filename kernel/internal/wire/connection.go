package wire

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"strconv"
	"strings"
	"syscall"
)

// A Connection is the file in which Jupyter tells a kernel where to listen.
type Connection struct {
	Transport string `json:"transport"` // "tcp" or "ipc"
	IP        string `json:"ip"`
	Shell     int    `json:"shell_port"`
	Control   int    `json:"control_port"`
	Stdin     int    `json:"stdin_port"`
	IOPub     int    `json:"iopub_port"`
	Heartbeat int    `json:"hb_port"`
	Scheme    string `json:"signature_scheme"`
	Key       string `json:"key"`

	// With a registration port, the kernel chooses the ports that are left out, and reports them there.
	RegistrationPort int    `json:"-"`
	RegistrationIP   string `json:"registration_ip"`
	KernelID         string `json:"kernel_id"`
}

// ReadConnection reads and checks a connection file.
func ReadConnection(path string) (Connection, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return Connection{}, fmt.Errorf("cannot read the connection file: %w", err)
	}
	var file struct {
		Connection
		CurveKey     string      `json:"curve_secretkey"`
		Registration json.Number `json:"registration_port"` // which some launchers write as a string
	}
	if err := json.Unmarshal(data, &file); err != nil {
		return Connection{}, fmt.Errorf("%s is not a Jupyter connection file: %w", path, err)
	}
	c := file.Connection
	if c.Transport == "ipc" {
		c.IP = cmp.Or(c.IP, c.RegistrationIP)
	}
	c.Transport, c.IP = cmp.Or(c.Transport, "tcp"), cmp.Or(c.IP, "127.0.0.1")
	c.RegistrationPort, err = strconv.Atoi(cmp.Or(file.Registration.String(), "0"))
	switch {
	case err != nil || c.RegistrationPort < 0:
		return c, fmt.Errorf("%s: registration_port %s is no port", path, file.Registration)
	case c.Transport != "tcp" && c.Transport != "ipc":
		return c, fmt.Errorf("%s: transport %q is not supported; use tcp or ipc", path, c.Transport)
	case c.RegistrationPort == 0 && min(c.Shell, c.Control, c.Stdin, c.IOPub, c.Heartbeat) <= 0:
		return c, fmt.Errorf("%s: a port is missing; it needs shell_port, control_port, stdin_port, iopub_port and hb_port, or registration_port", path)
	case file.CurveKey != "":
		return c, fmt.Errorf("%s: CURVE encryption is not supported; use the ipc transport to keep traffic private", path)
	}
	return c, nil
}

// Listen binds one of the connection's ports. For a port of 0 it chooses one, and stores it.
func (c Connection) Listen(port *int) (net.Listener, error) {
	if c.Transport != "ipc" {
		ln, err := net.Listen(c.address(strings.TrimPrefix(c.IP, "*"), *port))
		if err == nil {
			*port = ln.Addr().(*net.TCPAddr).Port
		}
		return ln, err
	}
	if *port == 0 {
		for {
			*port++
			if ln, err := net.Listen(c.address(c.IP, *port)); !errors.Is(err, syscall.EADDRINUSE) {
				return ln, err
			}
		}
	}
	network, path := c.address(c.IP, *port)
	if info, err := os.Lstat(path); err == nil && info.Mode()&os.ModeSocket != 0 {
		_ = os.Remove(path) // left by a kernel that was killed, before a restart
	}
	return net.Listen(network, path)
}

func (c Connection) address(ip string, port int) (network, address string) {
	if c.Transport == "ipc" {
		return "unix", ip + "-" + strconv.Itoa(port)
	}
	return "tcp", net.JoinHostPort(ip, strconv.Itoa(port))
}
