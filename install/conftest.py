"""A new user's machine."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from server_client import Server

# What leads a program to Go, to Jupyter or to the tester's own files.
NOT_INHERITED = ("JUPYTER", "XDG_", "PYTHON", "VIRTUAL_ENV", "CONDA", "GOROOT")


class User:
    """Someone with an empty home folder, and nothing on PATH but what a test puts there."""

    def __init__(self, home, caches):
        self.home = home
        self.bin = home / "bin"
        self.bin.mkdir(parents=True)
        self.env = {name: value for name, value in os.environ.items() if not name.startswith(NOT_INHERITED)}
        self.env |= caches | {"HOME": str(home), "PATH": str(self.bin), "PIP_COMPILE": "0"}

    def give(self, *programs):
        for program in programs:
            (self.bin / Path(program).name).symlink_to(program)

    def give_python(self):
        """Put a python3 on PATH that is not of the tests' environment."""
        (self.bin / "python3").symlink_to(Path(sys.executable).resolve())

    def activate(self, environment):
        self.env["PATH"] = f"{environment / 'bin'}{os.pathsep}{self.env['PATH']}"

    def run(self, *command, status=0):
        """Run a command in the home folder, and return all that it prints."""
        done = subprocess.run(
            command, cwd=self.home, env=self.env, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
        assert done.returncode == status, done.stdout
        return done.stdout

    @contextlib.contextmanager
    def lab(self, *command):
        """Run a ctuq lab command, and yield its server once that answers."""
        server = Server(self.home / "lab.log")
        flags = ["--no-browser", "--port", str(server.port), "--", "--ServerApp.ip=127.0.0.1"]
        with server.running([*command, *flags], self.env | {"JUPYTER_TOKEN": server.token}, "api/status"):
            yield server


@pytest.fixture(scope="session")
def caches():
    """The tester's caches and settings of Go and pip, which a new home folder would hide."""
    found = {}
    if shutil.which("go"):
        found = json.loads(subprocess.check_output(["go", "env", "-json", "GOCACHE", "GOMODCACHE", "GOENV"]))
    settings = subprocess.check_output([sys.executable, "-m", "pip", "config", "list"], text=True)
    for line in settings.splitlines():
        key, _, value = line.partition("=")
        if key.startswith(("global.", "install.")):
            found["PIP_" + key.split(".", 1)[1].upper().replace("-", "_")] = value.strip("'").replace("\\n", " ")
    cache = subprocess.run([sys.executable, "-m", "pip", "cache", "dir"], text=True, capture_output=True)
    if cache.returncode == 0:
        found["PIP_CACHE_DIR"] = cache.stdout.strip()
    return found | {name: value for name, value in os.environ.items() if name in found}


@pytest.fixture
def user(tmp_path, caches, need):
    if os.name != "posix":
        need.missing("needs a POSIX system")
    return User(tmp_path / "a user", caches)
