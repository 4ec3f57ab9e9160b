"""Simulated objects, each drawn afresh from a generator of random numbers. Most have a radius just under 1."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from curves import Rng, Shape, area, circle, filleted, packed, polar, rotated, sprinkled, star, thickened
from harness import INSIDE, OUTSIDE, Array


@dataclass(frozen=True)
class Edge:
    """A true boundary, with the attenuation on each side."""

    points: Array  # counter-clockwise
    inside: float
    outside: float
    optional: bool = False  # a fit may list it or not


Phantom = list[Edge]
Maker = Callable[[Rng], Phantom]


def edges(shapes: list[Shape], inside: float, outside: float) -> Phantom:
    return [
        Edge(loop, inside, outside) if area(loop) > 0 else Edge(loop[::-1], outside, inside)
        for shape in shapes
        for loop in shape
    ]


def body(rng: Rng, radius: float = 0.86) -> Array:
    return star(rng, radius, 0.02, gamma=2.5, points=1024)


def drilled(rng: Rng, holes: list[Shape], host: Array | None = None, wall: float = 0.04) -> Phantom:
    host = body(rng) if host is None else host
    return [Edge(host, 1, 0), *edges(packed(rng, holes, host, wall), 0, 1)]


def grains(rng: Rng, *radii: float) -> list[Shape]:
    return [[star(rng, radius, 0.2, gamma=2.5)] for radius in radii]


def scaled(make: Maker, size: float = 1.0, density: float = 1.0) -> Maker:
    return lambda rng: [
        replace(e, points=e.points * size, inside=e.inside * density, outside=e.outside * density) for e in make(rng)
    ]


def stars(count: int, gamma: float) -> Maker:
    """The paper's scene: Matérn stars in a faint unit disc."""

    def make(rng: Rng) -> Phantom:
        shapes = [[star(rng, 0.2 * rng.lognormal(0, 0.15), 0.3, gamma, 2048)] for _ in range(count)]
        inclusions = edges(packed(rng, shapes, circle(1), 0.1), INSIDE, OUTSIDE)
        return [Edge(circle(1), OUTSIDE, 0, optional=True), *inclusions]

    return make


def pores(rng: Rng) -> Phantom:
    return drilled(rng, grains(rng, 0.16, 0.13, 0.1, 0.07, 0.05))


def with_steel(rng: Rng) -> Phantom:
    host, *holes = pores(rng)
    return [host, *(replace(hole, inside=3.5 * (i % 2)) for i, hole in enumerate(holes))]


def horseshoes(rng: Rng) -> Phantom:
    arcs = [thickened([polar(np.full(60, r), rng.uniform(0.6, 0.8))], 0.4 * r) for r in (0.26, 0.18, 0.13)]
    return drilled(rng, arcs)


def cracks(rng: Rng) -> Phantom:
    """A forked crack and a jagged one, under three bins wide."""
    trunk, branch, other = (np.cumsum(rng.normal([0.09, drift], 0.025, (8, 2)), axis=0) for drift in (0, 0.07, 0))
    return drilled(rng, [thickened([trunk, trunk[3] + branch[:5] - branch[0]], 0.022), thickened([other], 0.022)])


def spiral(rng: Rng) -> Phantom:
    """A rolled strip in air, as in a battery."""
    strip = thickened([polar(np.linspace(0.12, 0.8, 400), rng.uniform(2.3, 2.9))], 0.1)
    return edges([[rotated(strip[0], rng.uniform(0, 2 * np.pi))]], 1, 0)


