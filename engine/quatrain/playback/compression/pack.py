"""Keyframe packing, for densely sampled curves that share their key times, as motion capture and most exports do.

A rotation keyframe takes 8 bytes with slerp, and 24 with any other interpolation. A position or a scale takes 12.
"""

import numpy as np

from ...animation.keyframes import control_points
from ...animation.rotation_curve import INTERPOLATION_MODES
from ...store.layout import ROTATION
from .curve_sets import LINEAR, QUANTIZED_CUBIC, QUANTIZED_SLERP, CurvesByRow, CurveSet
from .quantize import quantize_cubic, quantize_slerp

#: How many times quantizing is tried, with more knots each time. A curve that jumps would never be close enough.
_MAX_ATTEMPTS = 6
#: A second set takes longer to sample, so splitting a set must save this many keyframes, over all its curves.
_MIN_KEYS_SAVED = 1500
#: For the same reason, the two parts must together be smaller than this fraction of the whole.
_MAX_SPLIT_RATIO = 0.92


def _subdivide(knots: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """The knots, with each segment cut into that many equal parts."""
    return np.unique(np.interp(np.arange(parts.sum() + 1), np.append(0, np.cumsum(parts)), knots))


def _quantize(curves: CurvesByRow, knots: np.ndarray) -> tuple[CurveSet, np.ndarray]:
    """A set with these knots; and `[curve, segment]`, how many parts each segment needs to be within tolerance."""
    encoding = QUANTIZED_SLERP if next(iter(curves.values())).interpolation == "slerp" else QUANTIZED_CUBIC
    values = np.empty((len(knots), 1 if encoding == QUANTIZED_SLERP else 3, 2, len(curves)), np.int32)
    parts, out = np.empty((len(curves), len(knots) - 1), np.int32), values.reshape(-1)
    for column, curve in enumerate(curves.values()):
        controls, mode = control_points(curve), INTERPOLATION_MODES[curve.interpolation]
        if encoding == QUANTIZED_SLERP:
            quantize_slerp(curve.times, np.ascontiguousarray(controls.keys), knots, out, column, parts[column])
        else:
            keys, outgoing, incoming = map(np.ascontiguousarray, controls[:3])
            quantize_cubic(mode, curve.times, keys, outgoing, incoming, knots, out, column, parts[column])
    return CurveSet(ROTATION, encoding, list(curves), knots, values), parts


def _find_smooth_curves(parts: np.ndarray) -> np.ndarray:
    """The curves that are worth a set of their own, to spare them the knots that rougher ones need. Often none."""
    if (parts.max(0).sum() - parts.shape[1]) * len(parts) < _MIN_KEYS_SAVED:
        return np.zeros(0, int)
    order, counts = np.argsort(parts.sum(1), kind="stable"), np.arange(1, len(parts) + 1)
    # The keyframes in a set of the n smoothest curves, and in a set of the n roughest, for each n.
    smooth = np.maximum.accumulate(parts[order]).sum(1) * counts
    rough = np.maximum.accumulate(parts[order[::-1]]).sum(1) * counts
    sizes = smooth + np.append(rough[-2::-1], 0)  # The total for each place to split. The last is for no split.
    worthwhile = sizes.min() < min(_MAX_SPLIT_RATIO * sizes[-1], sizes[-1] - _MIN_KEYS_SAVED)
    return order[: sizes.argmin() + 1 if worthwhile else 0]


def _pack_rotations(curves: CurvesByRow, may_split: bool = True) -> list[CurveSet] | None:
    """Quantize, adding knots until every segment is within tolerance. The result is one set or two."""
    knots, rows = next(iter(curves.values())).times, list(curves)
    for _ in range(_MAX_ATTEMPTS):
        curve_set, parts = _quantize(curves, knots)
        if parts.max() == 1:
            return [curve_set]
        if may_split and (smooth := {rows[k] for k in _find_smooth_curves(parts)}):
            first = _pack_rotations({row: curves[row] for row in rows if row in smooth}, False)
            second = _pack_rotations({row: curves[row] for row in rows if row not in smooth}, False)
            return first and second and first + second
        knots, may_split = _subdivide(knots, parts.max(0)), False
    return None


def pack_curves(channel: int, curves: CurvesByRow) -> list[CurveSet] | None:
    """The sets for curves with the same key times and interpolation, or None if packing cannot follow them closely."""
    if channel == ROTATION:
        return _pack_rotations(curves)
    knots = next(iter(curves.values())).times
    values = np.empty((len(knots), 1, 3, len(curves)), np.float32)
    for column, curve in enumerate(curves.values()):
        values[:, 0, :, column] = control_points(curve).keys
    return [CurveSet(channel, LINEAR, list(curves), knots, values)]
