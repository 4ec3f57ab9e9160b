"""Closed curves as arrays of points, by (point, coordinate): how to make, measure and place them."""

from itertools import pairwise

import numpy as np
from harness import Array
from scipy import ndimage
from scipy.spatial import KDTree
from skimage import draw, measure

Rng = np.random.Generator

# A shape is its outer curve, counter-clockwise, and then those of its holes, clockwise.
Shape = list[Array]

GRAIN = 0.002  # the spacing of a made curve's points, for an object of radius 1


def area(curve: Array) -> float:
    """Positive for a counter-clockwise curve."""
    following = np.roll(curve, -1, axis=0)
    return float(np.sum(curve[:, 0] * following[:, 1] - curve[:, 1] * following[:, 0]) / 2)


def spaced(curve: Array, step: float) -> Array:
    """Points along a curve at even distances of at most step, and at least 32 of them."""
    distance = np.cumsum(np.linalg.norm(curve - np.roll(curve, 1, axis=0), axis=1))
    places = np.linspace(0, distance[-1], max(32, int(np.ceil(distance[-1] / step))), endpoint=False)
    return np.column_stack([np.interp(places, distance, c, period=distance[-1]) for c in curve.T])


def divided(curve: Array, step: float) -> Array:
    """The same polygon, with no edge longer than step."""
    parts = np.ceil(np.linalg.norm(np.roll(curve, -1, axis=0) - curve, axis=1) / step).astype(int)
    places = np.concatenate([i + np.arange(count) / max(count, 1) for i, count in enumerate(parts)])
    return np.column_stack([np.interp(places, np.arange(len(curve)), c, period=len(curve)) for c in curve.T])


def polar(radius: Array, turns: float = 1.0) -> Array:
    angle = np.linspace(0, 2 * np.pi * turns, len(radius), endpoint=False)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


def star(rng: Rng, radius: float, wobble: float = 0.0, gamma: float = 4.0, points: int = 512) -> Array:
    """A curve whose log radius is a Matérn series of smoothness gamma and standard deviation wobble."""
    scale = (1 + np.arange(1.0, min(51, points // 4)) ** 2) ** (-gamma / 2)
    waves = (rng.normal(size=len(scale)) + 1j * rng.normal(size=len(scale))) * wobble * scale / np.linalg.norm(scale)
    return polar(radius * np.exp(np.fft.irfft(np.r_[0, waves], points) * points / 2))


def circle(radius: float, x: float = 0.0, y: float = 0.0) -> Array:
    return np.asarray(polar(np.full(1024, radius)) + np.array([x, y]))


def filleted(corners: Array, radius: float) -> Array:
    """A polygon with its corners rounded off over about radius."""
    return np.asarray(ndimage.gaussian_filter1d(spaced(corners, GRAIN), radius / GRAIN, axis=0, mode="wrap"))


def thickened(strokes: list[Array], width: float) -> Shape:
    """All that a round pen of this width covers along the open polylines, which must join."""
    pieces = [
        np.linspace(a, b, 2 + int(np.linalg.norm(b - a) / GRAIN)) for stroke in strokes for a, b in pairwise(stroke)
    ]
    path, pixel = np.vstack(pieces), 2 * GRAIN
    corner = path.min(0) - width
    axes = [np.arange(low, high, pixel) for low, high in zip(corner, path.max(0) + width, strict=True)]
    distance = KDTree(path).query(np.stack(np.meshgrid(*axes, indexing="ij"), -1), distance_upper_bound=width)[0]
    loops = [corner + pixel * loop[1:] for loop in measure.find_contours(np.minimum(distance, width), width / 2)]
    loops.sort(key=lambda loop: -abs(area(loop)))
    return [loop[:: int(np.sign(area(loops[0])))] for loop in loops]


def rotated(points: Array, angle: float) -> Array:
    z = (points[:, 0] + 1j * points[:, 1]) * np.exp(1j * angle)
    return np.column_stack([z.real, z.imag])


def to_pixels(points: Array, size: int, pixel: float) -> Array:
    """Rows and columns in a square image about the origin, top row first."""
    return np.column_stack([-points[:, 1], points[:, 0]]) / pixel + (size - 1) / 2


def paint(curves: list[Array], values: list[float], size: int, pixel: float) -> Array:
    """An image in which each curve's value fills it, the smaller curves on top."""
    image = np.zeros((size, size))
    for curve, value in sorted(zip(curves, values, strict=True), key=lambda pair: -abs(area(pair[0]))):
        outline = measure.approximate_polygon(to_pixels(curve, size, pixel), 0.02)
        image[draw.polygon(outline[:, 0], outline[:, 1], image.shape)] = value
    return image


def packed(rng: Rng, shapes: list[Shape], within: Array, wall: float) -> list[Shape]:
    """The shapes, turned and moved at random to lie within a curve and a wall apart. One that finds no room shrinks."""
    size = 256
    pixel = 2.05 * float(np.abs(within).max()) / size
    free, placed = paint([within], [1], size, pixel), []
    for shape in shapes:
        room, middle, scale = ndimage.distance_transform_edt(free) * pixel, shape[0].mean(0), 1.0
        while True:
            angle, place = rng.uniform(0, 2 * np.pi), rng.uniform(within.min(0), within.max(0))
            moved = [rotated((loop - middle) * scale, angle) + place for loop in shape]
            if ndimage.map_coordinates(room, to_pixels(moved[0], size, pixel).T, order=1).min() >= wall:
                covered = paint(moved[:1], [1], size, pixel)
                if np.all(free >= covered):
                    break
            scale *= 0.9999
        free -= covered
        placed.append(moved)
    return placed


def sprinkled(rng: Rng, radii: Array, reach: float, wall: float) -> Array:
    """Centres within reach of the origin for discs of these radii, a wall apart."""
    centres = np.zeros(len(radii), complex)
    for i, radius in enumerate(radii):
        while True:
            centres[i] = (reach - radius) * np.sqrt(rng.random()) * np.exp(2j * np.pi * rng.random())
            if np.all(np.abs(centres[:i] - centres[i]) >= radii[:i] + radius + wall):
                break
    return np.column_stack([centres.real, centres.imag])
