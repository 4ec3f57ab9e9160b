"""A simulated scanner that shares no code with ctuq, so that ctuq is not judged by its own model."""

from dataclasses import dataclass, replace

import numpy as np
from curves import Rng, divided, paint, to_pixels
from harness import Array
from phantoms import Phantom
from scipy import ndimage

SUBRAYS = 4  # to a bin, where intensities and not line integrals are averaged

# A tube's spectrum: each energy's share of the photons, and the factors on light and on dense material.
SPECTRUM = [(0.2, 1.5, 2.1), (0.35, 1.05, 1.0), (0.3, 0.8, 0.55), (0.15, 0.65, 0.35)]
DENSE = 2.0  # the attenuation from which a material is dense


@dataclass(frozen=True)
class Geometry:
    """As the flags of `ctuq fit` define it."""

    degrees: Array
    bins: int
    pitch: float
    offset: float = 0.0  # of the axis from the detector's middle, in bins
    fan: tuple[float, float] | None = None
    curved: bool = False

    @property
    def axis(self) -> float:
        return (self.bins - 1) / 2 + self.offset

    @property
    def pixel(self) -> float:
        """A bin's width at the axis."""
        return self.pitch * self.fan[0] / self.fan[1] if self.fan else self.pitch

    @property
    def flags(self) -> list[object]:
        """For evenly spaced views. The axis is left for ctuq to find."""
        stop = 2 * self.degrees[-1] - self.degrees[-2]
        flags: list[object] = [f"--angles={self.degrees[0]:.10g}:{stop:.10g}", "--pitch", self.pitch]
        return flags + (["--fan", "{},{}".format(*self.fan)] if self.fan else []) + ["--curved"] * self.curved

    def rays(self, points: Array, degrees: float) -> tuple[Array, Array]:
        """Each point's place on the detector, in bins from its first border, and its distance along its ray."""
        seen = (points[:, 0] + 1j * points[:, 1]) * np.exp(-1j * np.radians(degrees))
        across, along = seen.real, seen.imag
        if self.fan:
            source, detector = self.fan
            slope = across / (along + source)
            across, along = detector * (np.arctan(slope) if self.curved else slope), np.abs(seen + 1j * source) - source
        return across / self.pitch + self.axis + 0.5, along


def evenly(views: int, bins: int, arc: float = 180.0) -> Geometry:
    """A parallel beam whose detector spans [-1, 1]."""
    return Geometry(np.arange(views) * arc / views, bins, 2 / bins)


def project(curves: list[Array], weights: list[float], geometry: Geometry) -> Array:
    """Each bin's mean of the weighted chords through the curves.

    The mass on one side of a ray is the integral of -depth along the part of the boundary on that side. A bin's
    reading is the difference between its borders' masses. This is exact for polygons in a parallel beam.
    """
    if geometry.fan:  # which bends a long edge
        curves = [divided(curve, geometry.pixel / 2) for curve in curves]
    sizes, bins = [len(curve) for curve in curves], geometry.bins
    points, weight = np.vstack(curves), np.repeat(weights, sizes)
    ahead = np.arange(len(points)) + 1
    ahead[np.cumsum(sizes) - 1] -= sizes
    sinogram = np.empty((len(geometry.degrees), bins))
    for view, degrees in enumerate(geometry.degrees):
        place, depth = geometry.rays(points, degrees)
        low = np.where(place <= place[ahead], np.arange(len(points)), ahead)
        high = np.arange(len(points)) + ahead - low
        sign = np.where(high == ahead, -weight, weight)
        first, last = (np.clip(np.ceil(place[end]), 0, bins + 1).astype(int) for end in (low, high))
        whole = sign * (place[high] - place[low]) * (depth[low] + depth[high]) / 2
        mass = np.cumsum(np.bincount(last, whole, bins + 2))[:-1]
        # The borders first to last - 1 cut the edge.
        edge = np.repeat(np.arange(len(points)), last - first)
        border = np.arange(len(edge)) + (last - np.cumsum(last - first))[edge]
        a, b = low[edge], high[edge]
        run = border - place[a]
        part = run * (depth[a] + (depth[b] - depth[a]) * run / (place[b] - place[a]) / 2)
        sinogram[view] = np.diff(mass + np.bincount(border, sign[edge] * part, bins + 1))
    return sinogram


def line_integrals(phantom: Phantom, geometry: Geometry, light: float = 1.0, dense: float = 1.0) -> Array:
    def value(attenuation: float) -> float:
        return attenuation * (dense if attenuation >= DENSE else light)

    return project([e.points for e in phantom], [value(e.inside) - value(e.outside) for e in phantom], geometry)


