"""A client that starts a Jupyter server on loopback, and runs cells in it as the browser does."""

import contextlib
import json
import socket
import subprocess
import time
import urllib.request
import uuid
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import websocket

PATIENCE = 600  # seconds; a server may first have to install JupyterLab


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


@dataclass
class Server:
    log: Path
    port: int = field(default_factory=free_port)
    token: str = field(default_factory=lambda: uuid.uuid4().hex)
    base: str = ""  # the path of a user's server below a hub

    @contextlib.contextmanager
    def running(self, command: Sequence[str | Path], env: Mapping[str, str], probe: str) -> Iterator[int]:
        """Run the server beside its log, and yield its process id once the probe's path answers."""
        with self.log.open("w") as log:
            process = subprocess.Popen(
                command, cwd=self.log.parent, env=env, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
        try:
            self.wait_for(probe, process)
            yield process.pid
        finally:
            process.terminate()
            try:
                process.wait(120)
            finally:
                process.kill()

    def wait_for(self, path: str, process: "subprocess.Popen[bytes] | None" = None) -> None:
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline and (process is None or process.poll() is None):
            with contextlib.suppress(OSError):
                self.request(path)
                return
            time.sleep(0.25)
        raise RuntimeError(f"the server did not start:\n{self.log.read_text()}")

    def request(self, path: str, body: object = None) -> Any:
        """GET a path, or POST a body to it, and return the JSON of the reply."""
        data = None if body is None else json.dumps(body).encode()
        url = f"http://127.0.0.1:{self.port}/{self.base}{path}"
        request = urllib.request.Request(url, data, {"Authorization": f"token {self.token}"})
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with opener.open(request, timeout=PATIENCE) as reply:
                return json.loads(reply.read() or "null")
        except OSError as error:
            raise OSError(f"{url}: {error}") from error

    def kernel(self) -> "contextlib.closing[Kernel]":
        """Start a ctuq kernel, and connect to it."""
        name = self.request("api/kernels", {"name": "ctuq"})["id"]
        url = f"ws://127.0.0.1:{self.port}/{self.base}api/kernels/{name}/channels"
        connection = websocket.create_connection(
            url,
            PATIENCE,
            header={"Authorization": f"token {self.token}"},
            http_no_proxy=["*"],
            skip_utf8_validation=True,  # in Python it takes longer than a figure does to draw
        )
        return contextlib.closing(Kernel(name, connection))


@dataclass
class Kernel:
    name: str
    connection: websocket.WebSocket

    def close(self) -> None:
        self.connection.close()

    def run(self, code: str) -> str:
        """Run a cell, and return what it prints."""
        cell = uuid.uuid4().hex
        header = {"msg_id": cell, "msg_type": "execute_request", "session": self.name, "username": "", "version": "5.3"}
        request = {"header": header, "parent_header": {}, "metadata": {}, "content": {"code": code}, "channel": "shell"}
        self.connection.send(json.dumps(request))
        printed = ""
        while True:
            reply = json.loads(self.connection.recv())
            content = reply["content"]
            if reply["parent_header"].get("msg_id") != cell:
                continue
            if reply["msg_type"] == "error":
                raise RuntimeError(f"a cell failed: {content['evalue']}\n{code}")
            printed += str(content.get("text", ""))
            if content.get("execution_state") == "idle":
                return printed
