"""Adaptive resampling: chooses the times at which a take is baked, so that linear keyframes follow its curves.

FBX has a curve for each Euler angle and each coordinate, and each segment of a curve has its own interpolation. A
target (a node, or a node's morph weights) is sampled wherever one of its curves has a key. The intervals between those
samples are then subdivided until linear interpolation, or slerp, is within a tolerance.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from .curves import Curves
from .records import concatenate_ranges

#: The error allowed in a rotation, in radians. A smaller tolerance costs more keyframes.
_ANGLE_TOLERANCE = 2.5e-4
#: The error allowed in any other channel, as a fraction of the range of its values.
_RELATIVE_TOLERANCE = 1e-4
#: Intervals are not subdivided below this many seconds, which is one frame at 240 Hz.
MIN_INTERVAL = 1 / 240
#: Where the error is measured, as fractions of an interval: the middle, and about where an S-curve strays the most.
_PROBES = np.array([0.2113, 0.5, 0.7887])
#: Subdivision makes at most `_MAX_PASSES` passes, and each cuts an interval into at most `_MAX_PARTS`.
_MAX_PARTS, _MAX_PASSES = 16, 3


class SampleTimes(NamedTuple):
    """When to sample several targets, sorted by target and then by time."""

    targets: np.ndarray  # the index of each sample's target
    times: np.ndarray  # in seconds


class TimeRange(NamedTuple):
    """When a take starts and stops, and the length of a frame, in seconds."""

    start: float
    stop: float
    frame_time: float

    @property
    def ramp(self) -> float:
        """The seconds that a step takes once it is baked: too short to see, but long enough for float32 times."""
        return 5e-5 * max(1, (self.stop - self.start) / 32)


#: Takes the two arrays of a `SampleTimes`, and returns the values there, as `(components, samples)`.
Sampler: TypeAlias = Callable[[np.ndarray, np.ndarray], np.ndarray]


def run_starts(values: np.ndarray) -> np.ndarray:
    """The index at which each run of equal values starts."""
    return np.append(0, (values[1:] != values[:-1]).nonzero()[0] + 1)


def _sort_and_merge(parts: list[SampleTimes], span: TimeRange) -> SampleTimes:
    """All the samples in order, without those that nearly coincide with the next."""
    targets, times = map(np.concatenate, zip(*parts, strict=True))
    sort_keys = targets * (2 * (span.stop - span.start) + 1) + (times - span.start)
    order = sort_keys.argsort(kind="stable")
    sort_keys = sort_keys[order]
    order = order[np.append(sort_keys[1:] - sort_keys[:-1] > span.ramp / 4, True)]
    return SampleTimes(targets[order], times[order])


def keyframe_times(
    curves: Curves, targets: np.ndarray, curve_targets: np.ndarray, curve_indices: np.ndarray, span: TimeRange
) -> SampleTimes:
    """Samples at the take's start, at each breakpoint, and at its end for the targets that are still changing there.

    Curve `curve_indices[k]` animates target `curve_targets[k]`. Each of `targets` gets a sample, even with no curve.
    """
    owners, times = curves.breakpoints(curve_indices, span.start, span.stop, span.ramp)
    inside = (times > span.start) & (times < span.stop)
    moving = np.bincount(curve_targets[curves.may_change_at(curve_indices, span.stop)]).nonzero()[0]
    first = SampleTimes(targets, np.full(len(targets), span.start))
    last = SampleTimes(moving, np.full(len(moving), span.stop))
    return _sort_and_merge([first, SampleTimes(curve_targets[owners[inside]], times[inside]), last], span)


def _slerp_errors(a: np.ndarray, b: np.ndarray, probed: np.ndarray) -> np.ndarray:
    """The largest angle, in radians, between slerp from `a` to `b` and the true quaternions at the probes."""
    cosine = (a * b).sum(0)
    angle, t = np.arccos(np.abs(cosine).clip(max=1)) / np.pi, _PROBES[:, None]
    weight_a, weight_b = (w * np.sinc(w * angle) / np.sinc(angle) for w in (1 - t, t))
    slerped = a[:, None] * weight_a + (b * np.copysign(1, cosine))[:, None] * weight_b
    difference = slerped - probed * np.copysign(1, (slerped * probed).sum(0))
    return 2 * np.sqrt((difference * difference).sum(0)).max(0)


def _value_ranges(values: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The range of each target's values. 1% of their size is added, so that rounding errors do not look like motion."""
    firsts = run_starts(targets)
    low, high = np.minimum.reduceat(values.min(1), firsts, 1), np.maximum.reduceat(values.max(1), firsts, 1)
    ranges = np.zeros(targets[-1] + 1)
    ranges[targets[firsts]] = (high - low).max(0) + 1e-2 * np.abs(high).max(0) + 1e-9
    return ranges


