"""Whole fits of objects of any shape, beside one back-projection."""

import numpy as np
from harness import Bench
from report import duration, number, table, times
from scenes import OBJECTS
from scoring import Tally
from tracing import yardstick


def measure(bench: Bench) -> str:
    unit, rows, path = yardstick(180, 256, bench.budget(5)), [], bench.folder / "object.npy"
    for scene in list(OBJECTS.values())[: bench.budget(len(OBJECTS))]:
        scan, tally = scene.simulate(0), Tally()
        np.save(path, scan.readings)
        cost, result = bench.fit(path, *scene.geometry.flags, repeats=1)
        tally.add(result, scan.truth, scene.geometry.pixel)
        found = f"{len(tally.errors)}/{tally.wanted}"
        rows.append(
            [scene.title, duration(cost.seconds), times(cost.seconds / unit), f"{number(cost.memory / 1e6)} MB", found]
        )
    fits = table(["Object", "Time", "In back-projections", "Peak memory", "Found"], rows)
    return f"{fits}\n\nscikit-image's back-projection of 180 × 256 readings takes {duration(unit)}."
