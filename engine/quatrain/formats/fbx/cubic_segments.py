"""Cubic Bézier segments of animation curves, with user, automatic and TCB (Kochanek-Bartels) tangents.

A segment is a Bézier curve in both time and value, and is identified by the index of its first key. A tangent's slope
is in units a second, and its weight is the fraction of the segment's duration that its handle covers.

FBX has no published specification. The rules for slopes, and the numbers in them, are those that the ufbx project
measured from Autodesk's SDK.
"""

import numpy as np

from .keyframes import (
    CLAMP,
    CLAMP_PROGRESSIVE,
    TANGENT_TCB,
    TANGENT_USER,
    TIME_INDEPENDENT,
    WEIGHTED_NEXT_LEFT,
    WEIGHTED_RIGHT,
    Keyframes,
    is_cubic,
)

#: The weight of an unweighted tangent. With it at both ends, time is linear in the Bézier parameter.
_DEFAULT_WEIGHT = 1 / 3


def _tangent_weights(keys: Keyframes, segments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The weights at each segment's start and end. The file packs both, in ten-thousandths, into one float's bits."""
    flags, packed = keys.flags_at(segments), keys.tangent_data.view(np.uint32)[keys.attributes[segments], 2]
    has_start = is_cubic(flags) & (flags & WEIGHTED_RIGHT != 0)
    has_end = is_cubic(flags) & (flags & (WEIGHTED_NEXT_LEFT | TANGENT_TCB) == WEIGHTED_NEXT_LEFT)
    start = np.where(has_start, (packed & 0xFFFF) / 1e4, _DEFAULT_WEIGHT)
    return start, np.where(has_end, (packed >> 16) / 1e4, _DEFAULT_WEIGHT)


class _Secants:
    """The straight lines from some keys to their neighbours, as pairs (before, after). A missing one is all zeros."""

    def __init__(self, keys: Keyframes, at: np.ndarray) -> None:
        first, count = keys.firsts[keys.curves[at]], keys.counts[keys.curves[at]]
        self.previous, following = np.maximum(at - 1, first), np.minimum(at + 1, first + count - 1)
        self.durations = keys.times[at] - keys.times[self.previous], keys.times[following] - keys.times[at]
        self.rises = keys.values[at] - keys.values[self.previous], keys.values[following] - keys.values[at]
        self.slopes = [np.where(dt > 0, rise / dt, 0) for rise, dt in zip(self.rises, self.durations, strict=True)]
        self.has_both = (self.durations[0] > 0) & (self.durations[1] > 0)


def _auto_slopes(keys: Keyframes, at: np.ndarray, bias: np.ndarray) -> np.ndarray:
    """Automatic slopes. `bias`, in percent, moves each towards the secant after the key, or if negative, before it."""
    flags, secants = keys.flags_at(at), _Secants(keys, at)
    (dt_before, dt_after), (before, after) = secants.durations, secants.slopes
    central = (secants.rises[0] + secants.rises[1]) / (dt_before + dt_after)
    timed = (central + (before * dt_after + after * dt_before) / (dt_before + dt_after)) / 2
    amount, delta = np.abs(bias) / 100, np.where(bias > 0, after, before) - timed
    timed += amount * delta + 40 * (amount - 5).clip(min=0) ** 2 * np.sign(np.where(np.abs(delta) > 1e-5, delta, bias))
    slope = np.where(secants.has_both, np.where(flags & TIME_INDEPENDENT, central, timed), before + after)

    level = ((secants.rises[0] == 0) & (dt_before > 0)) | ((secants.rises[1] == 0) & (dt_after > 0))
    slope[level & (flags & CLAMP != 0)] = 0
    # Progressive clamping keeps each handle from passing the value of the key that it points to. That flattens the
    # tangents at peaks, and at the curve's two ends.
    sign, left, right = np.sign(slope), _tangent_weights(keys, secants.previous)[1], _tangent_weights(keys, at)[0]
    limit = np.minimum(sign * before / left, sign * after / right)
    return np.where(flags & CLAMP_PROGRESSIVE, sign * np.minimum(np.abs(slope), np.where(limit > 0, limit, 0)), slope)


def _tcb_slopes(keys: Keyframes, at: np.ndarray, side: int) -> np.ndarray:
    secants = _Secants(keys, at)
    tension, continuity, bias = keys.tangent_data[keys.attributes[at], :3].T
    before = (1 + bias) * (1 + side * continuity) * secants.slopes[0]
    after = (1 - bias) * (1 - side * continuity) * secants.slopes[1]
    return (1 - tension) * (before + after) / (1 + secants.has_both)


def _slopes(keys: Keyframes, at: np.ndarray, stored: np.ndarray, side: int) -> np.ndarray:
    """The outgoing (`side` 1) or incoming (-1) slopes of keys. `stored` is a user slope, or an automatic one's bias."""
    flags, slopes = keys.flags_at(at), stored.astype(float)
    cubic = is_cubic(flags)
    auto, tcb = cubic & (flags & (TANGENT_TCB | TANGENT_USER) == 0), cubic & (flags & TANGENT_TCB != 0)
    if auto.any():
        slopes[auto] = _auto_slopes(keys, at[auto], side * slopes[auto])
    if tcb.any():
        slopes[tcb] = _tcb_slopes(keys, at[tcb], side)
    return slopes


def _bezier(a: np.ndarray | float, b: np.ndarray, c: np.ndarray, d: np.ndarray | float, u: np.ndarray) -> np.ndarray:
    v = 1 - u
    return v * v * (v * a + 3 * u * b) + u * u * (3 * v * c + u * d)


def _solve_parameter(start_weight: np.ndarray, end_weight: np.ndarray, fraction: np.ndarray) -> np.ndarray:
    """The Bézier parameter at a fraction of a segment's duration. Bisection is safe even where the handles cross."""
    u = np.full(len(fraction), 0.5)
    for step in 0.5 ** np.arange(2, 26):
        u += np.copysign(step, fraction - _bezier(0.0, start_weight, 1 - end_weight, 1.0, u))
    return u


def evaluate_cubic(keys: Keyframes, segments: np.ndarray, fraction: np.ndarray) -> np.ndarray:
    """The value of each cubic segment at a fraction, 0 to 1, of its duration."""
    segments, inverse = np.unique(segments, return_inverse=True)
    stored, durations = keys.tangent_data[keys.attributes[segments]], keys.times[segments + 1] - keys.times[segments]
    outgoing = _slopes(keys, segments, stored[:, 0], 1)
    incoming = _slopes(keys, segments + 1, np.where(keys.flags_at(segments) & TANGENT_TCB, 0, stored[:, 1]), -1)
    start, end = _tangent_weights(keys, segments)
    weighted = ((np.abs(start - _DEFAULT_WEIGHT) > 1e-4) | (np.abs(end - _DEFAULT_WEIGHT) > 1e-4))[inverse]
    u = fraction.copy()
    if weighted.any():
        u[weighted] = _solve_parameter(start[inverse[weighted]], end[inverse[weighted]], fraction[weighted])
    first, last = keys.values[segments], keys.values[segments + 1]
    handles = first + np.nan_to_num(outgoing * start * durations), last - np.nan_to_num(incoming * end * durations)
    return _bezier(first[inverse], handles[0][inverse], handles[1][inverse], last[inverse], u)
