"""Rehearse a class: start JupyterHub on loopback, and let every student run the quickstart at once.

The hub has the settings of jupyterhub_config.py, except that nobody can log in and that all servers run
as the present user, in temporary home folders. Needs jupyterhub, jupyterlab and psutil in this Python's
environment, ctuq there or on PATH, and configurable-http-proxy on PATH.
"""

import argparse
import contextlib
import dataclasses
import os
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import psutil
import websocket
from jupyter_client.kernelspec import find_kernel_specs
from server_client import Kernel, Server, free_port

SETTINGS = """
load_subconfig({config!r})
c.JupyterHub.bind_url = "http://127.0.0.1:{hub.port}"
c.JupyterHub.hub_bind_url = "http://127.0.0.1:{hub_port}"
c.ConfigurableHTTPProxy.api_url = "http://127.0.0.1:{proxy_port}"
c.JupyterHub.authenticator_class = "null"
c.JupyterHub.spawner_class = "simple"
c.SimpleLocalProcessSpawner.home_dir_template = {homes!r}
c.Spawner.environment["PATH"] += {path!r}
c.Spawner.env_keep.append("JUPYTER_PATH")
c.Spawner.args.append("--allow-root")
c.JupyterHub.services = [{{"name": "rehearsal", "api_token": {hub.token!r}}}]
c.JupyterHub.load_roles = [
    {{"name": "rehearsal", "services": ["rehearsal"], "scopes": ["admin:users", "admin:servers", "access:servers"]}}
]
"""


@contextlib.contextmanager
def running_hub(config: Path, ctuq: Path) -> Iterator[Server]:
    with tempfile.TemporaryDirectory(prefix="ctuq-class-") as folder:
        hub = Server(Path(folder, "hub.log"))
        settings = SETTINGS.format(
            config=str(config.resolve()),
            hub=hub,
            hub_port=free_port(),
            proxy_port=free_port(),
            homes=f"{folder}/{{username}}",
            path=f"{os.pathsep}{ctuq.parent}",
        )
        Path(folder, "rehearsal.py").write_text(settings, encoding="utf-8")
        with hub.running([sys.executable, "-m", "jupyterhub", "-f", "rehearsal.py"], os.environ, "hub/api/users"):
            try:
                yield hub
            except Exception:
                complaints = [line for line in hub.log.read_text().splitlines() if not line.startswith("[I ")]
                print("The hub's last warnings:", *complaints[-40:], sep="\n", file=sys.stderr)
                raise


def log_in(hub: Server, student: str) -> Server:
    hub.request(f"hub/api/users/{student}", {})
    hub.request(f"hub/api/users/{student}/server", {})
    while not (state := hub.request(f"hub/api/users/{student}"))["server"]:
        if not state["pending"]:
            raise RuntimeError(f"the server of {student} did not start:\n{hub.log.read_text()}")
        time.sleep(1)
    return dataclasses.replace(hub, base=f"user/{student}/")


def process_of(kernel: Kernel) -> psutil.Process:
    """Return the process that Jupyter started for a kernel, whose name is in that of its connection file."""
    for process in psutil.Process().children(recursive=True):  # parents come first
        with contextlib.suppress(psutil.NoSuchProcess):
            if kernel.name in " ".join(process.cmdline()):
                return process
    raise RuntimeError("a kernel has died")


def memory(families: list[list[psutil.Process]]) -> str:
    sizes = [sum(process.memory_info().rss for process in family) / 1e6 for family in families]
    return f"median {statistics.median(sizes):.0f} MB, largest {max(sizes):.0f} MB"


def code_of(notebook: dict[str, Any], quick: bool) -> list[str]:
    """Return a notebook's code cells, if quick with the replacements that its metadata lists."""
    sources = [cell["source"] for cell in notebook["cells"] if cell["cell_type"] == "code"]
    if quick:
        for old, new in notebook["metadata"]["ctuq"]["shorten"].items():
            sources = [source.replace(old, new) for source in sources]
    return sources


def rehearse(hub: Server, students: int, quick: bool) -> None:
    def timed(kernel: Kernel) -> float:
        start = time.monotonic()
        for source in code_of(notebook, quick):
            kernel.run(source)
        return time.monotonic() - start

    with contextlib.ExitStack() as stack, ThreadPoolExecutor(students) as pool:
        servers = list(pool.map(lambda i: log_in(hub, f"student{i}"), range(students)))
        notebook = servers[0].request("api/contents/ctuq-tutorials/quickstart.ipynb")["content"]
        kernels = [stack.enter_context(server.kernel()) for server in servers]
        for kernel in kernels:
            threads = kernel.run('import "runtime"; fmt.Print(runtime.GOMAXPROCS(0))')
        families = [[process, *process.children()] for process in map(process_of, kernels)]  # with the worker
        print(f"{students} kernels of {threads} threads on {os.cpu_count()} cores")
        print(f"resident memory of a student's JupyterLab: {memory([[family[0].parent()] for family in families])}")
        print(f"of an idle kernel: {memory(families)}", flush=True)
        times = list(pool.map(timed, kernels))
        print(f"of a kernel after the quickstart: {memory(families)}")
        print(f"the quickstart: median {statistics.median(times):.1f} s, slowest {max(times):.1f} s")
        work = [sum(sum(process.cpu_times()[:2]) for process in family) for family in families]
        print(f"its processor time: median {statistics.median(work):.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, default=30, help="the size of the class (default: 30)")
    parser.add_argument("--config", type=Path, default=Path(__file__).with_name("jupyterhub_config.py"))
    parser.add_argument("--quick", action="store_true", help="run the quickstart at its lower sizes")
    args = parser.parse_args()
    ctuq = shutil.which("ctuq", path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ.get('PATH', '')}")
    if not ctuq:
        parser.error("there is no ctuq in this environment or on PATH")
    if "ctuq" not in find_kernel_specs():
        parser.error(f'this environment has no ctuq kernel; run ctuq install --prefix "{sys.prefix}"')
    if not 1 <= args.students <= 100:
        parser.error(f"--students is {args.students}; expected 1 to 100, as many as JupyterHub starts at once")
    if not args.config.is_file():
        parser.error(f"--config {args.config} is not a file")
    try:
        with running_hub(args.config, Path(ctuq)) as hub:
            rehearse(hub, args.students, args.quick)
    except (RuntimeError, OSError, psutil.Error, websocket.WebSocketException) as error:
        sys.exit(f"the rehearsal failed: {error}")


if __name__ == "__main__":
    main()
