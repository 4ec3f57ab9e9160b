package server

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-zeromq/zmq4"

	"ctuq/internal/need"
	"ctuq/kernel/internal/supervisor"
	"ctuq/kernel/internal/wire"
)

func TestTextAndDisplaysKeepTheirOrder(t *testing.T) {
	var want strings.Builder
	for i := range 100 {
		fmt.Fprintf(&want, "%d[%d]", i, -i)
	}
	newClient(t).run(`for i := range 100 { fmt.Print(i); Show(-i) }`, want.String())
}

func TestFloodComesWholeInFewMessages(t *testing.T) {
	c := newClient(t)
	outputs := c.outputs(c.start(`for range 20000 { fmt.Println("γγγγγγγγγγ") }`))
	if len(outputs) > 2000 || plain(outputs) != strings.Repeat("γγγγγγγγγγ\n", 20000) {
		t.Errorf("got %d bytes in %d messages", len(plain(outputs)), len(outputs))
	}
}

func TestSeveralClients(t *testing.T) {
	k := startKernel(t, supervisor.Limits{})
	first, second := k.connect(t), k.connect(t)
	header := first.start(`x := 42; fmt.Print("both")`)
	first.finish(header, "both")
	if got := plain(second.outputs(header)); got != "both" {
		t.Errorf("the other client saw %q", got)
	}
	second.run("x", "[42]")

	heart := k.dial(t, k.Connection.Heartbeat, zmq4.Req, "")
	if heart.sendFrames(nil, []byte("ping")); string(heart.receiveFrames()[1]) != "ping" {
		t.Error("the heartbeat is no echo")
	}
}

func TestOnlySignedAndNewMessagesRun(t *testing.T) {
	c := newClient(t)
	c.run("n := 0", "")
	increment := wire.New("execute_request", nil, wire.Object{"code": "n++"})
	stranger, _ := wire.NewCodec("", "another key")
	c.shell.sendFrames(stranger.Encode(increment)...)
	c.shell.sendFrames([]byte("no message"))
	frames := c.shell.codec.Encode(increment)
	c.shell.sendFrames(frames...)
	c.shell.sendFrames(frames...)
	c.finish(string(frames[2]), "")
	c.run("n", "[1]")
}

func TestMalformedRequestsGetAnError(t *testing.T) {
	c := newClient(t)
	for _, msgType := range []string{"execute", "complete", "inspect", "is_complete", "history", "comm_info", "unheard_of"} {
		c.shell.send(msgType+"_request", []int{1})
		c.failed("Error", msgType)
	}
	c.run("1", "[1]")
}

func TestInterruptKeepsTheVariables(t *testing.T) {
	k := startKernel(t, supervisor.Limits{})
	c := k.connect(t)
	c.run("x := 42", "")
	for i, code := range []string{"for {}", "time.Sleep(time.Hour)", "<-make(chan int)", "fmt.Scan(&x)"} {
		c.start(`Show("begun"); ` + code)
		c.iopub.await("display_data")
		if c.control.send("kernel_info_request", nil); c.control.await("kernel_info_reply").Status != wire.OK {
			t.Error("the control socket is deaf while a cell runs")
		}
		if i%2 == 0 {
			k.interrupts <- os.Interrupt
		} else {
			c.control.send("interrupt_request", nil)
		}
		c.failed("Interrupted")
		c.run("x", "[42]")
	}
}

func TestInterruptReachesASubprocess(t *testing.T) {
	c := newClient(t)
	c.start(fmt.Sprintf(`import "os/exec"
cmd := exec.Command(%q, "-c", "echo begun; exec sleep 600")
cmd.Stdout = os.Stdout
cmd.Start()
time.Sleep(time.Hour)`, need.Tool(t, "sh")))
	c.iopub.await("stream")
	c.control.send("interrupt_request", nil)
	c.failed("Interrupted")
	c.run(`fmt.Print(cmd.Wait())`, "signal: interrupt")
}

