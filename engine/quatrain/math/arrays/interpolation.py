"""Interpolating between arrays of rotations."""

import numpy as np
from numpy.typing import ArrayLike

from ...compiled.jit import formula, kernel
from .. import inputs
from ..formulas import algebra
from ..formulas import interpolation as f
from ..formulas.algebra import Quat
from ..inputs import Floats, RotationLike
from .broadcast import Argument, apply, direction, number, quaternion, radians, rotation
from .rotation import angle_between
from .sequences import make_continuous


def slerp(a: RotationLike, b: RotationLike, t: ArrayLike, *, long: bool = False) -> Floats:
    """From `a` at `t = 0` to `b` at `t = 1` at constant speed, the short way unless `long`. `t` is not clamped."""
    return apply(f.slerp_long if long else f.slerp, (4,), rotation("a", a), rotation("b", b), number("t", t))


def nlerp(a: RotationLike, b: RotationLike, t: ArrayLike) -> Floats:
    """The normalised straight line: slerp's arc, the short way, at uneven speed."""
    return apply(f.nlerp, (4,), rotation("a", a), rotation("b", b), number("t", t))


def slerp_fast(a: RotationLike, b: RotationLike, t: ArrayLike) -> Floats:
    """Eberly's slerp, from sums and products alone. It needs unit quaternions and `t` from 0 to 1."""
    return apply(f.slerp_fast, (4,), quaternion("a", a), quaternion("b", b), number("t", t))


@kernel
def _step_along_great_circles(start: Floats, tangent: Floats, step: Floats, out: Floats) -> None:
    """Fill each row of `out` with points `step` radians apart on the great circle from `start` towards `tangent`."""
    for row in range(len(out)):
        sine, cosine = np.sin(step[row]), np.cos(step[row])
        for c in range(4):
            point, ahead = start[row, c], tangent[row, c]
            for i in range(out.shape[1]):
                out[row, i, c] = point
                point, ahead = cosine * point + sine * ahead, cosine * ahead - sine * point


def slerp_steps(a: RotationLike, b: RotationLike, count: int) -> Floats:
    """`(..., count, 4)`: slerp at evenly spaced `t` from 0 to 1, by Li's incremental method with no sine per step."""
    count = inputs.whole_number(count, "count", 2)
    precision = slerp(a, b, 0).dtype
    first, last = np.broadcast_arrays(*(inputs.quaternions(q, n).astype(float) for q, n in ((a, "a"), (b, "b"))))
    half = np.asarray(angle_between(first, last)) / 2
    start = slerp(first, last, 0)
    tangent = slerp(first, last, np.pi / 2 / np.maximum(half, 1e-300) * (half > 1e-14))  # a quarter circle ahead
    out = np.empty((half.size, count, 4))
    _step_along_great_circles(start.reshape(-1, 4), tangent.reshape(-1, 4), half.reshape(-1) / (count - 1), out)
    return out.reshape(*half.shape, count, 4).astype(precision, copy=False)


def slerp_level(a: RotationLike, b: RotationLike, t: ArrayLike, up: ArrayLike = (0, 1, 0)) -> Floats:
    """Interpolation for cameras: if `a` and `b` keep the horizon level, so does every rotation between."""
    return apply(f.slerp_level, (4,), rotation("a", a), rotation("b", b), number("t", t), direction("up", up))


@formula
def _unit_squad(q0: Quat, q1: Quat, a: Quat, b: Quat, t: float) -> Quat:
    return f.squad(algebra.normalize(q0), algebra.normalize(q1), algebra.normalize(a), algebra.normalize(b), t)


def squad(q0: RotationLike, q1: RotationLike, a: RotationLike, b: RotationLike, t: ArrayLike) -> Floats:
    """One squad segment from `q0` to `q1`, leaving by the control point `a` and arriving by `b`.

    Signs are taken as given, as `squad_controls` returns them. `RotationCurve` does all this for a list of keys.
    """
    points = rotation("q0", q0), rotation("q1", q1), rotation("a", a), rotation("b", b)
    return apply(_unit_squad, (4,), *points, number("t", t))


def controls(keys: Floats, intervals: Floats, closed: bool, moving: Floats) -> tuple[Floats, Floats]:
    """Squad's outgoing and incoming control points, for two or more sign-continuous unit keyframes.

    `intervals` are the times between keys. `moving` is 1 for each key, or 0 for zero velocity there.
    """
    if closed:
        seam = np.sign((keys[..., :1, :] * keys[..., -1:, :]).sum(-1, keepdims=True))
        ends, gaps = (keys[..., -2:-1, :] * seam, keys[..., 1:2, :] * seam), (intervals[-1:], intervals[:1])
    else:  # An open end continues straight on: its missing neighbour mirrors the one that it has.
        pairs = (keys[..., :1, :], keys[..., 1:2, :]), (keys[..., -1:, :], keys[..., -2:-1, :])
        first, last = (2 * (end * inner).sum(-1, keepdims=True) * end - inner for end, inner in pairs)
        ends, gaps = (first, last), (intervals[:1], intervals[-1:])
    padded, h = np.concatenate([ends[0], keys, ends[1]], -2), np.concatenate([gaps[0], intervals, gaps[1]])
    neighbours = (Argument("keys", padded[..., i : i + keys.shape[-2], :], (4,)) for i in range(3))
    durations = (Argument("times", array, ()) for array in (h[:-1], h[1:], moving))
    both = apply(f.squad_controls, (8,), *neighbours, *durations)
    return both[..., :4], both[..., 4:]


def squad_controls(keys: RotationLike, times: ArrayLike | None = None) -> tuple[Floats, Floats, Floats]:
    """`(keys, a, b)` for `(..., n, 4)` keys: segment `i` is `squad(keys[i], keys[i + 1], a[i], b[i + 1], t)`.

    The keys come back unit and sign-continuous. Give `times` if they are unevenly spaced.
    """
    given = inputs.quaternions(keys, "keys")
    if given.ndim < 2 or given.shape[-2] < 2:
        raise ValueError(f"keys must have shape (..., n, 4) with n at least 2, not {given.shape}")
    unit, count = make_continuous(inputs.rotations(given, "keys")), given.shape[-2]
    key_times = np.arange(count, dtype=float) if times is None else inputs.finite(times, "times").astype(float)
    if key_times.shape != (count,) or (np.diff(key_times) <= 0).any():
        raise ValueError(f"times must be {count} increasing numbers, one for each key")
    a, b = controls(unit, np.diff(key_times), False, np.ones(count))
    return unit.astype(given.dtype), a.astype(given.dtype), b.astype(given.dtype)


def rotate_towards(a: RotationLike, b: RotationLike, step: ArrayLike, *, degrees: bool = False) -> Floats:
    """`a` rotated towards `b` by the angle `step`, never past it. A negative step rotates away, up to 180°."""
    return apply(f.rotate_towards, (4,), rotation("a", a), rotation("b", b), radians(number("step", step), degrees))


def damp(a: RotationLike, b: RotationLike, half_life: ArrayLike, dt: ArrayLike) -> Floats:
    """`a` after following `b` for `dt`, halving the angle every `half_life`. The frame rate makes no difference."""
    durations = number("half_life", half_life), number("dt", dt)
    for duration in durations:
        if (duration.array < 0).any():
            raise ValueError(f"{duration.name} must not be negative")
    return apply(f.damp, (4,), rotation("a", a), rotation("b", b), *durations)
