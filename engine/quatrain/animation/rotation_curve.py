"""Keyframe curves for rotations, interpolated by nlerp, slerp, squad or a cubic spline."""

from collections.abc import Sequence
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from ..math import inputs
from ..math.arrays import interpolation as arrays
from ..math.arrays.broadcast import Argument, apply, in_units
from ..math.arrays.rotation import angle_between, angular_velocity
from ..math.formulas import interpolation as f
from ..math.inputs import Floats, RotationLike
from ..math.quaternion import Quaternion, wrap
from . import spline
from .keyframes import KeyframeCurve, frozen, subdivide

#: The code by which kernels know each interpolation.
INTERPOLATION_MODES = {
    "step": f.STEP,
    "nlerp": f.NLERP,
    "slerp": f.SLERP,
    "squad": f.SQUAD,
    "spline": f.SPLINE,
    "cubic": f.CUBIC,
}
#: The ends of a curve count as the same rotation if they are within this many radians, which allows for rounding.
_SEAM_TOLERANCE = 1e-4


def _normalize_keys(rotations: RotationLike) -> Floats:
    """A validated `(keys, 4)` copy, normalized, in float64."""
    given = inputs.quaternions(rotations, "rotations").astype(np.float64, copy=False)
    if given.ndim != 2:
        raise ValueError(f"rotations must have shape (keys, 4), not {given.shape}")
    squares = np.einsum("kc,kc->k", given, given)
    if squares.min(initial=1) > 1e-100 and squares.max(initial=1) < 1e100:
        return np.divide(given, np.sqrt(squares)[:, None], order="C")
    return inputs.rotations(given, "rotations")  # This is slower, but handles extreme lengths and names errors.


def ends_meet(rotations: Floats) -> bool:
    """Whether the last of some unit quaternions is the same rotation as the first."""
    return bool(abs(rotations[0] @ rotations[-1]) >= np.cos(_SEAM_TOLERANCE / 2))


