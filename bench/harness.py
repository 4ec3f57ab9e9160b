"""Builds ctuq, makes the scans, and times commands and functions."""

import json
import os
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
HERE = Path(__file__).resolve().parent

# The paper's phantom, which is the default of ctuq's.
INSIDE, OUTSIDE, GAMMA = 1.0, 0.1, 3.0

# A child's peak memory starts at that of its parent, so a small process must launch it.
LAUNCHER = """
import os, sys, time
start = time.perf_counter()
silence = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=silence), 0)
print(time.perf_counter() - start, usage.ru_maxrss * 1024)
sys.exit(status != 0)
"""


class Failed(Exception):
    """A program failed or gave a wrong answer, so its time would mean nothing."""


class Skipped(Exception):
    """A section lacks something that is optional."""


@dataclass(frozen=True)
class Cost:
    seconds: float
    memory: float  # the peak of resident bytes


@dataclass(frozen=True)
class Scan:
    """A simulated scan of the unit disc, over 180° of parallel views."""

    path: Path
    noise: float
    outline: Array  # of the first inclusion, by coordinate and vertex

    @property
    def known(self) -> list[object]:
        """The flags that tell ctuq what the peers are told."""
        return ["--inside", INSIDE, "--outside", OUTSIDE, "--gamma", GAMMA, "--noise", self.noise]


def output(*command: object, environment: Mapping[str, str] | None = None) -> str:
    words = [str(word) for word in command]
    env = {**os.environ, **(environment or {})}
    done = subprocess.run(words, cwd=HERE.parent, env=env, capture_output=True, text=True, check=False)
    if done.returncode:
        raise Failed(done.stderr.strip()[-1000:] or f"{words[0]} ended with status {done.returncode}")
    return done.stdout


def named(title: str, package: str = "") -> str:
    return f"{title} {version(package or title)}"


class Bench:
    def __init__(self, folder: Path, quick: bool) -> None:
        self.folder, self.quick = folder, quick

    def budget(self, full: int, quick: int = 1) -> int:
        return quick if self.quick else full

    @cached_property
    def ctuq(self) -> Path:
        """The binary that CTUQ_BIN names, or else a fresh build."""
        return Path(given).resolve() if (given := os.environ.get("CTUQ_BIN")) else self._build("kernel/cmd/ctuq")

    @cached_property
    def probe(self) -> Path:
        return self._build("bench/probe")

    def _build(self, package: str) -> Path:
        binary = self.folder / Path(package).name
        output("go", "build", "-o", binary, f"./{package}")
        return binary

    @cached_property
    def machine(self) -> str:
        info = dict(re.findall(r"^(.+?)\s*: (.*)$", Path("/proc/cpuinfo").read_text(), re.MULTILINE))
        return (
            f"Measured on {len(os.sched_getaffinity(0))} cores of {info['model name']} "
            f"(family {info['cpu family']}, model {info['model']}), "
            f"with {output('go', 'env', 'GOVERSION').strip()} and Python {sys.version.split()[0]}."
        )

    def scan(self, *flags: object) -> Scan:
        path = self.folder / f"scan{''.join(map(str, flags))}.npy"
        made = json.loads(output(self.probe, "scan", *flags))
        np.save(path, np.reshape(made["Data"], (made["Views"], -1)))
        return Scan(path, made["Noise"], np.array([made["Outline"]["X"], made["Outline"]["Y"]]))

    def project(self, *flags: object, godebug: str = "") -> dict[str, Any]:
        """What the probe's command "project" prints."""
        flags += ("-time", f"{self.budget(200, 10)}ms")
        return dict(json.loads(output(self.probe, "project", *flags, environment={"GODEBUG": godebug})))

    def cost(self, *command: object, repeats: int = 3) -> Cost:
        """The median cost of a whole process."""
        runs = [output(sys.executable, "-S", "-c", LAUNCHER, *command).split() for _ in range(self.budget(repeats))]
        return Cost(*(statistics.median(map(float, column)) for column in zip(*runs, strict=True)))

    def fit(self, path: Path, *flags: object, repeats: int = 3) -> tuple[Cost, dict[str, Any]]:
        """The cost of `ctuq fit`, and its result."""
        result = self.folder / "fit.json"
        cost = self.cost(self.ctuq, "fit", path, *flags, "--json", result, repeats=repeats)
        return cost, json.loads(result.read_text("utf-8"))

    def seconds(self, call: Callable[[], object]) -> float:
        """The median time of a call, after one that fills caches and compiles."""
        call()
        taken: list[float] = []
        while len(taken) < 3 or sum(taken) < self.budget(500, 10) / 1000:
            start = time.perf_counter()
            call()
            taken.append(time.perf_counter() - start)
        return statistics.median(taken)
