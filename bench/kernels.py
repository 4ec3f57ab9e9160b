"""The ctuq kernel beside ipykernel, through Jupyter's client."""

import os
import re
import statistics
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import zmq
from harness import Bench, Failed, named, output
from jupyter_client.manager import KernelManager
from report import duration, number, table, times

# For each job: the cell in Go and in Python, what it prints, and how often to run it.
CELLS = {
    "A small cell": ("x := 6\nfmt.Println(7 * x)", "x = 6\nprint(7 * x)", 42, 200),
}


@contextmanager
def started(name: str) -> Iterator[Any]:
    manager: Any = KernelManager(kernel_name=name)
    manager.start_kernel(stderr=subprocess.DEVNULL)
    try:
        yield manager
    finally:
        manager.shutdown_kernel(now=True)


def first_result(name: str) -> float:
    """From launch to the first cell's reply. The socket retries sooner than Jupyter's, which waits 100 ms."""
    start = time.perf_counter()
    shell: Any = zmq.Context.instance().socket(zmq.DEALER)
    with started(name) as manager, shell:
        shell.setsockopt(zmq.RECONNECT_IVL, 1)
        shell.setsockopt(zmq.LINGER, 0)
        shell.connect(f"tcp://{manager.ip}:{manager.shell_port}")
        manager.session.send(shell, "execute_request", {"code": "6 * 7", "silent": False})
        if not shell.poll(60_000) or manager.session.recv(shell)[1]["content"]["status"] != "ok":
            raise Failed(f"the kernel {name} did not run its first cell")
        return time.perf_counter() - start


def cell_seconds(client: Any, code: str, expected: int) -> float:
    messages: list[Any] = []
    start = time.perf_counter()
    client.execute_interactive(code, output_hook=messages.append, allow_stdin=False, timeout=120)
    seconds = time.perf_counter() - start
    printed = "".join(m["content"].get("text", m["content"].get("evalue", "")) for m in messages)
    if printed != f"{expected}\n":
        raise Failed(f"the cell {code!r} printed {printed!r}; expected {expected}")
    return seconds


def resident(pid: int) -> int:
    """The bytes in memory of a process and its descendants."""
    process = Path(f"/proc/{pid}")
    children = [int(child) for path in process.glob("task/*/children") for child in path.read_text().split()]
    size = re.findall(r"VmRSS:\s*(\d+)", (process / "status").read_text())
    return 1024 * int(size[0]) + sum(map(resident, children))


def costs(bench: Bench, name: str) -> tuple[list[float], int]:
    """The seconds to start and for each of the cells, and the memory of an idle kernel."""
    seconds = [statistics.median(first_result(name) for _ in range(bench.budget(5)))]
    with started(name) as manager:
        client = manager.client()
        client.start_channels()
        client.wait_for_ready(60)
        memory = resident(manager.provisioner.pid)
        for go, python, expected, repeats in CELLS.values():
            code = go if name == "ctuq" else python
            seconds.append(
                statistics.median(cell_seconds(client, code, expected) for _ in range(bench.budget(repeats)))
            )
        client.stop_channels()
    return seconds, memory


def measure(bench: Bench) -> str:
    output(bench.ctuq, "install", "--prefix", bench.folder)
    os.environ["JUPYTER_PATH"] = str(bench.folder / "share/jupyter")
    (ours, our_memory), (theirs, their_memory) = costs(bench, "ctuq"), costs(bench, "python3")
    rows = [
        [job, duration(a), duration(b), f"ctuq, {times(b / a)}" if a < b else f"ipykernel, {times(a / b)}"]
        for job, a, b in zip(["Launch to first result", *CELLS], ours, theirs, strict=True)
    ]
    rows.append(["Memory when ready", f"{number(our_memory / 1e6)} MB", f"{number(their_memory / 1e6)} MB", ""])
    return table(["Job", "ctuq", named("ipykernel"), "Faster"], rows)
