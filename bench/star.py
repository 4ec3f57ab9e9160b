"""The posterior of one star, as the peers sample it.

The centre is fixed, and log r is a Fourier series with a Matérn prior of the amplitude that `ctuq fit` found.
"""

from dataclasses import dataclass

import green
import jax
import jax.numpy as jnp
import numpy as np
from harness import GAMMA, INSIDE, OUTSIDE, Array
from scipy.linalg import solve_triangular

HARMONICS, VERTICES = 24, 128


def basis(rays: int) -> Array:
    """1, cos θ, sin θ, cos 2θ, ... on evenly spaced rays, a column each."""
    phase = np.outer(np.arange(rays) * 2 * np.pi / rays, np.arange(1, HARMONICS + 1))
    return np.column_stack([np.ones(rays), np.stack([np.cos(phase), np.sin(phase)], -1).reshape(rays, -1)])


@dataclass(frozen=True)
class Star:
    sinogram: Array
    noise: float
    center: tuple[float, float]
    size: float  # the radius of the circle from which the search for the mode starts
    amplitude: float  # the prior's pointwise sd of log r, had the Matérn law held for every harmonic

    def residuals(self, coefficients: jax.Array) -> jax.Array:
        """Those of the readings and of the prior, in standard deviations."""
        (views, bins), step = self.sinogram.shape, 2 * np.pi / VERTICES
        k = np.repeat(np.arange(HARMONICS + 1), 2)[1:]
        law = (1 + np.arange(257.0) ** 2) ** (-GAMMA / 2)
        sd = np.select([k == 0, k == 1], [2.0, 0.3], self.amplitude * law[k] / np.linalg.norm(law[1:]))
        # Straight edges lose area and damp the harmonics; the vertices make up for both.
        log_radius = (basis(VERTICES) / np.sinc(k / VERTICES) ** 2) @ coefficients + np.log(step / np.sin(step)) / 2
        radius, theta = jnp.exp(log_radius), step * np.arange(VERTICES)
        x, y = self.center[0] + radius * np.cos(theta), self.center[1] + radius * np.sin(theta)
        borders = np.linspace(-1, 1, bins + 1)
        disc = np.diff(borders * np.sqrt(1 - borders**2) + np.arcsin(borders)) * bins / 2
        misfit = (INSIDE - OUTSIDE) * green.project(x, y, views, bins) - (self.sinogram - OUTSIDE * disc).ravel()
        return jnp.concatenate([misfit / self.noise, (coefficients + 2.0 * (k == 0)) / sd])

    def log_density(self, coefficients: jax.Array) -> jax.Array:
        return -jnp.sum(self.residuals(coefficients) ** 2) / 2

    def laplace(self) -> tuple[Array, Array]:
        """The mode by Levenberg–Marquardt, and a square root of the Gauss–Newton covariance there."""
        linearise = jax.jit(lambda x: (self.residuals(x), jax.jacfwd(self.residuals)(x)))
        x = np.r_[np.log(self.size), np.zeros(2 * HARMONICS)]
        for damping in np.r_[10.0 ** np.arange(1, -3, -0.5), np.zeros(20)]:
            residuals, jacobian = (np.asarray(part, float) for part in linearise(x))
            precision, slope = jacobian.T @ jacobian, jacobian.T @ residuals
            move = np.linalg.solve(precision + damping * np.diag(np.diag(precision)), slope)
            x -= move
            if damping == 0 and move @ slope < 0.01:
                break
        return x, solve_triangular(np.linalg.cholesky(precision), np.eye(len(x)), lower=True).T
