"""The usual alternative to ctuq: scikit-image's filtered back-projection, smoothed, and traced at a level."""

import time
from dataclasses import dataclass

import numpy as np
from harness import Array, Mask
from scanner import Geometry
from scipy import ndimage
from skimage.measure import find_contours
from skimage.transform import iradon

SMOOTHINGS = (0.5, 1.0, 2.0)  # in pixels; a tracing is credited with the best


@dataclass(frozen=True)
class Picture:
    """A square image, top row first, whose pixel (n // 2, n // 2) is on the axis."""

    values: Array
    pixel: float
    seconds: float  # that scikit-image took

    def smoothed(self, pixels: float) -> "Picture":
        return Picture(ndimage.gaussian_filter(self.values, pixels), self.pixel, self.seconds)

    def at(self, points: Array) -> Array:
        places = np.array([-points[:, 1], points[:, 0]]) / self.pixel + len(self.values) // 2
        return np.asarray(ndimage.map_coordinates(self.values, places, order=1))

    def contours(self, level: float) -> list[Array]:
        loops = (loop - len(self.values) // 2 for loop in find_contours(self.values, level) if len(loop) > 4)
        return [self.pixel * np.column_stack([loop[1:, 1], -loop[1:, 0]]) for loop in loops]


def as_parallel(sinogram: Array, geometry: Geometry) -> Array:
    """The readings of a parallel beam at the same angles, whose axis is on the middle bin, as scikit-image has it."""
    half = int(max(geometry.axis + 1, geometry.bins - geometry.axis))
    degrees, views = geometry.degrees, len(geometry.degrees)
    whole_turn = np.ptp(degrees) * (1 + 1.5 / views) >= 360

    def read(theta: Array, s: Array) -> tuple[Array, Mask]:
        if geometry.fan:
            lean = np.arcsin(np.clip(s / geometry.fan[0], -1, 1))
            theta, s = theta + np.degrees(lean), geometry.fan[1] * (lean if geometry.curved else np.tan(lean))
        if whole_turn:
            theta = (theta - degrees.min()) % 360 + degrees.min()
        order = np.argsort(degrees)
        view, place = np.interp(theta, degrees[order], np.arange(views)), s / geometry.pitch + geometry.axis
        seen = np.abs(place - (geometry.bins - 1) / 2) <= geometry.bins / 2
        return ndimage.map_coordinates(sinogram[order], [view, place], mode="nearest"), seen

    theta, s = np.meshgrid(degrees, np.arange(-half, half) * geometry.pixel, indexing="ij")
    readings, seen = read(theta, s)
    return np.where(seen, readings, read(theta + 180, -s)[0]) if whole_turn else readings


def back_project(sinogram: Array, geometry: Geometry) -> Picture:
    parallel = as_parallel(sinogram, geometry)
    start = time.perf_counter()
    image = iradon(parallel.T, geometry.degrees)
    return Picture(image / geometry.pixel, geometry.pixel, time.perf_counter() - start)


def yardstick(views: int, bins: int, repeats: int = 3) -> float:
    """The median time of scikit-image's back-projection of so many readings."""
    geometry = Geometry(np.arange(views) * 180 / views, bins, 1)
    return float(np.median([back_project(np.ones((views, bins)), geometry).seconds for _ in range(repeats)]))