func TestFailureAbortsTheCellsBehindIt(t *testing.T) {
	c := newClient(t)
	c.run("n := 0", "")
	for _, stop := range []bool{true, false} {
		c.shell.send("execute_request", wire.Object{"code": `Show("begun"); select {}`, "stop_on_error": stop})
		c.start("n++")
		c.shell.send("kernel_info_request", nil)
		c.iopub.await("display_data")
		c.control.send("interrupt_request", nil)
		c.failed("Interrupted")
		if got := c.shell.receive().Status; (got == wire.Aborted) != stop {
			t.Errorf("with stop_on_error %v the next cell's status is %s", stop, got)
		}
		if got := c.shell.receive().Status; got != wire.OK {
			t.Errorf("a request that is no cell has the status %s", got)
		}
	}
	c.run("n", "[1]")
}

func TestInput(t *testing.T) {
	c := newClient(t)
	answer := func(line string) {
		c.stdin.await("input_request")
		c.stdin.send("input_reply", wire.Input{Value: line})
	}
	header := c.start("var a, b int\nfmt.Scan(&a, &b)\na + b")
	answer("40")
	answer("2")
	c.finish(header, "[42]")

	header = c.start("import \"io\"\nall, _ := io.ReadAll(os.Stdin)\nstring(all)")
	answer("γ")
	answer(wire.EndOfInput)
	c.finish(header, "[γ\n]")

	header = c.start("fmt.Scanln(&a)\na")
	answer("7")
	c.finish(header, "[7]")

	// What a cell leaves unread does not reach the next, and a reader outlives that.
	c.run("lines := bufio.NewReader(os.Stdin)", "")
	for _, line := range []string{"0.5", "0." + strings.Repeat("5", 200_000)} {
		header = c.start("_, _ = fmt.Scan(&a)\na")
		answer(line)
		c.finish(header, "[0]")
	}
	header = c.start("lines.ReadString('\\n')")
	answer("fresh")
	c.finish(header, "[fresh\n]")

	c.run("time.Sleep(100 * time.Millisecond)", "")
	header = c.shell.send("execute_request", wire.Object{"code": "_, err := fmt.Scan(&a)\nShow(err)", "allow_stdin": false})
	c.finish(header, "This client cannot ask for input, so the cell reads none.\n[EOF]")
	if len(c.stdin.messages) > 0 {
		t.Error("there was a prompt that no cell waited for, or that was not allowed")
	}
}

