"""The kernel as a process: signals, restarts, crashes and its parent's end."""

import json
import os
import signal
import subprocess
import sys
import threading

import psutil
import pytest
from jupyter_client.connect import write_connection_file
from jupyter_client.manager import start_new_kernel


@pytest.fixture
def kernel():
    manager, client = start_new_kernel(kernel_name="ctuq")
    yield manager, client
    client.stop_channels()
    manager.shutdown_kernel(now=True)


def run(client, code, on_text=lambda: None):
    """Return the text of a cell's result, or else the name and value of its error."""
    results = []

    def take(message):
        if message["msg_type"] == "stream":
            on_text()
        elif message["msg_type"] == "execute_result":
            results.append(message["content"]["data"]["text/plain"])

    reply = client.execute_interactive(code, timeout=60, output_hook=take)["content"]
    return "".join(results) if reply["status"] == "ok" else f"{reply['ename']}: {reply['evalue']}"


def family(pid):
    return [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]


def assert_ended(processes):
    for _ in range(300):
        _, processes = psutil.wait_procs(processes, timeout=0.1)
        try:
            if all(p.status() == psutil.STATUS_ZOMBIE for p in processes):
                return
        except psutil.NoSuchProcess:
            continue
    pytest.fail(f"still running: {processes}")


def test_signal_and_message_both_interrupt(kernel):
    manager, client = kernel
    run(client, "x := 42")
    for interrupt in [lambda: manager.signal_kernel(signal.SIGINT), manager.interrupt_kernel] * 2:
        assert run(client, "fmt.Println(); for {}", interrupt).startswith("Interrupted")
        assert run(client, "x") == "42"


def test_second_interrupt_ends_a_worker_that_is_stuck(kernel):
    manager, client = kernel
    psutil.Process(int(run(client, "os.Getpid()"))).suspend()
    ended = threading.Event()

    def keep_pressing_stop():
        while not ended.wait(0.5):
            manager.signal_kernel(signal.SIGINT)

    user = threading.Thread(target=keep_pressing_stop)
    user.start()
    try:
        assert "ended by force" in run(client, "1")
    finally:
        ended.set()
        user.join()
    run(client, "1")  # the last signal may be under way
    assert run(client, "2") == "2"


def test_restart_forgets_and_shutdown_leaves_nothing(kernel):
    manager, client = kernel
    run(client, 'import "os/exec"\nx := 42\nexec.Command("sleep", "600").Start()')
    before = family(manager.provisioner.pid)
    assert len(before) == 3
    manager.restart_kernel()
    assert_ended(before)
    client.wait_for_ready(timeout=60)
    assert "undefined: x" in run(client, "x")
    process = manager.provisioner.process
    client.shutdown()
    assert process.wait(60) == 0


def test_fatal_fault_is_explained(kernel):
    _, client = kernel
    race = "m := map[int]int{}\nfor range 8 { go func() { for i := 0; ; i++ { m[i%999]++ } }() }\ntime.Sleep(time.Hour)"
    assert run(client, race).startswith("Crash: the kernel crashed: fatal error: concurrent map")
    assert run(client, "1 + 1") == "2"


@pytest.mark.parametrize("victim", ["parent", "kernel"])
def test_nothing_outlives_its_parent(victim):
    jupyter = """if True:
        from jupyter_client.manager import start_new_kernel
        manager, client = start_new_kernel(kernel_name="ctuq")
        client.execute("for {}")
        print(manager.provisioner.pid, flush=True)
        input()"""
    with subprocess.Popen([sys.executable, "-c", jupyter], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        processes = family(int(parent.stdout.readline()))
        try:
            (parent if victim == "parent" else processes[0]).kill()
            assert_ended(processes)
        finally:
            parent.kill()


def test_bad_start_gets_one_line(ctuq, tmp_path):
    good, info = write_connection_file(str(tmp_path / "good.json"))
    (tmp_path / "md5.json").write_text(json.dumps(info | {"signature_scheme": "hmac-md5"}))
    for arguments, env, cause in [
        ([], {}, "connection file"),
        (["-f", "absent.json"], {}, "absent.json"),
        (["-f", "md5.json"], {}, "hmac-sha256"),
        (["-f", good], {"CTUQ_MEMORY": "lots"}, "CTUQ_MEMORY"),
    ]:
        command = [ctuq, "kernel", *arguments]
        done = subprocess.run(command, cwd=tmp_path, env=os.environ | env, capture_output=True, text=True, timeout=60)
        assert (done.returncode, done.stderr.count("\n")) == (1, 1)
        assert cause in done.stderr
