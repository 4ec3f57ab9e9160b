"""Compares the boundaries of a result of `ctuq fit`, or of a tracing, with the true ones."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from curves import area, paint, spaced
from harness import Array, Mask
from phantoms import Phantom
from scipy.spatial import KDTree
from tracing import SMOOTHINGS, Picture

Json = dict[str, Any]

NEAR = 2.0  # bins, rms: a curve farther than this from a true one is not that boundary
RHAT, ESS = 1.01, 400  # where chains count as converged


@dataclass(frozen=True)
class Listed:
    """A boundary of a result. Its band runs from lower to upper along a unit vector at each point."""

    keys: Json
    points: Array
    directions: Array
    lower: Array
    upper: Array

    @property
    def presence(self) -> float:
        return float(self.keys.get("presence", 1))

    @property
    def converged(self) -> bool:
        return bool((self.keys["rhat"] or np.inf) <= RHAT and (self.keys["ess"] or 0) >= ESS)

    def distances_to(self, curve: Array) -> Array:
        """The signed distance along each direction to the nearest crossing of a curve; infinite if there is none."""
        origin, heading, vertex = (a @ np.array([1, 1j]) for a in (self.points, self.directions, curve))
        start = (vertex - origin[:, None]) / heading[:, None]  # so that each line is the real axis
        end = np.roll(start, -1, axis=1)
        crosses = (start.imag > 0) != (end.imag > 0)
        a, b = start[crosses], end[crosses]
        hits = np.full(start.shape, np.inf)
        hits[crosses] = (a.real * b.imag - b.real * a.imag) / (b.imag - a.imag)
        return np.asarray(hits[np.arange(len(hits)), np.abs(hits).argmin(1)])


def read(keys: Json) -> Listed:
    if outline := keys.get("outline"):
        x, y, nx, ny, lower, upper = np.array(
            [outline[k] for k in ("x", "y", "normal_x", "normal_y", "lower", "upper")]
        )
        return Listed(keys, np.column_stack([x, y]), np.column_stack([nx, ny]), lower, upper)
    theta, mean, lower, upper = np.array([keys[k] for k in ("theta", "mean", "lower", "upper")])
    rays = np.column_stack([np.cos(theta), np.sin(theta)])
    return Listed(keys, keys["center"] + rays * mean[:, None], rays, lower - mean, upper - mean)


def boundaries(result: Json, doubtful: bool = False) -> list[Listed]:
    """The host and the inclusions, and on request the candidates."""
    candidates = (result.get("candidates") or []) if doubtful else []
    return [read(keys) for keys in (result.get("host"), *result["inclusions"], *candidates) if keys]


def holds(estimate: Json, value: float) -> bool:
    return estimate["lower"] is not None and bool(estimate["lower"] <= value <= estimate["upper"])


def gaps(points: Array, curve: Array, pixel: float) -> Array:
    """Each point's distance from a curve, in bins."""
    vertex = spaced(curve, pixel / 4) @ np.array([1, 1j])
    nearest = KDTree(np.column_stack([vertex.real, vertex.imag])).query(points)[1]
    tangent = (np.roll(vertex, -1) - np.roll(vertex, 1))[nearest]
    away = (points @ np.array([1, 1j]) - vertex[nearest]) * np.exp(-1j * np.angle(tangent))
    return np.asarray(np.hypot(away.imag, np.maximum(np.abs(away.real) - pixel / 8, 0)) / pixel)


def rms(values: Array | list[float]) -> float:
    return float(np.sqrt(np.mean(np.square(values)))) if len(values) else np.nan


def pair(curves: list[Array], truth: list[Array], pixel: float) -> dict[int, tuple[int, float]]:
    """For each true curve that was found, by index: the curve that is it, and that one's rms error in bins."""
    if not curves or not truth:
        return {}
    ours, theirs = (np.array([[*c.min(0), *c.max(0)] for c in group]) for group in (curves, truth))
    pairs: dict[int, tuple[int, float]] = {}
    taken = set()
    misfit, choice = KDTree(ours).query(theirs)
    for k in np.argsort(misfit):
        curve, true = curves[choice[k]], truth[k]
        if choice[k] in taken or misfit[k] > np.ptp(true, axis=0).max() + 2 * NEAR * pixel:
            continue
        error = rms(gaps(spaced(curve, pixel), true, pixel))
        if max(error, rms(gaps(spaced(true, pixel), curve, pixel))) <= NEAR:
            pairs[int(k)] = int(choice[k]), error
            taken.add(choice[k])
    return pairs


