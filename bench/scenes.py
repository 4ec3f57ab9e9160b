"""The simulated scenes of docs/accuracy.md: an object, a geometry and an instrument each."""

import zlib
from dataclasses import dataclass, field, replace

import numpy as np
import phantoms as p
from harness import Array
from scanner import Counting, Geometry, Ideal, evenly


@dataclass(frozen=True)
class Simulation:
    truth: p.Phantom
    readings: Array
    noise: float | None  # the standard deviation, if there is one
    attenuations: Array  # the readings, after any logarithm


@dataclass(frozen=True)
class Scene:
    title: str
    make: p.Maker
    geometry: Geometry = field(default_factory=lambda: evenly(180, 256))
    instrument: Ideal | Counting = field(default_factory=Ideal)
    scans: int = 6
    gamma: float | None = None  # of the paper's stars
    linear: bool = True  # whether the readings tell the true attenuations

    def simulate(self, seed: int) -> Simulation:
        rng = np.random.default_rng([seed, zlib.crc32(self.title.encode())])
        truth = self.make(rng)
        readings, noise = self.instrument.read(truth, self.geometry, rng)
        if isinstance(self.instrument, Counting):
            return Simulation(truth, readings, noise, -np.log(np.maximum(readings, 0.5) / self.instrument.photons))
        return Simulation(truth, readings, noise, readings)


def paper(
    title: str, count: int = 1, gamma: float = 3, views: int = 100, arc: float = 180, ideal: Ideal | None = None
) -> Scene:
    return Scene(title, p.stars(count, gamma), evenly(views, 100, arc), ideal or Ideal(), scans=20, gamma=gamma)


STARS = {
    "single": paper("One inclusion"),
    "noisy": paper("5% noise", ideal=Ideal(0.05)),
    "rough": paper("Rough, γ = 2", gamma=2),
    "three": paper("Three inclusions", count=3),
    "sparse": paper("10 views, γ = 2.5", gamma=2.5, views=10),
    "limited": paper("45°, γ = 2.5", gamma=2.5, arc=45),
    "sparse-limited": replace(paper("10 views over 45°, γ = 2.5", gamma=2.5, views=10, arc=45), scans=100),
    "textured": paper("Fine texture of 10%", ideal=Ideal(texture=(0.1, 1 / 50))),
    "cloudy": paper("Three inclusions in coarse texture of 20%", count=3, ideal=Ideal(texture=(0.2, 1 / 15))),
}

OBJECTS = {
    "pores": Scene("Five pores", p.pores),
    "horseshoes": Scene("Horseshoe pores", p.horseshoes),
    "cracks": Scene("Forked cracks, 0.5% noise", p.cracks, instrument=Ideal(0.005)),
    "spiral": Scene("A rolled strip", p.spiral),
    "gear": Scene("A gear with a keyway", p.gear),
    "crosses": Scene("Crosses in a square plate", p.crosses),
    "rings": Scene("Nested rings with islands", p.rings),
    "touching": Scene("Touching grains", p.touching),
    "can": Scene("A wall three bins thick", p.can),
    "letters": Scene("Letters", p.letters),
    "honeycomb": Scene("A honeycomb", p.honeycomb),
    "side-by-side": Scene("Three objects side by side", p.side_by_side),
    "limb": Scene("Faint lesions beside a bone, 0.3% noise", p.limb, instrument=Ideal(0.003)),
    "horseshoes-sparse": Scene("Horseshoes, 18 views", p.horseshoes, evenly(18, 256)),
    "letters-limited": Scene("Letters, 100 views over 100°", p.letters, evenly(100, 256, 100)),
}

TURN = evenly(360, 256, 360)
TUBE = Counting(blur=1, hardening=True, scatter=0.03, gains=0.004, drift=0.03)
INSTRUMENTS = {
    "blur": Scene("Blur of 1.5 bins", p.pores, instrument=Counting(blur=1.5)),
    "fringes": Scene("Fringes of phase contrast", p.pores, instrument=Counting(blur=0.9, fringes=2)),
    "hardening": Scene("Hardening, two materials", p.with_steel, instrument=Counting(hardening=True), linear=False),
    "scatter": Scene("5% scatter", p.pores, instrument=Counting(scatter=0.05), linear=False),
    "gains": Scene("Uneven gains and stray hits", p.pores, instrument=Counting(gains=0.006, hits=0.001)),
    "starved": Scene("15 photons behind the object", p.scaled(p.pores, density=2.3), instrument=Counting(800)),
    "tube": Scene("Blur, hardening, scatter, gains and drift", p.with_steel, instrument=TUBE, linear=False),
    "off-axis": Scene("Axis 5.3 bins off", p.pores, replace(evenly(180, 256), offset=5.3)),
    "offset": Scene("Offset detector, whole turn", p.scaled(p.pores, size=1.7), replace(TURN, offset=101.4)),
    "flat": Scene("Wide fan, flat detector", p.pores, replace(TURN, pitch=0.018, fan=(2.5, 5))),
    "curved": Scene("Wide fan, curved detector", p.pores, replace(TURN, pitch=0.016, fan=(2.5, 5), curved=True)),
    "zoomed": Scene("Object wider than the view", p.wider_than_the_view, instrument=Ideal(0.003), linear=False),
    "graded": Scene("Host graded by 8%", p.pores, instrument=Ideal(texture=(0.08, 0.5)), linear=False),
    "mottled": Scene("Host mottled by 10%", p.pores, instrument=Ideal(texture=(0.1, 0.03)), linear=False),
    "moved": Scene("Object slips by 2 bins", p.pores, instrument=Ideal(slip=2), linear=False),
}

LARGE = evenly(900, 2048)
FOAMS = {
    "foam-60": Scene("60 pores, 360 × 512", p.foam(60, 0.012, 0.07, 0.015), evenly(360, 512), scans=3),
    "foam-600": Scene("600 pores, 900 × 2,048", p.foam(600, 0.003, 0.025, 0.005), LARGE, Ideal(0.005), scans=1),
    "foam-6000": Scene("6,000 pores, 900 × 2,048", p.foam(6000, 0.002, 0.006, 0.003), LARGE, Ideal(0.002), scans=1),
}

PRESENCE = {
    "faint": Scene("25 pores, many too small to see", p.foam(25, 0.0025, 0.02, 0.04), instrument=Ideal(0.02), scans=20),
    "solid": Scene("No pores", p.foam(0, 1, 1, 0), instrument=Ideal(0.02), scans=20),
}

# The scanner of the Helsinki Tomography Challenge and its acrylic, in mm.
ARCS = {
    f"arc-{arc}": Scene(
        f"{arc}°",
        p.scaled(p.hard_disc, size=35, density=0.033),
        Geometry(np.arange(2 * arc + 1) / 2, 560, 0.2, fan=(410.66, 553.74)),
        Counting(60_000, blur=0.7, hardening=True, scatter=0.035, gains=0.001),
        scans=3,
        linear=False,
    )
    for arc in (90, 70, 60, 50, 40, 30)
}
