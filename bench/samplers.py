"""The peers' samplers, each with the settings that suit a star's posterior best.

All start at the mode and are given the Gauss–Newton covariance, which spares them a long warm-up.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import blackjax
import cuqi
import jax
import numpy as np
from harness import Array
from star import Star

WARM_UP, BATCH = 100, 50  # draws

# The most ESS a second lies between 0.65 and 0.8, with about twice that of a step of 0.5.
NUTS_STEP = 0.75

# A sampler that has warmed up, and returns BATCH more draws at each call.
Draw = Callable[[], Array]
Sampler = Callable[[Star, Array, Array, int], Draw]


@dataclass(frozen=True)
class Chain:
    draws: Array  # of the coefficients
    set_up: float  # seconds to compile, find the mode and warm up
    sampling: float


def blackjax_nuts(star: Star, mode: Array, root: Array, seed: int) -> Draw:
    covariance = jax.numpy.asarray(root @ root.T)
    kernel = blackjax.nuts.build_kernel()

    def batch(state: Any, key: jax.Array) -> Any:
        def step(state: Any, key: jax.Array) -> Any:
            state, _ = kernel(key, state, star.log_density, NUTS_STEP, covariance)
            return state, state.position

        return jax.lax.scan(step, state, jax.random.split(key, BATCH))

    state = jax.jit(lambda x: blackjax.nuts.init(x, star.log_density))(jax.numpy.asarray(mode))
    key, compiled = jax.random.key(seed), jax.jit(batch)

    def draw() -> Array:
        nonlocal state, key
        key, fresh = jax.random.split(key)
        state, positions = compiled(state, fresh)
        return np.asarray(positions, float)

    return draw


def stepping(sampler: Any, mode: Array, root: Array) -> Draw:
    """Draws by CUQIpy's step alone, since the progress bar of its sample costs as much as the posterior."""
    sampler.initialize()

    def draw() -> Array:
        points = []
        for _ in range(BATCH):
            sampler.step()
            points.append(np.array(sampler.current_point))
        return np.asarray(mode + np.array(points) @ root.T)

    return draw


def cuqipy_nuts(star: Star, mode: Array, root: Array, seed: int) -> Draw:
    """Its NUTS has no mass matrix, so it gets whitened coordinates."""
    evaluate = jax.jit(jax.value_and_grad(lambda z: star.log_density(mode + root @ z)))
    gradient = np.zeros(len(mode))

    def log_density(z: Array) -> float:
        nonlocal gradient
        value, slope = evaluate(np.asarray(z))
        gradient = np.asarray(slope, float)
        return float(value)

    # The sampler asks for the gradient straight after the density, at the same point.
    target = cuqi.distribution.UserDefinedDistribution(len(mode), log_density, lambda z: gradient)
    start = np.random.default_rng(seed).standard_normal(len(mode))
    sampler = cuqi.sampler.NUTS(target, initial_point=start, step_size=NUTS_STEP)
    return stepping(sampler, mode, root)


def cuqipy_pcn(star: Star, mode: Array, root: Array, seed: int) -> Draw:
    """pCN about the prior hardly moves, so the Laplace approximation takes the prior's part, as in ctuq."""
    excess = jax.jit(lambda z: star.log_density(mode + root @ z) + z @ z / 2)
    likelihood = cuqi.likelihood.UserDefinedLikelihood(len(mode), lambda z: float(excess(np.asarray(z))))
    prior = cuqi.distribution.Normal(np.zeros(len(mode)), 1, name="z")
    start = np.random.default_rng(seed).standard_normal(len(mode))
    sampler = cuqi.sampler.PCN(cuqi.distribution.Posterior(likelihood, prior), scale=1.0, initial_point=start)
    return stepping(sampler, mode, root)


def run(sampler: Sampler, star: Star, seconds: float, seed: int) -> Chain:
    np.random.seed(seed)  # CUQIpy draws from the global generator
    start = time.perf_counter()
    draw = sampler(star, *star.laplace(), seed)
    for _ in range(WARM_UP // BATCH):
        draw()
    ready, batches = time.perf_counter(), [draw()]
    while time.perf_counter() - ready < seconds:
        batches.append(draw())
    return Chain(np.concatenate(batches), ready - start, time.perf_counter() - ready)