def gear(rng: Rng) -> Phantom:
    """Teeth, a bore with a keyway, and three pores."""
    angle = np.linspace(0, 2 * np.pi, 4096, endpoint=False)
    rim = filleted(polar(0.8 + 0.07 * np.clip(2 * np.sin(rng.integers(12, 19) * angle), -1, 1)), 0.008)
    key = np.array([[0.24, -0.06], [0.33, -0.06], [0.33, 0.06], [0.24, 0.06]])
    bore = filleted(np.vstack([key, circle(0.25)[42:-42]]), 0.008)
    spots = polar(rng.uniform(0.48, 0.56, 3))
    holes = [[star(rng, 0.05, 0.2) + spot] for spot in spots]
    turn = rng.uniform(0, 2 * np.pi)
    return [replace(e, points=rotated(e.points, turn)) for e in [Edge(rim, 1, 0), *edges([[bore], *holes], 0, 1)]]


def cross(arm: float, width: float) -> Array:
    quarter = np.array([[arm, -width / 2], [arm, width / 2], [width / 2, width / 2]])
    return filleted(np.vstack([rotated(quarter, k * np.pi / 2) for k in range(4)]), 0.008)


def crosses(rng: Rng) -> Phantom:
    """Two crosses and a triangle cut from a square plate."""
    plate = rotated(filleted(polar(np.full(4, 0.92)), 0.02), rng.uniform(0, np.pi))
    return drilled(rng, [[cross(0.3, 0.12)], [cross(0.2, 0.07)], [filleted(polar(np.full(3, 0.2)), 0.008)]], plate)


def rings(rng: Rng) -> Phantom:
    """Five regions, one within another, and two islands in the innermost."""
    values, phantom = [0, 1, 0, 1.6, 0.5, 0], []
    for k, radius in enumerate([0.88, 0.76, 0.64, 0.52, 0.4]):
        phantom.append(Edge(star(rng, radius, 0.02, 2.5) + rng.uniform(-0.01, 0.01, 2), values[k + 1], values[k]))
    return phantom + edges(packed(rng, grains(rng, 0.12, 0.08), phantom[-1].points, 0.04), 1, 0)


def touching(rng: Rng) -> Phantom:
    """Three grains that have fused at their necks, and two of other materials a bin apart."""
    turn, bend = rng.uniform(0, 2 * np.pi), rng.uniform(-0.12, 0.12)
    beads = np.array([[-0.3, 0.3], [0, 0.3 + bend], [0.3, 0.3]])
    fused = filleted(thickened([bead + np.array([[0, 0], [1e-3, 0]]) for bead in beads], 0.35)[0], 0.006)
    left, right = circle(0.2, -0.204, -0.35), circle(0.16, 0.164, -0.35)
    phantom = [Edge(body(rng), 0.4, 0), Edge(fused, 1.4, 0.4), Edge(left, 1, 0.4), Edge(right, 2, 0.4)]
    return [replace(e, points=rotated(e.points, turn)) for e in phantom]


def can(rng: Rng) -> Phantom:
    """A dented wall three bins thick, around two pellets."""
    outer = star(rng, 0.82, 0.04, gamma=2, points=1024)
    inner = outer * (1 - 0.024 / np.linalg.norm(outer, axis=1, keepdims=True))
    return [Edge(outer, 3, 0), Edge(inner, 0, 3), *edges(packed(rng, grains(rng, 0.2, 0.14), inner, 0.05), 1, 0)]


LETTERS: dict[str, list[list[tuple[float, float]]]] = {
    "A": [[(0, 0), (2, 6), (4, 0)], [(0.6, 1.8), (3.4, 1.8)]],
    "B": [[(0, 3), (3, 3), (4, 1.5), (3, 0), (0, 0), (0, 6), (2.6, 6), (3.5, 4.5), (2.6, 3)]],
    "E": [[(4, 0), (0, 0), (0, 6), (4, 6)], [(0, 3), (3, 3)]],
    "K": [[(0, 0), (0, 6)], [(4, 6), (0, 3), (4, 0)]],
    "Z": [[(0, 6), (4, 6), (0, 0), (4, 0)]],
}


def letters(rng: Rng) -> Phantom:
    """A, B and one more letter cut through a plate. The first two leave islands."""
    names = ["A", "B", str(rng.choice(["E", "K", "Z"]))]
    return drilled(rng, [thickened([0.075 * np.array(stroke) for stroke in LETTERS[n]], 0.07) for n in names])


