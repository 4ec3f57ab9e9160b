"""Whole fits of many pores, beside a traced back-projection of the same scan."""

import time

import numpy as np
from harness import Bench
from report import duration, number, table, times
from scenes import FOAMS
from scoring import Tally, rms, traced
from tracing import back_project


def measure(bench: Bench) -> str:
    rows, path = [], bench.folder / "foam.npy"
    for scene in list(FOAMS.values())[: bench.budget(len(FOAMS))]:
        scan, tally = scene.simulate(0), Tally()
        np.save(path, scan.readings)
        cost, result = bench.fit(path, *scene.geometry.flags, repeats=1)
        tally.add(result, scan.truth, scene.geometry.pixel)
        picture = back_project(scan.attenuations, scene.geometry)
        start = time.perf_counter()
        picture.smoothed(1).contours(scan.truth[0].inside / 2)
        tracing, errors = picture.seconds + time.perf_counter() - start, traced(picture, scan.truth, scene.linear)
        ours = [duration(cost.seconds), times(cost.seconds / picture.seconds), f"{number(cost.memory / 1e6)} MB"]
        ours += [f"{len(tally.errors)}/{tally.wanted}", number(rms(tally.errors))]
        rows.append([scene.title, *ours, duration(tracing), str(len(errors)), number(rms(errors))])
    header = ["Time", "In back-projections", "Peak memory", "Found", "Error", "Tracing: time", "found", "error"]
    return table(["Foam", *header], rows)