def _error_ratios(channel: str, values: np.ndarray, ranges: np.ndarray) -> np.ndarray:
    """Each interval's error over its tolerance. `values` is `(components, both ends and the probes, intervals)`."""
    a, b, probed = values[:, 0], values[:, 1], values[:, 2:]
    if channel == "rotation":
        return _slerp_errors(a, b, probed) / _ANGLE_TOLERANCE
    errors = np.abs(a[:, None] + (b - a)[:, None] * _PROBES[:, None] - probed)
    return errors.max((0, 1)) / (_RELATIVE_TOLERANCE * ranges)


class Subdivider:
    """Adds samples, within a budget for the whole file. Once that is spent, curves are followed less closely."""

    def __init__(self, key_count: int) -> None:
        #: The samples that may still be added. It grows with the file's keys, so that a small file cannot take long to
        #: load. A larger one would follow more curves within the tolerance.
        self._budget = 30_000 + 16 * key_count

    def subdivide(
        self, samples: SampleTimes, sample: Sampler, channels: dict[str, slice], span: TimeRange
    ) -> SampleTimes:
        """`samples`, with more where they are needed. `channels` names slices of the components that `sample` returns.

        Keys one frame apart are already baked, and are left alone. Their Euler angles can wrap by 360 degrees from one
        frame to the next, and following the curve there would spin the joint.
        """
        targets, times = samples
        long = ((targets[1:] == targets[:-1]) & (times[1:] - times[:-1] > 1.01 * span.frame_time)).nonzero()[0]
        targets, begin, end = targets[long], times[long], times[long + 1]
        found, ranges = [samples], None
        for _ in range(_MAX_PASSES):
            if not len(targets):
                break
            probes = np.vstack([begin, end, begin + (end - begin) * _PROBES[:, None]])
            values = sample(np.tile(targets, len(probes)), probes.ravel()).reshape(-1, *probes.shape)
            ranges = ranges or {name: _value_ranges(values[rows], targets) for name, rows in channels.items()}
            ratio = np.max([_error_ratios(name, values[channels[name]], ranges[name][targets]) for name in channels], 0)
            # The error of a chord falls as the square of its length. The factor of 1.2 is a safety margin.
            parts = np.ceil(np.sqrt(np.nan_to_num(ratio)) * np.where(ratio > 1, 1.2, 0))
            parts = np.minimum(parts, (end - begin) // MIN_INTERVAL).clip(1, _MAX_PARTS).astype(int)
            if (parts - 1).sum() > self._budget:
                parts = 1 + (parts - 1) * self._budget // (parts - 1).sum()
            self._budget -= int((parts - 1).sum())
            cut = (parts > 1).nonzero()[0]
            old, step = cut.repeat(parts[cut]), concatenate_ranges(0, parts[cut])
            length = (end - begin)[old] / parts[old]
            targets, begin, end = targets[old], begin[old] + step * length, begin[old] + (step + 1) * length
            found.append(SampleTimes(targets[step > 0], begin[step > 0]))
        return samples if len(found) == 1 else _sort_and_merge(found, span)
