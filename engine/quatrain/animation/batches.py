"""Batch construction of linear and slerp curves.

A file has hundreds of curves, and validating each on its own takes longer than reading it. These functions validate
all the keyframes in one pass, and then make the curves without calling their constructors. If anything looks wrong
they call the constructors after all, which raise the usual errors.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import TypeVar

import numpy as np

from ..math.formulas.algebra import IDENTITY
from ..math.inputs import Floats
from .keyframes import frozen
from .rotation_curve import RotationCurve
from .vector_curve import VectorCurve

#: One curve's keyframe times in seconds, and a row of values for each.
Keys = tuple[Floats, Floats]
C = TypeVar("C", RotationCurve, VectorCurve)

#: The curves whose attributes the new ones start from.
_VECTOR_TEMPLATE, _ROTATION_TEMPLATE = VectorCurve([0], [0]), RotationCurve([0], [IDENTITY], "slerp")


def _concatenate(curves: Sequence[Keys]) -> tuple[Floats, Floats, Floats] | None:
    """All the times, all the values, and the `len(curves) + 1` offsets that divide them. None if any may be invalid."""
    counts = [len(times) for times, _ in curves]
    if min(counts, default=0) < 1 or counts != [len(values) for _, values in curves]:
        return None
    times, values = (np.concatenate(arrays, dtype=np.float64) for arrays in zip(*curves, strict=True))
    offsets = np.cumsum([0, *counts])
    increasing = times[1:] > times[:-1]
    increasing[offsets[1:-1] - 1] = True  # Time starts again with each curve.
    # Below 1e29, the difference of two values is within VectorCurve's limit too.
    valid = increasing.all() and np.isfinite(times).all() and np.abs(values).max() < 1e29
    return (frozen(times), np.ascontiguousarray(values), offsets) if valid else None


def _from_template(template: C, times: Floats, keys: Floats, outgoing: Floats, incoming: Floats) -> C:
    curve = object.__new__(type(template))
    vars(curve).update(vars(template), _times=times, _keys=keys, _leaving=outgoing, _reaching=incoming)
    return curve


def linear_curves(curves: Sequence[Keys]) -> list[VectorCurve]:
    """`VectorCurve(times, values)` for each. All the values must have the same number of columns."""
    joined = _concatenate(curves)
    if joined is None:
        return [VectorCurve(times, values) for times, values in curves]
    times, keys, offsets = joined
    deltas = np.zeros((len(keys) + 1, keys.shape[1]))
    deltas[1:-1] = keys[1:] - keys[:-1]
    deltas[offsets] = 0
    keys = frozen(keys)
    return [
        _from_template(_VECTOR_TEMPLATE, times[a:b], keys[a:b], deltas[a + 1 : b + 1], deltas[a:b])
        for a, b in pairwise(offsets.tolist())
    ]


def slerp_curves(curves: Sequence[Keys]) -> list[RotationCurve]:
    """`RotationCurve(times, rotations, "slerp")` for each, except that sign flips are removed without being noted."""
    joined = _concatenate(curves)
    lengths = np.zeros(1) if joined is None else np.sqrt(np.einsum("kc,kc->k", joined[1], joined[1]))
    if joined is None or lengths.min() < 1e-50:
        return [RotationCurve(times, rotations, "slerp") for times, rotations in curves]
    times, keys, offsets = joined
    # Count the sign flips since each curve's first key. Negating the keys with an odd count removes them all.
    flips = np.append(0, np.einsum("kc,kc->k", keys[1:], keys[:-1]) < 0).cumsum()
    flips -= flips[offsets[:-1]].repeat(offsets[1:] - offsets[:-1])
    keys = frozen(keys / np.where(flips & 1, -lengths, lengths)[:, None])
    return [
        _from_template(_ROTATION_TEMPLATE, times[a:b], rotations := keys[a:b], rotations, rotations)
        for a, b in pairwise(offsets.tolist())
    ]
