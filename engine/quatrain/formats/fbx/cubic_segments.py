"""Cubic spans. Each is a Bézier curve in time and value, and most keys leave their slopes to be worked out.

FBX has no published specification. The rules for slopes are those that the ufbx project measured from Autodesk's SDK.
"""

import numpy as np

from ...math.inputs import Floats
from .keyframes import (
    CUBIC,
    FLAT_WHEN_LEVEL,
    HELD,
    NO_OVERSHOOT,
    TCB,
    UNTIMED,
    USER,
    WEIGHTED_NEXT_LEFT,
    WEIGHTED_RIGHT,
    Keys,
)

_THIRD = 1 / 3


def _weights(keys: Keys, spans: Floats) -> tuple[Floats, Floats]:
    """How far into each span its two handles reach. The file packs them, in ten-thousandths, into one float's bits."""
    flags = keys.flags[keys.styles[spans]]
    packed = keys.settings.view(np.uint32)[keys.styles[spans], 2]
    cubic = flags & (CUBIC | HELD) == CUBIC
    start = np.where(cubic & (flags & WEIGHTED_RIGHT != 0), (packed & 0xFFFF) / 1e4, _THIRD)
    end = np.where(cubic & (flags & (WEIGHTED_NEXT_LEFT | TCB) == WEIGHTED_NEXT_LEFT), (packed >> 16) / 1e4, _THIRD)
    return start, end


class _Neighbours:
    """The straight lines from some keys to those on either side. Where there is none, the gap and slope are zero."""

    def __init__(self, keys: Keys, at: Floats) -> None:
        first = keys.firsts[keys.curves[at]]
        self.previous, following = (
            np.maximum(at - 1, first),
            np.minimum(at + 1, first + keys.counts[keys.curves[at]] - 1),
        )
        self.gaps = keys.times[at] - keys.times[self.previous], keys.times[following] - keys.times[at]
        self.rises = keys.values[at] - keys.values[self.previous], keys.values[following] - keys.values[at]
        self.slopes = [np.where(gap > 0, rise / gap, 0) for rise, gap in zip(self.rises, self.gaps, strict=True)]
        self.inner = (self.gaps[0] > 0) & (self.gaps[1] > 0)


def _automatic(keys: Keys, at: Floats, around: _Neighbours, bias: Floats) -> Floats:
    """The slope through a key. `bias` is a percentage, which leans it to the line after the key or the one before."""
    flags, (gap_before, gap_after), (before, after) = keys.flags[keys.styles[at]], around.gaps, around.slopes
    across = (around.rises[0] + around.rises[1]) / (gap_before + gap_after)
    timed = (across + (before * gap_after + after * gap_before) / (gap_before + gap_after)) / 2
    lean, pull = np.abs(bias) / 100, np.where(bias > 0, after, before) - timed
    timed += lean * pull + 40 * (lean - 5).clip(min=0) ** 2 * np.sign(np.where(np.abs(pull) > 1e-5, pull, bias))
    slope = np.where(around.inner, np.where(flags & UNTIMED, across, timed), before + after)

    level = ((around.rises[0] == 0) & (gap_before > 0)) | ((around.rises[1] == 0) & (gap_after > 0))
    slope[level & (flags & FLAT_WHEN_LEVEL != 0)] = 0
    # No handle may pass the value of the key that it points to. That flattens peaks, and the two ends.
    sign = np.sign(slope)
    most = np.minimum(sign * before / _weights(keys, around.previous)[1], sign * after / _weights(keys, at)[0])
    return np.where(flags & NO_OVERSHOOT, sign * np.minimum(np.abs(slope), np.where(most > 0, most, 0)), slope)


def _kochanek_bartels(keys: Keys, at: Floats, around: _Neighbours, side: int) -> Floats:
    tension, continuity, bias = keys.settings[keys.styles[at], :3].T
    before = (1 + bias) * (1 + side * continuity) * around.slopes[0]
    after = (1 - bias) * (1 - side * continuity) * around.slopes[1]
    return (1 - tension) * (before + after) / (1 + around.inner)


def _slopes(keys: Keys, at: Floats, stored: Floats, side: int) -> Floats:
    """The slopes on the right of keys, or for a `side` of -1 on their left. `stored` is what the file gives."""
    flags, slopes = keys.flags[keys.styles[at]], stored.astype(float)
    cubic = flags & (CUBIC | HELD) == CUBIC
    automatic, tense = cubic & (flags & (TCB | USER) == 0), cubic & (flags & TCB != 0)
    if automatic.any():
        slopes[automatic] = _automatic(keys, at[automatic], _Neighbours(keys, at[automatic]), side * slopes[automatic])
    if tense.any():
        slopes[tense] = _kochanek_bartels(keys, at[tense], _Neighbours(keys, at[tense]), side)
    return slopes


def _bezier(a: Floats | float, b: Floats, c: Floats, d: Floats | float, u: Floats) -> Floats:
    v = 1 - u
    return v * v * (v * a + 3 * u * b) + u * u * (3 * v * c + u * d)


def _parameter(start: Floats, end: Floats, along: Floats) -> Floats:
    """Where a span with weighted handles reaches a share of its time. Bisection is safe where the handles cross."""
    u = np.full(len(along), 0.5)
    for step in 0.5 ** np.arange(2, 26):
        u += np.copysign(step, along - _bezier(0.0, start, 1 - end, 1.0, u))
    return u


def cubic_values(keys: Keys, spans: Floats, along: Floats) -> Floats:
    """The values part of the way along the cubic spans that start at these keys."""
    spans, which = np.unique(spans, return_inverse=True)
    styles, gaps = keys.styles[spans], keys.times[spans + 1] - keys.times[spans]
    leaving = _slopes(keys, spans, keys.settings[styles, 0], 1)
    reaching = _slopes(keys, spans + 1, np.where(keys.flags[styles] & TCB, 0, keys.settings[styles, 1]), -1)
    start, end = _weights(keys, spans)
    weighted = ((np.abs(start - _THIRD) > 1e-4) | (np.abs(end - _THIRD) > 1e-4))[which]
    if weighted.any():
        along = along.copy()
        along[weighted] = _parameter(start[which[weighted]], end[which[weighted]], along[weighted])
    first, last = keys.values[spans], keys.values[spans + 1]
    handles = first + np.nan_to_num(leaving * start * gaps), last - np.nan_to_num(reaching * end * gaps)
    return _bezier(first[which], handles[0][which], handles[1][which], last[which], along)
