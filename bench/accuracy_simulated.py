"""The tables of docs/accuracy.md that come from simulated scans."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import scenes
from curves import area, paint
from harness import INSIDE, OUTSIDE, Failed
from report import number, table
from scenes import Scene, Simulation
from scoring import DISC_PIXEL, DISC_SIZE, Tally, boundaries, disc_score, holds, pair, rms, traced, traced_disc_score
from study import Study
from tracing import back_project

COLUMNS = ["Found", "Invented", "Error", "Coverage", "Width", "Areas held", "Converged", "Warned"]
TRACING = ["Tracing: found", "error"]
PRESENCES = (0, 0.2, 0.5, 0.8, 0.95, 1)  # the classes in which they are compared with the truth


def share(values: list[bool] | list[float], digits: int = 2) -> str:
    return f"{np.mean(values):.{digits}f}" if values else "–"


def error(errors: list[float]) -> str:
    return number(rms(errors)) if errors else "–"


def cells(tally: Tally) -> list[str]:
    return [
        f"{len(tally.errors)}/{tally.wanted}",
        str(tally.invented),
        error(tally.errors),
        share(tally.covered, 3),
        number(rms(tally.widths) / rms(tally.errors)) if tally.errors else "–",
        share(tally.areas_held),
        share(tally.converged),
        f"{tally.warned}/{tally.scans}",
    ]


def trace(scan: Simulation, scene: Scene) -> list[float]:
    return traced(back_project(scan.attenuations, scene.geometry), scan.truth, scene.linear)


def stars(study: Study) -> str:
    rows = []
    for name, scene in study.chosen(scenes.STARS):
        untold, told, tracing = Tally(), Tally(), []
        for stem, path, scan in study.simulations(name, scene):
            flags, pixel = scene.geometry.flags, scene.geometry.pixel
            known = ["--inside", INSIDE, "--outside", OUTSIDE, "--gamma", scene.gamma, "--noise", scan.noise]
            untold.add(study.fit(stem, path, flags), scan.truth, pixel)
            told.add(study.fit(f"{stem}-told", path, [*flags, *known]), scan.truth, pixel)
            tracing += trace(scan, scene)
        rows.append([scene.title, *cells(untold), share(told.covered, 3), str(len(tracing)), error(tracing)])
    return table(["Scene", *COLUMNS, "Coverage, told", *TRACING], rows)


def beside_tracing(study: Study, group: Mapping[str, Scene]) -> str:
    rows = []
    for name, scene in study.chosen(group):
        tally, tracing = Tally(), []
        try:
            for scan, result in study.fits(name, scene):
                tally.add(result, scan.truth, scene.geometry.pixel)
                tracing += trace(scan, scene)
        except Failed as reason:
            rows.append([scene.title, f"refused: {str(reason).splitlines()[-1]}", *[""] * (len(COLUMNS) + 1)])
            continue
        rows.append([scene.title, *cells(tally), str(len(tracing)), error(tracing)])
    return table(["Scene", *COLUMNS, *TRACING], rows)


def objects(study: Study) -> str:
    return beside_tracing(study, scenes.OBJECTS)


def instruments(study: Study) -> str:
    return beside_tracing(study, scenes.INSTRUMENTS)


def foams(study: Study) -> str:
    rows = []
    for name, scene in study.chosen(scenes.FOAMS):
        tally, tracing, misses, held = Tally(), [], [], []
        for scan, result in study.fits(name, scene):
            tally.add(result, scan.truth, scene.geometry.pixel)
            tracing += trace(scan, scene)
            host, *pores = (area(edge.points) for edge in scan.truth)
            if porosity := result.get("porosity"):
                misses.append(porosity["mean"] * host / sum(pores) - 1)
                held.append(holds(porosity, sum(pores) / host))
        off = f"{rms(misses):.2%}, held {sum(held)}/{len(held)}" if held else "–"
        rows.append([scene.title, *cells(tally), off, str(len(tracing)), error(tracing)])
    return table(["Scene", *COLUMNS, "Porosity off by", *TRACING], rows)


def presence(study: Study) -> str:
    odds, real, rows = [], [], []
    for name, scene in study.chosen(scenes.PRESENCE):
        pixel, tally, limits, large = scene.geometry.pixel, Tally(), [], []
        for scan, result in study.fits(name, scene):
            tally.add(result, scan.truth, pixel)
            listed = [b for b in boundaries(result, doubtful=True) if b.keys is not result.get("host")]
            pores = [edge.points for edge in scan.truth[1:]]
            found = {k: index for k, (index, _) in pair([b.points for b in listed], pores, pixel).items()}
            odds += [b.presence for b in listed]
            real += [index in found.values() for index in range(len(listed))]
            if limit := result.get("detection_limit"):
                limits.append(limit / pixel)
                above = [k for k, pore in enumerate(pores) if area(pore) >= np.pi * limit**2 / 4]
                large += [k in found and listed[found[k]].presence >= 0.5 for k in above]
        stated = f"{np.median(limits):.2f}" if limits else "–"
        rows.append([scene.title, *cells(tally)[:2], stated, share(large), cells(tally)[-1]])
    classes, kind = [], np.digitize(odds, PRESENCES[1:-1])
    for k, (low, high) in enumerate(pairwise(PRESENCES)):
        expected, are = np.array(odds)[kind == k], np.array(real)[kind == k]
        classes.append([f"{low:g} to {high:g}", str(len(are)), f"{expected.sum():.1f}", f"{are.sum():.0f}"])
    scans = table(["Scene", "Found", "Invented", "Detection limit", "Found above it", "Warned"], rows)
    return f"{scans}\n\n{table(['Presence', 'Listed', 'Expected to be real', 'Real'], classes)}"


def arcs(study: Study) -> str:
    rows = []
    for name, scene in study.chosen(scenes.ARCS):
        tally, scores, tracings = Tally(), [], []
        for scan, result in study.fits(name, scene):
            tally.add(result, scan.truth, scene.geometry.pixel)
            truth = paint([e.points for e in scan.truth], [e.inside for e in scan.truth], DISC_SIZE, DISC_PIXEL) > 0
            scores.append(disc_score(result, truth))
            tracings.append(traced_disc_score(back_project(scan.attenuations, scene.geometry), truth))
        rows.append([scene.title, share(scores, 3), f"{min(scores):.3f}", share(tracings, 3), *cells(tally)])
    return table(["Arc", "Score", "Lowest", "Tracing's", *COLUMNS], rows)
