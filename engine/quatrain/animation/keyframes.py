"""What rotation and vector curves have in common: key times, and finding a moment among them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..math import inputs
from ..math.inputs import Floats


def frozen(array: Floats) -> Floats:
    """The array, made read-only."""
    array.flags.writeable = False
    return array


class ControlPoints(NamedTuple):
    """A curve's numbers, a row to a key. Segment `i` runs from key `i`, by `leaving[i]` and `reaching[i + 1]`.

    `hold` and `ease` are the options that shaped them, and `flips` lists the keys given with a change of sign.
    """

    keys: Floats
    outgoing: Floats
    incoming: Floats
    hold: bool = False
    ease: bool = False
    flips: Any = ()


class KeyframeCurve:
    """Values at increasing times. Segment `i` runs from key `i`, leaving by `_leaving[i]`, to `_reaching[i + 1]`."""

    _times: Floats
    _keys: Floats
    _leaving: Floats
    _reaching: Floats
    _interpolation: str
    _closed: bool

    @property
    def _controls(self) -> ControlPoints:
        return ControlPoints(self._keys, self._leaving, self._reaching)

    def _set_times(self, times: ArrayLike, count: int, name: str) -> None:
        moments = inputs.finite(times, "times")
        # Curves that are given one frozen array share it, so that a clip's frames are stored and searched once.
        shareable = moments.dtype == np.float64 and moments.flags.owndata and not moments.flags.writeable
        moments = moments if shareable else moments.astype(np.float64)
        if moments.ndim != 1 or not moments.size:
            raise ValueError(f"times must be a list of at least one number, not an array of shape {moments.shape}")
        if len(moments) != count:
            raise ValueError(f"there are {len(moments)} times but {count} {name}")
        if (late := moments[1:] <= moments[:-1]).any():
            i = late.argmax() + 1
            raise ValueError(f"times must increase, but times[{i}] is {moments[i]:g} after {moments[i - 1]:g}")
        self._times = frozen(moments)

    @property
    def times(self) -> Floats:
        """The times of the keys."""
        return self._times

    @property
    def interpolation(self) -> str:
        """How the curve gets from key to key."""
        return self._interpolation

    @property
    def closed(self) -> bool:
        """Whether the curve repeats, with its last key as its first."""
        return self._closed

    def __repr__(self) -> str:
        span = f"{self._times[0]:g} to {self._times[-1]:g} s"
        return f"<{type(self).__name__}: {len(self._times)} keys, {span}, {self._interpolation}>"

    def _locate(self, t: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """The keys on either side of each time, and how far between them it is: outside 0 to 1 off the ends."""
        moments, times = inputs.finite(t, "t").astype(np.float64), self._times
        if len(times) == 1:
            first = np.zeros(moments.shape, int)
            return first, first, first + 2.0
        if self._closed:
            outside = (moments < times[0]) | (moments > times[-1])
            moments = np.where(outside, times[0] + (moments - times[0]) % (times[-1] - times[0]), moments)
        i = (np.searchsorted(times, moments, "right") - 1).clip(0, len(times) - 2)
        return i, i + 1, (moments - times[i]) / (times[i + 1] - times[i])

    def _hermite_slopes(self, tangents: ArrayLike | None) -> tuple[Floats, Floats]:
        """glTF's tangents, which are per second, as slopes over the segments they belong to."""
        if tangents is None:
            raise ValueError('interpolation="cubic" needs tangents=(incoming, outgoing)')
        both = inputs.finite(tangents, "tangents").astype(np.float64)
        if both.size != 2 * self._keys.size or both.shape[:2] != (2, len(self._keys)):
            raise ValueError(f"tangents must have shape {(2, *self._keys.shape)}, not {both.shape}")
        return self._per_segment(*both.reshape(2, *self._keys.shape))

    def _per_segment(self, incoming: Floats, outgoing: Floats) -> tuple[Floats, Floats]:
        gaps = np.diff(self._times, prepend=self._times[0], append=self._times[-1])[:, None]
        return outgoing * gaps[1:], incoming * gaps[:-1]

    @property
    def tangents(self) -> Floats | None:
        """`(incoming, outgoing)` slopes per second of a curve made of plain cubics, or else None."""
        if self._interpolation not in ("cubic", "smooth"):
            return None
        gaps = np.concatenate([[1], np.diff(self._times), [1]])[:, None]
        return np.array([self._reaching / gaps[:-1], self._leaving / gaps[1:]])


def control_points(curve: KeyframeCurve) -> ControlPoints:
    """The keys of a curve of either kind, with their control points."""
    return curve._controls
