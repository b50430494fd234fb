"""Many straight curves at once. A file has hundreds, and checking each alone would take longer than reading it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..math.formulas.algebra import IDENTITY
from ..math.inputs import Floats
from .keyframes import frozen
from .rotation_curve import RotationCurve
from .vector_curve import VectorCurve

#: The times of one curve's keys, and a row of numbers for each.
Keys = tuple[Floats, Floats]


def _joined(curves: Sequence[Keys]) -> tuple[Floats, Floats, Floats] | None:
    """All the times, all the values, and where each curve starts and the last ends. None if a check could fail."""
    counts = [len(times) for times, _ in curves]
    if min(counts, default=0) < 1 or counts != [len(values) for _, values in curves]:
        return None
    times, values = (np.concatenate(arrays, dtype=np.float64) for arrays in zip(*curves, strict=True))
    bounds = np.cumsum([0, *counts])
    rising = times[1:] > times[:-1]
    rising[bounds[1:-1] - 1] = True
    sound = rising.all() and np.isfinite(times).all() and np.abs(values).max() < 1e29
    return (frozen(times), np.ascontiguousarray(values), bounds) if sound else None


def _like(example: Any, **fields: Any) -> Any:
    curve = object.__new__(type(example))
    vars(curve).update(vars(example), **fields)
    return curve


_STILL_VECTOR, _STILL_ROTATION = VectorCurve([0], [0]), RotationCurve([0], [IDENTITY], "slerp")


def linear_curves(curves: Sequence[Keys]) -> list[VectorCurve]:
    """`VectorCurve(times, values)` of each. Their values must all be equally wide."""
    joined = _joined(curves)
    if joined is None:
        return [VectorCurve(times, values) for times, values in curves]
    times, keys, bounds = joined
    rises = np.zeros((len(keys) + 1, keys.shape[1]))
    rises[1:-1] = keys[1:] - keys[:-1]
    rises[bounds] = 0
    keys = frozen(keys)
    return [
        _like(_STILL_VECTOR, _times=times[a:b], _keys=keys[a:b], _leaving=rises[a + 1 : b + 1], _reaching=rises[a:b])
        for a, b in zip(bounds[:-1].tolist(), bounds[1:].tolist(), strict=True)
    ]


def slerp_curves(curves: Sequence[Keys]) -> list[RotationCurve]:
    """`RotationCurve(times, rotations, "slerp")` of each, with the signs of its keys made to agree beforehand."""
    joined = _joined(curves)
    lengths = np.zeros(1) if joined is None else np.sqrt(np.einsum("kc,kc->k", joined[1], joined[1]))
    if joined is None or lengths.min() < 1e-50:
        return [RotationCurve(times, rotations, "slerp") for times, rotations in curves]
    times, keys, bounds = joined
    flips = np.append(0, np.einsum("kc,kc->k", keys[1:], keys[:-1]) < 0).cumsum()
    flips -= flips[bounds[:-1]].repeat(bounds[1:] - bounds[:-1])
    keys = frozen(keys / np.where(flips & 1, -lengths, lengths)[:, None])
    made = []
    for a, b in zip(bounds[:-1].tolist(), bounds[1:].tolist(), strict=True):
        own = keys[a:b]
        made.append(_like(_STILL_ROTATION, _times=times[a:b], _keys=own, _leaving=own, _reaching=own))
    return made
