"""One projection of a star, by ctuq and by its peers."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import astra
import green
import jax
import numpy as np
from harness import Array, Bench, Failed, named
from matplotlib.path import Path as Outline
from report import duration, number, table, times
from skimage.transform import radon

SIZE, VERTICES = 100, 128  # views, bins and pixels a side; of the polygon
PITCH = 2 / SIZE
ANGLES = np.arange(SIZE) * np.pi / SIZE

Projector = Callable[[], Any]  # returns a sinogram


def rasterise(outline: Array, middle: float) -> Array:
    """The share of each pixel that lies inside, with the axis at pixel middle and the top row first."""
    fine = 8
    at = ((np.arange(SIZE * fine) + 0.5) / fine - 0.5 - middle) * PITCH
    inside = Outline(outline.T[::4]).contains_points(np.stack(np.meshgrid(at, -at), -1).reshape(-1, 2))
    return np.asarray(inside.reshape(SIZE, fine, SIZE, fine).mean((1, 3)))


def scikit_image(outline: Array) -> Projector:
    image = (PITCH * rasterise(outline, SIZE // 2)).astype(np.float32)
    return lambda: radon(image, np.degrees(ANGLES)).T


@cache
def scikit_image_seconds(bench: Bench) -> float:
    """Timed once in a run, so that every table that rests on it agrees."""
    return bench.seconds(scikit_image(bench.scan().outline))


def astra_cpu(outline: Array, kind: str, crop: bool) -> Projector:
    image = PITCH * rasterise(outline, (SIZE - 1) / 2)
    rows, columns = np.nonzero(image if crop else np.ones_like(image))
    top, bottom, left, right = rows.min(), rows.max() + 1, columns.min(), columns.max() + 1
    image = np.ascontiguousarray(image[top:bottom, left:right], np.float32)
    half = SIZE / 2
    volume = astra.create_vol_geom(*image.shape, left - half, right - half, half - bottom, half - top)
    beam = astra.create_proj_geom("parallel", 1.0, SIZE, ANGLES)
    sinogram = np.zeros((SIZE, SIZE), np.float32)
    config = astra.astra_dict("FP") | {
        "ProjectorId": astra.create_projector(kind, beam, volume),
        "VolumeDataId": astra.data2d.link("-vol", volume, image),
        "ProjectionDataId": astra.data2d.link("-sino", beam, sinogram),
    }
    algorithm = astra.algorithm.create(config)

    def project() -> Any:
        astra.algorithm.run(algorithm)
        return sinogram

    return project


def jitted(outline: Array) -> Projector:
    x, y = jax.device_put(outline[:, :: outline.shape[1] // VERTICES].astype(np.float32))
    project = jax.jit(partial(green.project, views=SIZE, bins=SIZE))
    return lambda: np.asarray(project(x, y))


def measure(bench: Bench) -> str:
    scan = bench.scan()
    own = bench.project("-vertices", VERTICES)
    whole = ("-vertices", scan.outline.shape[1])
    # scikit-image puts the axis half a bin from the middle.
    exact, shifted = bench.project(*whole)["Sinogram"], bench.project(*whole, "-axis", SIZE // 2)["Sinogram"]

    def error(sinogram: Array, truth: Array) -> float:
        rms = float(np.sqrt(np.mean((np.ravel(sinogram) - truth) ** 2)))
        if not rms < 0.1 * np.std(truth):
            raise Failed("a projector's sinogram is not that of the star")
        return rms / scan.noise

    def run(project: Projector) -> tuple[float, float]:
        return bench.seconds(project), error(project(), exact)

    results = {"ctuq": (own["Project"], error(own["Sinogram"], exact))}
    results[named("scikit-image")] = scikit_image_seconds(bench), error(scikit_image(scan.outline)(), shifted)
    for crop, image in (False, "whole image"), (True, "image cropped to the star"):
        kinds = {kind: run(astra_cpu(scan.outline, kind, crop)) for kind in ("line", "linear", "strip")}
        best = min(kinds, key=lambda kind: kinds[kind])
        results[f"{named('ASTRA', 'astra-toolbox')}, `{best}`, {image}"] = kinds[best]
    results[f"ctuq's method in {named('JAX')}"] = run(jitted(scan.outline))
    return table(
        ["Projector", "Time", "ctuq is faster by", "Error, in sd of the noise"],
        (
            [name, duration(seconds), "" if name == "ctuq" else times(seconds / own["Project"]), number(rms)]
            for name, (seconds, rms) in results.items()
        ),
    )
