"""Runs `ctuq fit` on the scans that the command line of accuracy.py asks for."""

import json
import shlex
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from harness import Bench
from scenes import Scene, Simulation
from scoring import Json


@dataclass(frozen=True)
class Study:
    bench: Bench
    only: list[str]  # the names of the scenes to fit
    scans: int | None  # of each scene, or its own number
    first_seed: int
    keep: Path | None  # the folder in which scans, truths and results stay

    def wants(self, name: str) -> bool:
        return name in self.only

    def chosen(self, scenes: Mapping[str, Scene]) -> Iterator[tuple[str, Scene]]:
        return ((name, scene) for name, scene in scenes.items() if self.wants(name))

    def fit(self, name: str, path: Path, flags: list[object]) -> Json:
        if self.keep:
            (self.keep / f"{name}.sh").write_text(shlex.join(map(str, ["ctuq", "fit", path, *flags])) + ' "$@"\n')
        cost, result = self.bench.fit(path, *flags, repeats=1)
        print(f"{name}: {len(result['inclusions'])} inclusions in {cost.seconds:.1f} s", file=sys.stderr, flush=True)
        if self.keep:
            (self.keep / f"{name}.json").write_text(json.dumps(result))
        return result

    def simulations(self, name: str, scene: Scene) -> Iterator[tuple[str, Path, Simulation]]:
        """Each scan of a scene, with its name and its file."""
        for seed in range(self.first_seed, self.first_seed + (self.scans or scene.scans)):
            scan, stem = scene.simulate(seed), f"{name}-{seed}"
            path = self.keep / f"{stem}.npy" if self.keep else self.bench.folder / "scan.npy"
            np.save(path, scan.readings)
            if self.keep:
                truth = [vars(edge) | {"points": edge.points.tolist()} for edge in scan.truth]
                (self.keep / f"{stem}.truth.json").write_text(json.dumps(truth))
            yield stem, path, scan

    def fits(self, name: str, scene: Scene) -> Iterator[tuple[Simulation, Json]]:
        for stem, path, scan in self.simulations(name, scene):
            yield scan, self.fit(stem, path, scene.geometry.flags)
