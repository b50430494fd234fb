"""Gimbal lock and sign flip detection: where a rotation curve would trouble Euler angles, or naive quaternion code."""

from dataclasses import dataclass

import numpy as np

from ..math import inputs
from ..math.arrays.euler import gimbal_distance
from .keyframes import control_points, subdivide
from .rotation_curve import RotationCurve

#: The curve is sampled at least once for each rotation of this many radians, so a brief pass near lock is not missed.
_SAMPLE_ANGLE = np.radians(0.5)
#: Samples evaluated at once. This bounds the memory used, since a long log needs tens of millions of samples.
_BLOCK_SIZE = 50_000


@dataclass(frozen=True)
class Findings:
    """`near_lock` holds the spans of time `(start, end)` near gimbal lock, and `closest` is the least angle from it.

    `sign_flips` holds the times of keyframes that were given in the opposite hemisphere to the one before.
    """

    near_lock: tuple[tuple[float, float], ...]
    closest: float
    sign_flips: tuple[float, ...]


def examine(
    curve: RotationCurve, order: str = "ZYX", margin: float | None = None, *, degrees: bool = False
) -> Findings:
    """Find where `curve` comes within `margin` (by default 10°) of gimbal lock in `order`, and where it flips sign."""
    limit = (10 if degrees else np.radians(10)) if margin is None else inputs.one_number(margin, "margin", 0)
    keys = curve.rotations
    segment_angles = 2 * np.arccos(np.abs((keys[1:] * keys[:-1]).sum(-1)).clip(max=1))
    times = subdivide(curve.times, 2 + (segment_angles / _SAMPLE_ANGLE).astype(int))
    blocks = np.array_split(times, 1 + len(times) // _BLOCK_SIZE)
    distance = np.concatenate([gimbal_distance(order, curve(block), degrees=degrees) for block in blocks])
    edges = np.flatnonzero(np.diff(distance < limit, prepend=False, append=False)).reshape(-1, 2)
    spans = tuple((float(times[start]), float(times[end - 1])) for start, end in edges)
    return Findings(spans, float(distance.min()), tuple(curve.times[control_points(curve).flips].tolist()))
