"""Where a rotation curve would trouble Euler angles, or code that ignores quaternion signs."""

from dataclasses import dataclass

import numpy as np

from ..math import inputs
from ..math.arrays.euler import gimbal_distance
from .keyframes import control_points
from .rotation_curve import RotationCurve


@dataclass(frozen=True)
class Findings:
    """`near_lock` holds spans of time `(start, end)`, and `closest` is the least distance from lock.

    `sign_flips` holds the times of keys that were given in the opposite hemisphere to the key before.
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
    turn = 2 * np.arccos(np.abs((keys[1:] * keys[:-1]).sum(-1)).clip(max=1))
    parts = 2 + (turn / np.radians(0.5)).astype(int)  # a sample at least every half degree
    places = np.append(0, np.cumsum(parts))
    times = np.interp(np.arange(places[-1] + 1), places, curve.times)
    blocks = np.array_split(times, 1 + len(times) // 50_000)  # A long log has tens of millions of samples.
    distance = np.concatenate([gimbal_distance(order, curve(block), degrees=degrees) for block in blocks])
    edges = np.flatnonzero(np.diff(distance < limit, prepend=False, append=False)).reshape(-1, 2)
    spans = tuple((float(times[start]), float(times[end - 1])) for start, end in edges)
    return Findings(spans, float(distance.min()), tuple(curve.times[control_points(curve).flips].tolist()))
