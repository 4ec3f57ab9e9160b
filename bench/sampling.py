"""The smallest effective sample size a second, on one star's posterior."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import arviz
import numpy as np
import projection
import samplers
from harness import Array, Bench, Failed, Scan, named
from report import duration, number, table, times
from star import Star, basis

GOAL = 1000  # the ESS of a default fit
GIBBS_EVALUATIONS = 820_000


@dataclass(frozen=True)
class Outcome:
    radii: Array  # by chain, draw and ray
    whole: float  # seconds to an ESS of GOAL
    rate: float  # ESS a second after the set-up


def smallest_ess(radii: Array) -> float:
    return min(float(arviz.ess(ray)) for ray in np.moveaxis(radii, 2, 0))


def own_draws(bench: Bench, scan: Scan, *flags: object) -> Array:
    path = bench.folder / "draws.npz"
    bench.fit(scan.path, *scan.known, *flags, "--draws", path, repeats=1)
    with np.load(path) as draws:
        return np.asarray(draws["radius_0"], float)


def own(bench: Bench, scan: Scan) -> Outcome:
    """The seed fixes the draws, so the timed runs need not write them."""
    longer = "--ess", bench.budget(20, 4) * GOAL
    short, long = bench.fit(scan.path, *scan.known, repeats=9)[0], bench.fit(scan.path, *scan.known, *longer)[0]
    radii = own_draws(bench, scan, *longer)
    ess = smallest_ess(own_draws(bench, scan))
    return Outcome(
        radii, short.seconds * max(1, GOAL / ess), (smallest_ess(radii) - ess) / (long.seconds - short.seconds)
    )


def peer(bench: Bench, sampler: samplers.Sampler, star: Star, rays: int) -> Outcome:
    """Runs a chain on each core, in new processes so that each compiles for itself."""
    cores = len(os.sched_getaffinity(0))
    with ProcessPoolExecutor(cores, multiprocessing.get_context("spawn")) as pool:
        jobs = [pool.submit(samplers.run, sampler, star, bench.budget(8, 2), seed) for seed in range(cores)]
        chains = [job.result() for job in jobs]
    shortest = min(len(chain.draws) for chain in chains)
    radii = np.exp(np.array([chain.draws[:shortest] for chain in chains]) @ basis(rays).T)
    seconds = float(np.mean([chain.sampling * shortest / len(chain.draws) for chain in chains]))
    rate = smallest_ess(radii) / seconds
    return Outcome(radii, float(np.mean([chain.set_up for chain in chains])) + GOAL / rate, rate)


def agreement(name: str, radii: Array, reference: Array) -> str:
    """Compares two samples of what should be one posterior."""
    sd = reference.std((0, 1))
    shift = float(np.sqrt(np.mean(((radii.mean((0, 1)) - reference.mean((0, 1))) / sd) ** 2)))
    width = float(np.mean(radii.std((0, 1)) / sd))
    if not (shift < 0.5 and 0.8 < width < 1.25):
        raise Failed(f"{name} and ctuq sampled different posteriors: means {shift:.2f} sd apart, widths as {width:.2f}")
    return f"{shift:.2f}, {width:.2f}"


def paper(bench: Bench, scan: Scan) -> list[list[str]]:
    """The paper's pipeline takes hours, so its ESS comes from ctuq's run of the same sampler."""
    path = bench.folder / "gibbs.npz"
    gibbs = "--sampler", "gibbs", "--ess", bench.budget(GOAL, 10)  # the default ESS gives the paper's 20,000 sweeps
    cost, _ = bench.fit(scan.path, *scan.known, *gibbs, "--draws", path, repeats=1)
    with np.load(path) as draws:
        ess = smallest_ess(draws["radius_0"])
    projected = GIBBS_EVALUATIONS * projection.scikit_image_seconds(bench)
    runs = ("`ctuq fit --sampler gibbs`", cost.seconds), ("With scikit-image, as in the paper (estimated)", projected)
    return [[name, duration(seconds), number(ess), number(ess / seconds)] for name, seconds in runs]


def measure(bench: Bench) -> str:
    scan = bench.scan()
    ours = own(bench, scan)
    found = bench.fit(scan.path, *scan.known, repeats=1)[1]["inclusions"][0]
    size = float(np.sqrt(found["area"]["mean"] / np.pi))
    star = Star(np.load(scan.path), scan.noise, tuple(found["center"]), size, found["amplitude"]["mean"])
    rows = [["`ctuq fit`", duration(ours.whole), number(ours.rate), ""]]
    for name, sampler in {
        f"{named('BlackJAX')} NUTS": samplers.blackjax_nuts,
        f"{named('CUQIpy')} NUTS": samplers.cuqipy_nuts,
        f"{named('CUQIpy')} pCN": samplers.cuqipy_pcn,
    }.items():
        theirs = peer(bench, sampler, star, len(found["theta"]))
        whole = f"{duration(theirs.whole)} ({times(theirs.whole / ours.whole)})"
        rate = f"{number(theirs.rate)} ({times(ours.rate / theirs.rate)})"
        rows.append([name, whole, rate, agreement(name, theirs.radii, ours.radii)])
    text = table(["Sampler", f"Time to an ESS of {GOAL}", "ESS a second after set-up", "Shift, width"], rows)
    return text + "\n\n" + table(["The paper's Gibbs sampler", "Time", "ESS", "ESS a second"], paper(bench, scan))