class RotationCurve(KeyframeCurve):
    """Rotation keyframes, interpolated by the shortest path. Beyond its ends it holds still, unless `closed`.

    | `interpolation` | between the keyframes |
    | --- | --- |
    | "step" | holds each keyframe |
    | "nlerp", "slerp" | the direct arc, so the angular velocity jumps at each keyframe |
    | "squad" | continuous angular velocity |
    | "spline" | continuous angular acceleration, as SciPy's `RotationSpline` |
    | "cubic" | glTF's CUBICSPLINE, with `tangents=(incoming, outgoing)` per second |

    A `closed` curve repeats smoothly, and must end on its first rotation. For squad and spline, `hold` keeps still
    between equal keyframes, where they would overshoot, and `ease` starts and ends at rest.
    """

    def __init__(
        self,
        times: ArrayLike,
        rotations: RotationLike,
        interpolation: str = "squad",
        *,
        closed: bool = False,
        hold: bool = False,
        ease: bool = False,
        tangents: ArrayLike | None = None,
    ) -> None:
        self._interpolation = inputs.choice(interpolation, "interpolation", tuple(INTERPOLATION_MODES))
        keys = _normalize_keys(rotations)
        self._set_times(times, len(keys), "rotations")
        flipped = np.einsum("kc,kc->k", keys[1:], keys[:-1]) < 0
        self._flips = np.flatnonzero(flipped) + 1
        if len(self._flips) and interpolation != "cubic":
            keys[1:] *= np.where(np.cumsum(flipped) % 2, -1, 1)[:, None]
        self._keys = self._leaving = self._reaching = frozen(keys)
        self._closed, self._hold, self._ease = bool(closed), bool(hold), bool(ease)
        if closed and not ends_meet(self._keys):
            raise ValueError("a closed curve must end on its first rotation: repeat it as the last key")
        if interpolation == "cubic" or tangents is not None:
            self._leaving, self._reaching = self._validate_tangents(tangents)
        elif interpolation in ("squad", "spline") and len(keys) > 1:
            solve = arrays.controls if interpolation == "squad" else spline.solve_tangents
            self._leaving, self._reaching = solve(self._keys, np.diff(self._times), self._closed, self._moving_mask())
        # Numba compiles a kernel again for each array layout, so give every curve the same one.
        self._leaving = frozen(np.ascontiguousarray(self._leaving))
        self._reaching = frozen(np.ascontiguousarray(self._reaching))

    def _moving_mask(self) -> Floats:
        """1 for each keyframe that the curve moves through, and 0 for each at which it comes to rest."""
        moving = np.ones(len(self._keys))
        if self._hold:
            still = angle_between(self._keys[:-1], self._keys[1:]) < 1e-6
            moving[:-1][still] = moving[1:][still] = 0
        if self._ease or (self._closed and not moving[[0, -1]].all()):
            moving[[0, -1]] = 0
        return moving

    @property
    def rotations(self) -> Floats:
        """The keyframes as unit quaternions, one row each."""
        return self._keys

    def _evaluate(self, i: Floats, j: Floats, u: Floats) -> Floats:
        """The rotations at fractions `u` of the way from keyframes `i` to keyframes `j`."""
        mode = INTERPOLATION_MODES[self._interpolation] if len(self._keys) > 1 else f.STEP
        rows = self._keys[i], self._keys[j], self._leaving[i], self._reaching[j]
        points = (Argument("keys", row, (4,)) for row in rows)
        fractions = Argument("t", np.asarray(u), ())
        return apply(f.evaluate_segment, (4,), Argument("mode", np.array(float(mode)), ()), *points, fractions)

    @overload
    def __call__(self, t: float) -> Quaternion: ...
    @overload
    def __call__(self, t: np.ndarray | Sequence[float]) -> Floats: ...
    @overload
    def __call__(self, t: ArrayLike) -> Quaternion | Floats: ...
    def __call__(self, t: ArrayLike) -> Quaternion | Floats:
        """The `Quaternion` at a time, or a `(..., 4)` array for an array of times."""
        i, j, u = self._find_segments(t)
        result = self._evaluate(i, j, np.clip(u, 0, 1))
        return wrap(tuple(result.tolist())) if result.ndim == 1 else result

    def angular_velocity(self, t: ArrayLike, *, space: str = "world", degrees: bool = False) -> Floats:
        """The angular velocity about the parent's axes, or with `space="local"` the rotating object's own.

        At a keyframe it is that of the segment that starts there. It is zero for "step" and beyond the ends.
        """
        i, j, u = self._find_segments(t)
        moving = np.asarray((u >= 0) & (u <= 1) & (self._interpolation != "step"))[..., None]
        span = np.where(j > i, self._times[j] - self._times[i], 1)[..., None]
        # Differentiate with a five-point stencil. A segment's formula extends smoothly past its ends, so all five
        # points can use the same segment, even at a keyframe.
        offsets = np.array([-2, -1, 1, 2]) * 2e-4
        i, j, u = (np.asarray(array)[..., None] for array in (i, j, np.clip(u, 0, 1)))
        rates = angular_velocity(self._evaluate(i, j, u), self._evaluate(i, j, u + offsets), offsets, space=space)
        return in_units(np.where(moving, np.array([-1, 4, 4, -1]) / 6 @ rates / span, 0.0), degrees)

    def with_interpolation(self, interpolation: str, *, closed: bool | None = None) -> "RotationCurve":
        """A curve through the same keyframes, with another interpolation."""
        closed = self._closed if closed is None else closed
        if interpolation == self._interpolation and closed == self._closed:
            return self
        tangents = self.tangents if interpolation == "cubic" else None
        return RotationCurve(
            self._times, self._keys, interpolation, closed=closed, hold=self._hold, ease=self._ease, tangents=tangents
        )

    def to_slerp(self, tolerance: float = 1e-4, *, degrees: bool = False) -> "RotationCurve":
        """A slerp curve with enough extra keyframes to stay within the angle `tolerance` of this one at all times."""
        limit = inputs.one_number(np.radians(tolerance) if degrees else tolerance, "tolerance in radians", 1e-9)
        if self._interpolation == "step":
            raise ValueError("a step curve jumps, so no slerp curve can follow it")
        times, fractions = self._times, np.arange(1, 8) / 8
        for _ in range(16):
            keys, durations = self(times), np.diff(times)
            chords = arrays.slerp(keys[:-1, None], keys[1:, None], fractions)
            error = angle_between(self(times[:-1, None] + durations[:, None] * fractions), chords).max(-1)
            # Error falls with the square of a segment's length. The 0.9 allows for the error between the samples.
            parts = np.ceil(np.sqrt(error / (0.9 * limit))).clip(1, 16).astype(int)
            if (parts == 1).all():
                break
            times = np.unique(subdivide(times, parts))
        return RotationCurve(times, self(times), "slerp", closed=self._closed)

    def constant_speed(self, tolerance: float = 1e-5, *, degrees: bool = False) -> "RotationCurve":
        """Arc-length parameterization: the same path, to within `tolerance`, in the same time at one angular speed.

        The result is a slerp curve, so its speed is constant exactly. A step curve's jumps become direct arcs.
        """
        source = self.with_interpolation("slerp") if self._interpolation == "step" else self
        path = source.to_slerp(tolerance, degrees=degrees)
        length = np.append(0, np.cumsum(angle_between(path.rotations[:-1], path.rotations[1:])))
        if length[-1] < 1e-12:
            return path
        moved = np.append(True, np.diff(length) > 1e-9 * length[-1])
        times = np.interp(length[moved], (0, length[moved][-1]), self._times[[0, -1]])
        return RotationCurve(times, path.rotations[moved], "slerp", closed=self._closed)