def honeycomb(rng: Rng) -> Phantom:
    """Seven hexagonal cells behind walls five bins thick."""
    cell, turn = filleted(rotated(polar(np.full(6, 0.265)), np.pi / 6), 0.01), rng.uniform(0, np.pi)
    cells = [[rotated(cell + at, turn)] for at in np.vstack([[0, 0], polar(np.full(6, 0.5))])]
    return [Edge(circle(0.86), 1, 0), *edges(cells, 0, 1)]


def side_by_side(rng: Rng) -> Phantom:
    """An angle iron, a tube and a porous pebble, in air."""
    corner = filleted(np.array([[0, 0], [7, 0], [7, 1.4], [1.4, 1.4], [1.4, 6], [0, 6]]) / 10, 0.012)
    shapes = [[corner], [circle(0.26), circle(0.17)[::-1]], [star(rng, 0.28, 0.1)]]
    iron, tube, pebble = packed(rng, shapes, circle(0.97), 0.05)
    holes = packed(rng, grains(rng, 0.06, 0.04), pebble[0], 0.04)
    return edges([iron], 2, 0) + edges([tube], 1.2, 0) + edges([pebble], 0.7, 0) + edges(holes, 0, 0.7)


def limb(rng: Rng) -> Phantom:
    """A bone with its marrow, and two lesions with a thirtieth of its contrast."""
    flesh = body(rng)
    [bone], [dense], [light] = packed(rng, [[star(rng, r, 0.12, 3)] for r in (0.27, 0.13, 0.1)], flesh, 0.06)
    marrow = bone.mean(0) + 0.6 * (bone - bone.mean(0))
    return [Edge(flesh, 1, 0), Edge(bone, 2.8, 1), Edge(marrow, 0.8, 2.8), Edge(dense, 1.06, 1), Edge(light, 0.94, 1)]


def wider_than_the_view(rng: Rng) -> Phantom:
    seen = edges(packed(rng, grains(rng, 0.15, 0.11, 0.08, 0.06), circle(0.9), 0.05), 0, 1)
    unseen = [Edge(star(rng, 0.1, 0.2) + at, 0, 1, optional=True) for at in polar(rng.uniform(1.25, 1.35, 3))]
    return [Edge(body(rng, 1.7), 1, 0, optional=True), *seen, *unseen]


def foam(count: int, smallest: float, largest: float, wall: float) -> Maker:
    """A disc with nearly round pores, whose radii are even in the logarithm."""

    def make(rng: Rng) -> Phantom:
        radii = -np.sort(-np.exp(rng.uniform(np.log(smallest), np.log(largest), count)))
        shapes = [star(rng, radius, 0.1, gamma=2.5, points=64) for radius in radii]
        centres = sprinkled(rng, np.array([np.linalg.norm(s, axis=1).max() for s in shapes]), 0.87, wall)
        return [Edge(circle(0.9), 1, 0), *(Edge(s + c, 0, 1) for s, c in zip(shapes, centres, strict=True))]

    return make


def hard_disc(rng: Rng) -> Phantom:
    """A dozen long, bent, cornered or cross-shaped holes, behind walls a fifteenth of the radius."""

    def hole(kind: int) -> Shape:
        length, width = rng.uniform(0.45, 0.8), rng.uniform(0.09, 0.16)
        if kind == 0:
            return [cross(length / 2.5, width)]
        if kind == 1:
            return [filleted(polar(rng.uniform(0.12, 0.3, rng.integers(3, 6))), 0.015)]
        knee = [length / 2, rng.uniform(-0.25, 0.25) * (kind == 2)]
        return thickened([np.array([[0, 0], knee, [length, 0]])], width)

    holes = sorted((hole(k % 4) for k in range(12)), key=lambda shape: -area(shape[0]))
    return drilled(rng, holes, circle(1, *rng.uniform(-0.03, 0.03, 2)), wall=0.065)