// later returns a cell that runs code in a goroutine once release has been called.
func later(t *testing.T, code string) (cell string, release func()) {
	path := filepath.Join(t.TempDir(), "go")
	const format = `go func() { for _, err := os.Stat(%[1]q); err != nil; _, err = os.Stat(%[1]q) { time.Sleep(time.Millisecond) }; %s }()`
	return fmt.Sprintf(format, path, code), func() {
		if err := os.WriteFile(path, nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func TestSilentRequestHidesOnlyItsOwnOutput(t *testing.T) {
	c := newClient(t)
	silently := func(code string) {
		c.finish(c.shell.send("execute_request", wire.Object{"code": code, "silent": true}), "")
	}
	header := c.start("begin, end := make(chan bool), make(chan bool)")
	c.finish(header, "")
	silently(`log.Print("own"); os.Stdout.WriteString("own")`)

	header = c.start(`go func() { <-begin; fmt.Print("earlier"); Show(1); defer close(end); panic("later") }()`)
	c.finish(header, "")
	c.shell.send("execute_request", wire.Object{"silent": true, "code": `
		fmt.Println("own"); fmt.Fprint(os.Stderr, 1/2); println("own"); Show("own"); close(begin); <-end`})
	var outputs []message
	for m := c.iopub.receive(); m.Type != "error"; m = c.iopub.receive() {
		if string(m.Parent) == header {
			outputs = append(outputs, m)
		}
	}
	if got := plain(outputs); got != "earlier[1]" {
		t.Errorf("the earlier cell got %q before its panic", got)
	}
}

func TestLateOutputGoesToTheLastCell(t *testing.T) {
	c := newClient(t)
	cell, release := later(t, `fmt.Print("late"); panic("later")`)
	header := c.start(cell)
	c.finish(header, "")
	c.outputs(c.shell.send("complete_request", wire.Object{"code": "x"}))
	release()
	text, failure := c.iopub.await("stream"), c.iopub.await("error")
	if text.Text != "late" || !strings.Contains(failure.Value, "later") || string(text.Parent) != header || string(failure.Parent) != header {
		t.Errorf("got %s and %s under %s", text.Content, failure.Content, text.Parent)
	}
}

const suicide = `self, _ := os.FindProcess(os.Getpid()); self.Kill(); time.Sleep(time.Hour)`

func TestKernelOutlivesACrash(t *testing.T) {
	c := startKernel(t, supervisor.Limits{Memory: 300 << 20}).connect(t)
	for code, cause := range map[string]string{
		suicide: "killed",
		"big := make([]byte, 1<<29); time.Sleep(time.Hour)": "more than its 300 MiB",
	} {
		c.run("x := 42", "")
		header := c.start(`fmt.Print("last words"); ` + code)
		c.failed(supervisor.Crash, cause, "variables and functions are gone")
		if got := plain(c.outputs(header)); got != "last words" {
			t.Errorf("before the crash it printed %q", got)
		}
		c.start("x")
		c.failed("CompileError", "undefined")
	}
	if c.start("1"); c.shell.receive().Count != 7 {
		t.Error("the count of cells did not go on")
	}
}

func TestCrashBetweenCellsIsToldOnce(t *testing.T) {
	c := newClient(t)
	cell, release := later(t, suicide)
	c.run(cell, "")
	release()
	if m := c.iopub.await("error"); m.Name != supervisor.Crash {
		t.Errorf("got %s", m.Content)
	}
	if got := plain(c.outputs(c.start("1"))); !strings.Contains(got, "are gone") || !strings.HasSuffix(got, "[1]") {
		t.Errorf("the next cell shows %q", got)
	}
	c.shell.receive()
	c.run("2", "[2]")
}

func TestThreadsAreCapped(t *testing.T) {
	startKernel(t, supervisor.Limits{Threads: 1}).connect(t).run("import \"runtime\"\nruntime.GOMAXPROCS(0)", "[1]")
}

func TestSliderRedrawsInPlace(t *testing.T) {
	c := newClient(t)
	outputs := c.outputs(c.start(`Interact(func(n int) any { fmt.Println("n is", n); return 12 / n }, Slider{Name: "n", Max: 9, Value: 3})`))
	if got := plain(outputs); got != "[n = 3][n is 3][4]" {
		t.Fatalf("the first figure is %s", got)
	}
	var slider string
	for _, m := range outputs {
		if state, _ := m.Data["state"].(wire.Object); state["_model_name"] == "IntSliderModel" {
			slider = m.ID
		}
	}
	move := func(n int) string {
		return plain(c.outputs(c.shell.send("comm_msg", wire.Object{"comm_id": slider, "data": wire.Object{"method": "update", "state": wire.Object{"value": n}}})))
	}
	if got := move(0); !strings.HasPrefix(got, "[n is 0][") || !strings.Contains(got, "divide by zero") {
		t.Errorf("a panic shows as %s", got)
	}
	if got := move(6); got != "[n is 6][2]" {
		t.Errorf("the second figure is %s", got)
	}
}

func TestShutdownIsAnsweredWhileACellRuns(t *testing.T) {
	k := startKernel(t, supervisor.Limits{})
	c := k.connect(t)
	c.start(`for { fmt.Println("busy") }`)
	c.iopub.await("stream")
	c.control.send("shutdown_request", wire.Object{"restart": true})
	if reply := c.control.receive(); string(reply.Content) != `{"restart":true,"status":"ok"}` {
		t.Errorf("the reply is %s", reply.Content)
	}
	<-k.ended
}

func BenchmarkSmallCell(b *testing.B) {
	c := newClient(b)
	c.run("x := 42", "")
	for b.Loop() {
		c.run("fmt.Println(x)", "42\n")
	}
}