def unevenness(phantom: Phantom, geometry: Geometry, rng: Rng, strength: float, length: float) -> Array:
    """What a parallel beam sees of a Matérn field in the logarithm of the first region's attenuation."""
    size, pixel = 320, 2 / 320
    wave = 2 * np.pi * np.fft.fftfreq(size, pixel)
    spectrum = (1 + length**2 * np.add.outer(wave**2, wave**2)) ** -1.25
    field = np.fft.ifft2(spectrum * np.fft.fft2(rng.normal(size=(size, size)))).real
    region = paint([e.points for e in phantom], [phantom[0].inside] + [0] * (len(phantom) - 1), size, pixel)
    image = region * np.expm1(strength * (field - field.mean()) / field.std())
    across = ((np.arange(2 * geometry.bins) + 0.5) / 2 - 0.5 - geometry.axis) * geometry.pitch
    grid = np.add.outer(across, 1j * np.arange(-1, 1, pixel)).ravel()
    views = []
    for degrees in geometry.degrees:
        z = grid * np.exp(1j * np.radians(degrees))
        samples = ndimage.map_coordinates(image, to_pixels(np.column_stack([z.real, z.imag]), size, pixel).T, order=1)
        views.append(samples.reshape(geometry.bins, -1).sum(1) * pixel / 2)
    return np.array(views)


@dataclass(frozen=True)
class Ideal:
    """Reads line integrals, with white noise."""

    noise: float = 0.01  # as a share of the rms reading
    texture: tuple[float, float] | None = None  # its strength and length
    slip: float = 0.0  # the bins by which the object moves after two thirds of the views

    def read(self, phantom: Phantom, geometry: Geometry, rng: Rng) -> tuple[Array, float | None]:
        """The readings, and the noise's standard deviation."""
        clean = line_integrals(phantom, geometry)
        if self.slip:
            moved = [replace(e, points=e.points + np.array([self.slip * geometry.pixel, 0])) for e in phantom]
            clean[2 * len(clean) // 3 :] = line_integrals(moved, geometry)[2 * len(clean) // 3 :]
        if self.texture:
            clean += unevenness(phantom, geometry, rng, *self.texture)
        sd = self.noise * float(np.sqrt(np.mean(clean**2)))
        return rng.normal(clean, sd), sd


@dataclass(frozen=True)
class Counting:
    """Counts photons. Widths are in bins."""

    photons: float = 30_000  # in the open beam
    blur: float = 0.0  # the sd of a Gaussian
    fringes: float = 0.0  # the factor on the intensity's second derivative, as just behind a phase object
    hardening: bool = False
    scatter: float = 0.0  # the share of the photons that land anywhere near
    gains: float = 0.0  # their sd; one bin in forty is ten times as far off
    drift: float = 0.0  # how much the source fades during the scan
    hits: float = 0.0  # the share of the readings that a stray photon saturates

    def read(self, phantom: Phantom, geometry: Geometry, rng: Rng) -> tuple[Array, float | None]:
        """The counts, which have no one standard deviation."""
        views, bins = len(geometry.degrees), geometry.bins
        fine = replace(geometry, bins=bins * SUBRAYS, pitch=geometry.pitch / SUBRAYS, offset=geometry.offset * SUBRAYS)
        spectrum = SPECTRUM if self.hardening else [(1.0, 1.0, 1.0)]
        beam = np.sum([share * np.exp(-line_integrals(phantom, fine, *factors)) for share, *factors in spectrum], 0)
        wave = 2 * np.pi * np.fft.rfftfreq(2 * fine.bins, 1 / SUBRAYS)
        sharp = np.exp(-((self.blur * wave) ** 2) / 2) * (1 + self.fringes * wave**2)
        response = (1 - self.scatter) * sharp + self.scatter / (1 + (bins / 8 * wave) ** 2)
        beam = 1 + np.fft.irfft(np.fft.rfft(beam - 1, 2 * fine.bins) * response)[:, : fine.bins]
        beam = beam.reshape(views, bins, SUBRAYS).mean(2) * np.linspace(1, 1 - self.drift, views)[:, None]
        beam *= 1 + rng.normal(0, self.gains, bins) * np.where(rng.random(bins) < 1 / 40, 10, 1)
        beam[rng.random(beam.shape) < self.hits] = 2
        return rng.poisson(self.photons * np.maximum(beam, 0)).astype(float), None