def traced(picture: Picture, truth: Phantom, linear: bool) -> list[float]:
    """The errors of the true boundaries that a tracing finds, at its best smoothing.

    It is told to cut each at half of its contrast, or, if the image has other attenuations than the object, at the
    image's median along the true curve.
    """
    wanted, tries = [edge for edge in truth if not edge.optional], []
    for smooth in map(picture.smoothed, SMOOTHINGS):
        levels = [(e.inside + e.outside) / 2 if linear else float(np.median(smooth.at(e.points))) for e in wanted]
        errors = []
        for level in set(levels):
            group = [edge.points for edge, own in zip(wanted, levels, strict=True) if own == level]
            errors += [error for _, error in pair(smooth.contours(level), group, picture.pixel).values()]
        tries.append(errors)
    return min(tries, key=lambda errors: (-len(errors), rms(errors)))


@dataclass
class Tally:
    """What the fits of a scene come to. Each list has an entry for each true boundary found, in bins."""

    scans: int = 0
    warned: int = 0
    wanted: int = 0
    invented: int = 0
    errors: list[float] = field(default_factory=list)
    widths: list[float] = field(default_factory=list)
    covered: list[float] = field(default_factory=list)
    areas_held: list[bool] = field(default_factory=list)
    converged: list[bool] = field(default_factory=list)

    def add(self, result: Json, truth: Phantom, pixel: float) -> None:
        listed = boundaries(result)
        pairs = pair([b.points for b in listed], [edge.points for edge in truth], pixel)
        self.scans += 1
        self.warned += bool(result["warnings"])
        self.wanted += sum(not edge.optional for edge in truth)
        # A host that is optional may be far off, as where it lies out of sight.
        paired = {index for index, _ in pairs.values()} | ({0} if result.get("host") and truth[0].optional else set())
        self.invented += len(listed) - len(paired)
        for k, (index, error) in pairs.items():
            if truth[k].optional:
                continue
            found, true = listed[index], truth[k].points
            distance = found.distances_to(true)
            self.errors.append(error)
            self.widths.append(rms(normal_widths(found)) / pixel)
            self.covered.append(float(np.mean((found.lower <= distance) & (distance <= found.upper))))
            self.areas_held.append(holds(found.keys["area"], area(true)))
            self.converged.append(found.converged)


def normal_widths(boundary: Listed) -> Array:
    """The band's width across the curve, whichever way its directions point."""
    tangent = (np.roll(boundary.points, -1, axis=0) - np.roll(boundary.points, 1, axis=0)) @ np.array([1, 1j])
    slant = np.sin(np.angle(tangent) - np.angle(boundary.directions @ np.array([1, 1j])))
    return np.asarray((boundary.upper - boundary.lower) * np.abs(slant))


# The grid on which the Helsinki Tomography Challenge scores a disc, in mm.
DISC_SIZE, DISC_PIXEL = 512, 0.148322


def matthews(image: Mask, truth: Mask) -> float:
    """The correlation of two images of material and air."""
    return float(np.corrcoef(image.ravel(), truth.ravel())[0, 1]) if np.ptp(image.astype(float)) else 0.0


def disc_score(result: Json, truth: Mask) -> float:
    """The challenge's score. Material is what attenuates over half as much as the largest region."""
    listed = boundaries(result)
    values = [b.keys["attenuation"]["mean"] for b in listed]
    image = paint([b.points for b in listed], values, DISC_SIZE, DISC_PIXEL)
    return matthews(image > values[0] / 2, truth) if listed else 0.0


def traced_disc_score(picture: Picture, truth: Mask) -> float:
    """The best score of any of twenty thresholds."""
    axis = (np.arange(DISC_SIZE) - (DISC_SIZE - 1) / 2) * DISC_PIXEL
    points = np.stack(np.meshgrid(axis, -axis), -1).reshape(-1, 2)
    image = picture.smoothed(SMOOTHINGS[-1]).at(points)
    return max(matthews(image > level, truth) for level in np.quantile(image, np.linspace(0.25, 0.75, 20)))
