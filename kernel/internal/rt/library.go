package rt

import (
	"fmt"
	"log"
	"reflect"
	"runtime"
	"strings"
	"sync"
	"time"
)

// Compiled returns a function of a compiled package, adapted to cells. A method's name is
// "Type.Method", and its function takes the receiver first.
func Compiled(path, name string, fn reflect.Value) *Func {
	if replacement := replacement(path + "." + name); replacement != nil {
		fn = reflect.ValueOf(replacement)
	}
	return newCompiled(fn, preparation(path, name, fn.Type()))
}

// replacement returns our version of a function that would end the process, outlast an
// interrupt, look into a box or print in a quiet run, or nil.
func replacement(name string) any {
	switch name {
	case "os.Exit":
		return exit
	case "log.Fatal":
		return func(v ...any) { fatal(log.Default(), fmt.Sprint(v...)) }
	case "log.Fatalln":
		return func(v ...any) { fatal(log.Default(), fmt.Sprintln(v...)) }
	case "log.Fatalf":
		return func(format string, v ...any) { fatal(log.Default(), fmt.Sprintf(format, v...)) }
	case "log.Logger.Fatal":
		return func(l *log.Logger, v ...any) { fatal(l, fmt.Sprint(v...)) }
	case "log.Logger.Fatalln":
		return func(l *log.Logger, v ...any) { fatal(l, fmt.Sprintln(v...)) }
	case "log.Logger.Fatalf":
		return func(l *log.Logger, format string, v ...any) { fatal(l, fmt.Sprintf(format, v...)) }
	case "time.Sleep":
		return sleep
	case "time.AfterFunc":
		return afterFunc
	case "sync.WaitGroup.Wait":
		return wait
	case "sync.Mutex.Lock":
		return func(m *sync.Mutex) { lock(m.TryLock, m) }
	case "sync.RWMutex.Lock":
		return func(m *sync.RWMutex) { lock(m.TryLock, m) }
	case "sync.RWMutex.RLock":
		return func(m *sync.RWMutex) { lock(m.TryRLock, m.RLocker()) }
	case "sync.Mutex.Unlock":
		return func(m *sync.Mutex) { unlock(m.TryLock, m, m, "unlock of unlocked mutex") }
	case "sync.RWMutex.Unlock":
		return func(m *sync.RWMutex) { unlock(m.TryRLock, m.RLocker(), m, "Unlock of unlocked RWMutex") }
	case "sync.RWMutex.RUnlock":
		return func(m *sync.RWMutex) { unlock(m.TryLock, m, m.RLocker(), "RUnlock of unlocked RWMutex") }
	case "errors.Is":
		return errorsIs
	case "errors.As":
		return errorsAs
	case "reflect.DeepEqual":
		return deepEqual
	case "encoding/json.Marshal":
		return jsonMarshal
	case "encoding/json.MarshalIndent":
		return jsonMarshalIndent
	case "encoding/json.Encoder.Encode":
		return jsonEncode
	case "encoding/json.Unmarshal":
		return jsonUnmarshal
	case "encoding/json.Decoder.Decode":
		return jsonDecode
	}
	return quietPrint(name)
}

// preparation returns what must be done to the arguments of a function that takes values
// of any type and looks at them, or nil. Those that only keep them can keep a box.
func preparation(path, name string, t reflect.Type) func([]reflect.Value) {
	takesAny := false
	for in := range t.Ins() {
		takesAny = takesAny || in == reflect.TypeFor[any]() || in == reflect.TypeFor[[]any]()
	}
	switch {
	case !takesAny:
		return nil
	case (path == "fmt" || path == "log") && t.IsVariadic():
		return printPreparation(name)
	case path == "sort", path == "encoding/binary", path == "reflect" && name == "Swapper":
		return changingBoxes(func(b box) any { return b.value })
	case path == "reflect" && name != "DeepEqual":
		return changingBoxes(func(b box) any {
			refuse("reflect.%s: reflection on a type of a cell, %s, is not supported; %%T prints a type's name", name, b.typ)
			return nil
		})
	case strings.HasSuffix(path, "/plotutil"):
		return changingBoxes(func(b box) any { return b.typ.adapter(reflect.TypeFor[any]())(b) })
	case strings.HasPrefix(path, "ctuq/"):
		return changingBoxes(func(b box) any { return Show(b.as(reflect.TypeFor[any]())) })
	}
	return nil
}

func printPreparation(name string) func([]reflect.Value) {
	switch {
	case strings.Contains(strings.ToLower(name), "scan"):
		return prepareScan
	case strings.HasSuffix(name, "f"):
		return preparePrintf
	case strings.HasSuffix(name, "ln"):
		return nil
	}
	return preparePrint
}

// changingBoxes returns a preparation that changes the boxes in arguments of type any or []any.
func changingBoxes(change func(box) any) func([]reflect.Value) {
	return func(args []reflect.Value) {
		for i, arg := range args {
			switch arg.Type() {
			case reflect.TypeFor[any]():
				args[i] = reflect.ValueOf(changeBoxes([]any{arg.Interface()}, change)).Index(0)
			case reflect.TypeFor[[]any]():
				args[i] = reflect.ValueOf(changeBoxes(arg.Interface().([]any), change))
			}
		}
	}
}

func exit(code int) {
	abort(&Failure{Kind: Exited, Message: fmt.Sprintf("os.Exit(%d) was called", code), ExitCode: code})
}

func fatal(l *log.Logger, message string) {
	l.Print(message)
	abort(&Failure{Kind: Exited, Message: "log.Fatal: " + strings.TrimSpace(message), ExitCode: 1})
}

func sleep(d time.Duration) {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-currentRun().done:
		runtime.Goexit()
	}
}

// afterFunc is time.AfterFunc, whose goroutine would belong to no run.
func afterFunc(d time.Duration, f func()) *time.Timer {
	r := currentRun()
	r.owner.timers.Add(1)
	fired := sync.OnceFunc(func() { r.owner.timers.Add(-1) })
	return time.AfterFunc(d, func() {
		r.claimGoroutine()
		r.spawn(func(*thread) { f() }, false)
		fired()
	})
}

// wait is wg.Wait, which gives up if the run is stopped: the goroutines then exit without
// calling Done, unless they deferred it.
func wait(wg *sync.WaitGroup) {
	misuse := make(chan any, 1)
	go func() {
		defer func() { misuse <- recover() }()
		wg.Wait()
	}()
	select {
	case r := <-misuse:
		if r != nil {
			panic(r)
		}
	case <-currentRun().done:
		runtime.Goexit()
	}
}

// lock takes a lock. If the run is stopped meanwhile, it leaves the lock to later cells.
func lock(try func() bool, l sync.Locker) {
	if try() {
		return
	}
	l.Lock()
	if currentRun().stopped.Load() {
		l.Unlock()
		runtime.Goexit()
	}
}

// unlock releases l. If try can take the lock probe, then l was not held, and releasing it
// would end the process.
func unlock(try func() bool, probe, l sync.Locker, problem string) {
	if try() {
		probe.Unlock()
		refuse("fatal error: sync: %s", problem)
	}
	l.Unlock()
}

// Unsupported says why cells cannot use a compiled function, or returns "".
func Unsupported(path, name string) string {
	switch path + "." + name {
	case "runtime.Caller", "runtime.Callers", "runtime.Stack", "runtime.FuncForPC":
		return "it would describe the interpreter, not your code"
	case "runtime.SetFinalizer":
		return "a finalizer would run outside any cell"
	}
	return ""
}
