"""Functions of many rotations at once. A sequence runs along the second-to-last axis: `(..., n, 4)`."""

import numpy as np
from numpy.typing import ArrayLike

from .. import inputs
from ..inputs import Floats, RotationLike
from .algebra import identity, multiply, normalize


def _sequence(rotations: RotationLike) -> Floats:
    array = inputs.quaternions(rotations, "rotations")
    if array.ndim < 2:
        raise ValueError(f"rotations must have shape (..., n, 4), not {array.shape}")
    return array


def make_continuous(rotations: RotationLike) -> Floats:
    """The same rotations, negated where needed so that each is in the hemisphere of the one before."""
    out = _sequence(rotations).copy()
    flips = (out[..., 1:, :] * out[..., :-1, :]).sum(-1, keepdims=True) < 0
    out[..., 1:, :] *= np.where(np.cumsum(flips, -2) % 2, -1, 1)
    return out


def concatenate(rotations: RotationLike) -> Floats:
    """The one rotation that applies each of a sequence in order, renormalised so that it cannot drift."""
    given = _sequence(rotations)
    chain = np.concatenate([identity((*given.shape[:-2], 1)), given], -2)
    while (count := chain.shape[-2]) > 1:
        pairs = normalize(multiply(chain[..., 1::2, :], chain[..., : count - 1 : 2, :]))
        chain = np.concatenate([pairs, chain[..., count - count % 2 :, :]], -2)
    return chain[..., 0, :].astype(given.dtype)


def mean(rotations: RotationLike, weights: ArrayLike | None = None) -> Floats:
    """The weighted mean by Markley's eigenvector method, which signs cannot affect, with `w >= 0`."""
    given = _sequence(rotations)
    count = given.shape[-2]
    w = np.ones(count) if weights is None else inputs.finite(weights, "weights", (count,))
    if (w < 0).any() or not w.sum(-1).all():
        raise ValueError("a mean needs at least one rotation, and weights that are not negative or all zero")
    unit = normalize(given.astype(np.float64))
    scatter = (unit * w[..., None]).swapaxes(-1, -2) @ unit
    is_finite = np.asarray(np.isfinite(scatter).all((-1, -2)))[..., None]
    best = np.linalg.eigh(np.nan_to_num(scatter))[1][..., 3]
    return np.where(is_finite, best * np.where(best[..., 3:] < 0, -1, 1), np.nan).astype(given.dtype)


def random(shape: int | tuple[int, ...] = (), *, seed: int | np.random.Generator | None = None) -> Floats:
    """Rotations drawn uniformly. The same `seed` gives the same ones."""
    leading = shape if isinstance(shape, tuple) else (shape,)
    points = np.random.default_rng(seed).standard_normal((*leading, 4))
    return points / np.linalg.norm(points, axis=-1, keepdims=True)
