"""Keyframe curves: the times, control points and segment search that rotation and vector curves share."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..math import inputs
from ..math.inputs import Floats


def frozen(array: Floats) -> Floats:
    """The same array, made read-only."""
    array.flags.writeable = False
    return array


def subdivide(times: Floats, parts: np.ndarray) -> Floats:
    """The times, with the interval after `times[i]` divided into `parts[i]` equal parts."""
    indices = np.append(0, np.cumsum(parts))
    return np.interp(np.arange(indices[-1] + 1), indices, times)


class ControlPoints(NamedTuple):
    """A curve's data, with a row for each keyframe.

    Segment `i` is defined by `keys[i]`, `outgoing[i]`, `incoming[i + 1]` and `keys[i + 1]`. For squad the two inner
    ones are quaternions. For the cubic interpolations they are tangents, per segment and not per second.
    """

    #: The value at each keyframe.
    keys: Floats
    #: The control point of the segment that starts at each keyframe.
    outgoing: Floats
    #: The control point of the segment that ends at each keyframe.
    incoming: Floats
    #: The `hold` option of a `RotationCurve`.
    hold: bool
    #: The `ease` option of a `RotationCurve`.
    ease: bool
    #: The indices of the quaternions that were given in the opposite hemisphere to the one before.
    flips: np.ndarray


class KeyframeCurve:
    """Values at increasing times. The attributes' names are stored in pickles."""

    _times: Floats
    _keys: Floats
    #: `ControlPoints.outgoing`.
    _leaving: Floats
    #: `ControlPoints.incoming`.
    _reaching: Floats
    _interpolation: str
    _closed: bool
    #: As in `ControlPoints`. Only a `RotationCurve` sets these three.
    _hold = _ease = False
    _flips = np.zeros(0, int)

    @property
    def _controls(self) -> ControlPoints:
        return ControlPoints(self._keys, self._leaving, self._reaching, self._hold, self._ease, self._flips)

    def _set_times(self, times: ArrayLike, key_count: int, keys_name: str) -> None:
        seconds = inputs.finite(times, "times")
        # Curves that are given the same read-only array share it, so a clip's times are stored and searched once.
        shareable = seconds.dtype == np.float64 and seconds.flags.owndata and not seconds.flags.writeable
        seconds = seconds if shareable else seconds.astype(np.float64)
        if seconds.ndim != 1 or not seconds.size:
            raise ValueError(f"times must be a list of at least one number, not an array of shape {seconds.shape}")
        if len(seconds) != key_count:
            raise ValueError(f"there are {len(seconds)} times but {key_count} {keys_name}")
        if (out_of_order := seconds[1:] <= seconds[:-1]).any():
            i = out_of_order.argmax() + 1
            raise ValueError(f"times must increase, but times[{i}] is {seconds[i]:g} after {seconds[i - 1]:g}")
        self._times = frozen(seconds)

    @property
    def times(self) -> Floats:
        """The times of the keyframes, in seconds."""
        return self._times

    @property
    def interpolation(self) -> str:
        """How the curve is interpolated between keyframes."""
        return self._interpolation

    @property
    def closed(self) -> bool:
        """Whether the curve repeats, with its last keyframe as its first."""
        return self._closed

    def __repr__(self) -> str:
        span = f"{self._times[0]:g} to {self._times[-1]:g} s"
        return f"<{type(self).__name__}: {len(self._times)} keys, {span}, {self._interpolation}>"

    def _find_segments(self, t: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """The keyframes before and after each time, and its fraction of the way: beyond 0 to 1 off the ends."""
        seconds, times = inputs.finite(t, "t").astype(np.float64), self._times
        if len(times) == 1:
            first = np.zeros(seconds.shape, int)
            return first, first, first + 2.0  # With no segment, every time counts as past the end.
        if self._closed:
            seconds = wrap_times(seconds, times)
        i = (np.searchsorted(times, seconds, "right") - 1).clip(0, len(times) - 2)
        return i, i + 1, (seconds - times[i]) / (times[i + 1] - times[i])

    def _validate_tangents(self, tangents: ArrayLike | None) -> tuple[Floats, Floats]:
        """The outgoing and incoming control points for a user's `tangents` argument."""
        if self._interpolation != "cubic":
            raise ValueError('tangents are for interpolation="cubic"')
        if tangents is None:
            raise ValueError('interpolation="cubic" needs tangents=(incoming, outgoing)')
        both = inputs.finite(tangents, "tangents").astype(np.float64)
        if both.size != 2 * self._keys.size or both.shape[:2] != (2, len(self._keys)):
            raise ValueError(f"tangents must have shape {(2, *self._keys.shape)}, not {both.shape}")
        return self._scale_tangents(*both.reshape(2, *self._keys.shape))

    def _scale_tangents(self, incoming: Floats, outgoing: Floats) -> tuple[Floats, Floats]:
        """The outgoing and incoming control points: tangents per second, times the duration of their segments."""
        durations = np.diff(self._times, prepend=self._times[0], append=self._times[-1])[:, None]
        return outgoing * durations[1:], incoming * durations[:-1]

    @property
    def tangents(self) -> Floats | None:
        """The `(incoming, outgoing)` tangents per second of a "cubic" or "smooth" curve, or else None."""
        if self._interpolation not in ("cubic", "smooth"):
            return None
        durations = np.concatenate([[1], np.diff(self._times), [1]])[:, None]
        return np.array([self._reaching / durations[:-1], self._leaving / durations[1:]])


def wrap_times(times: Floats, key_times: Floats) -> Floats:
    """The times, with those outside a closed curve's `key_times` moved inside by a whole number of periods."""
    start, end = key_times[0], key_times[-1]
    return np.where((times < start) | (times > end), start + (times - start) % (end - start), times)


def control_points(curve: KeyframeCurve) -> ControlPoints:
    """The keyframe values and control points of a curve of either kind."""
    return curve._controls
