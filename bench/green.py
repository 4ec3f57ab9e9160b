"""ctuq's polygon projector in JAX, for parallel views of the unit disc."""

import jax
import jax.numpy as jnp
import numpy as np


def project(x: jax.Array, y: jax.Array, views: int, bins: int) -> jax.Array:
    """The sinogram of a polygon whose edges are shorter than a bin, as −∮ t du within each bin."""
    angles = np.arange(views)[:, None] * np.pi / views
    cos, sin = np.cos(angles).astype(x.dtype), np.sin(angles).astype(x.dtype)

    def rotate(x: jax.Array, y: jax.Array) -> tuple[jax.Array, jax.Array]:
        return (x * cos + y * sin + 1) * (bins / 2), y * cos - x * sin

    (u0, t0), (u1, t1) = rotate(x, y), rotate(jnp.roll(x, -1), jnp.roll(y, -1))
    bin0, bin1 = jnp.floor(u0), jnp.floor(u1)
    crosses = bin0 != bin1
    past = jnp.where(crosses, u1 - jnp.maximum(bin0, bin1), 0)
    beyond = past * (t1 - past / jnp.where(crosses, u1 - u0, 1) * (t1 - t0) / 2)
    # What lies beyond a border belongs to the bin in which the next edge starts, so one scatter is enough.
    parts = (u1 - u0) * (t0 + t1) / 2 - beyond + jnp.roll(beyond, 1, axis=1)
    index = bin0.astype(jnp.int32) + bins * np.arange(views, dtype=np.int32)[:, None]
    return jnp.zeros(views * bins, x.dtype).at[index.ravel()].add(-parts.ravel())
