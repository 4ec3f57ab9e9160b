"""The tables of docs/accuracy.md that come from measured scans."""

from collections.abc import Callable

import numpy as np
import public
from curves import circle, spaced, to_pixels
from harness import Array
from phantoms import Edge
from report import number, table
from scipy import ndimage
from scipy.spatial import KDTree
from scoring import Json, Tally, boundaries, disc_score, gaps, rms, traced_disc_score
from skimage.io import imread
from skimage.measure import find_contours
from study import Study
from tracing import SMOOTHINGS

# Circles fitted to back-projections of all the views: in mm, and in bins.
CHALK = [circle(4.88, 2.48, -14.81)]
RODS = [circle(30.5, x, y) for x, y in [(-2, 106.4), (-80.5, 55.7), (84.8, -27.8), (-74.9, -35.5)]]

CIRCLES: dict[str, tuple[str, Callable[[], public.Measured], list[Array], str]] = {
    "lotus-90": ("Chalk in the lotus root, 90 views over 180°", lambda: public.lotus().views(180, 2), CHALK, "mm"),
    "lotus-45": ("The chalk, 45 views", lambda: public.lotus().views(180, 4), CHALK, "mm"),
    "lotus-20": ("The chalk, 20 views", lambda: public.lotus().views(180, 9), CHALK, "mm"),
    "rods": ("The worst of four rods, 459 views over 360°", public.rods, RODS, "bins"),
}

UNJUDGED, MARGIN = 255, 3  # a label, and the pixels around it that are left out too


def health(result: Json) -> list[str]:
    listed = boundaries(result)
    return [f"{sum(b.converged for b in listed)} of {len(listed)}", str(len(result["warnings"]))]


def worst_distance(curves: list[Array], references: list[Array]) -> float:
    """The largest rms distance from a reference to the curve nearest it."""

    def distance(reference: Array) -> float:
        size = float(np.ptp(reference[:, 0]))
        near = [c for c in curves if np.linalg.norm(c.mean(0) - reference.mean(0)) < size and np.ptp(c) > size / 4]
        return min((rms(gaps(reference, c, size / 100)) * size / 100 for c in near), default=np.inf)

    return max(map(distance, references))


def circles(study: Study) -> str:
    rows = []
    for name in filter(study.wants, CIRCLES):
        title, load, references, unit = CIRCLES[name]
        scan = load()
        result = study.fit(name, scan.path, scan.flags)
        tracings = [
            max(worst_distance(smooth.contours(float(np.median(smooth.at(r)))), [r]) for r in references)
            for smooth in map(scan.picture().smoothed, SMOOTHINGS)
        ]
        ours = worst_distance([b.points for b in boundaries(result)], references)
        rows.append([title, f"{number(ours)} {unit}", f"{number(min(tracings))} {unit}", *health(result)])
    return table(["Scan", "Distance from the circle", "Tracing's", "Converged", "Warnings"], rows)


def discs(study: Study) -> str:
    names, rows, fits = [name for name in public.DISCS if study.wants(name)], [], {}
    for arc in 360, 180, 90, 60, 30:
        scores, tracings = [], []
        for name in names:
            scan, truth = public.disc(name).views(2 * arc + 1), public.acrylic(name)
            fits[name, arc] = study.fit(f"{name}-{arc}", scan.path, scan.flags)
            scores.append(disc_score(fits[name, arc], truth))
            tracings.append(traced_disc_score(scan.picture(), truth))
        rows.append([f"{arc}°", *(f"{score:.3f}" for score in (*scores, np.mean(scores), np.mean(tracings)))])
    tally = Tally()
    for name in names:
        host, *holes = (b.points for b in boundaries(fits[name, 360]))
        whole = [Edge(host, 1, 0, optional=True), *(Edge(hole, 0, 1) for hole in holes)]
        tally.add(fits[name, 60], whole, 2 * public.disc(name).geometry.pixel)
    return table(["Arc", *names, "Mean", "Tracing's"], rows) + (
        f"\n\nFrom 60°, {len(tally.errors)} of the whole turn's {tally.wanted} holes are found. Their bands hold "
        f"{np.mean(tally.covered):.3f} of the whole turn's curves, and are "
        f"{np.median(np.divide(tally.widths, tally.errors)):.1f} errors wide in the median."
    )


def agreement(curves: list[Array], labels: Array, pixel: float, reach: float) -> tuple[float, float]:
    """The share of the labels' edges within reach pixels of a curve, and of the curves within reach of an edge."""
    if not curves:
        return 0.0, 0.0
    judged = ~ndimage.binary_dilation(labels == UNJUDGED, iterations=MARGIN)
    edges = np.vstack([loop for label in np.unique(labels) for loop in find_contours(labels == label, 0.5)])
    ours = np.vstack([to_pixels(spaced(curve, pixel / 2), len(labels), pixel) for curve in curves])

    def share(points: Array, of: Array) -> float:
        counted = points[ndimage.map_coordinates(judged, points.T, order=0, mode="nearest")]
        return float(np.mean(KDTree(of).query(counted)[0] <= reach))

    return share(edges, ours), share(ours, edges)


def labelled(study: Study) -> str:
    rows = []
    for name in filter(study.wants, public.LABELLED):
        whole = public.labelled(name)
        labels = imread(whole.path.with_name("labels.png"))
        pixel, plateaus = (public.description(name)[key] for key in ("pixel", "plateaus"))
        for scan, reach in (whole, 2), (whole.views(step=round(len(whole.attenuations) / 40)), 3):
            views = len(scan.attenuations)
            result = study.fit(f"{name}-{views}", scan.path, scan.flags)
            ours = agreement([b.points for b in boundaries(result)], labels, pixel, reach)
            levels = np.convolve(plateaus, [0.5, 0.5], "valid")
            tracings = [
                agreement([c for level in levels for c in smooth.contours(level)], labels, pixel, reach)
                for smooth in map(scan.picture().smoothed, SMOOTHINGS)
            ]
            shares = [f"{share:.0%}" for share in (*ours, *max(tracings, key=min))]
            rows.append([name.capitalize(), str(views), *shares, *health(result)])
    header = [
        "Scan",
        "Views",
        "Edges followed",
        "On an edge",
        "Tracing: followed",
        "on an edge",
        "Converged",
        "Warnings",
    ]
    return table(header, rows)
