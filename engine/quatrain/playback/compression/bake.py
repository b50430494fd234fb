"""Baking: sorting a clip's curves into curve sets, and choosing the encoding of each."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...animation.keyframes import KeyframeCurve, control_points
from ...compiled.jit import kernel
from ...compiled.simd.vectors import WIDTH
from ...store.layout import POSITION, ROTATION, SCALE
from .curve_sets import POLYNOMIAL, CurvesByRow, CurveSet
from .pack import pack_curves
from .polynomials import fit_polynomials
from .quantize import ReadOnlyMatrix, ReadOnlyVector

#: A curve with at least this many keyframes counts as densely sampled. With fewer, polynomials take little memory.
_DENSE_KEY_COUNT = 12
#: Each packed set costs a search in every frame. So it must hold at least this many curves.
_MIN_PACKED_CURVES = 3
#: Smaller sets are packed too, if the channel has at most this many different lists of key times.
_FEW_KEY_TIME_LISTS = 3
#: The interpolations that the packed encodings can follow.
_PACKABLE = {"slerp", "nlerp", "squad", "spline", "linear"}
#: The error that float32 rounding leaves, as a fraction of the value.
_FLOAT32_NOISE = 1e-6
#: The error that exporters' arithmetic leaves on a bone's position, as a fraction of its length.
_EXPORTER_NOISE = 3e-5


@kernel
def _all_within(keys: ReadOnlyMatrix, value: ReadOnlyVector, tolerance: float) -> bool:
    """Whether each component of every keyframe is within `tolerance` of that of `value`."""
    for row in range(keys.shape[0]):
        for column in range(keys.shape[1]):
            if abs(keys[row, column] - value[column]) > tolerance:
                return False
    return True


def is_constant(curve: KeyframeCurve) -> bool:
    """Whether a curve varies by no more than float32 rounding."""
    controls = control_points(curve)
    keys = np.ascontiguousarray(controls.keys)
    noise = _FLOAT32_NOISE * max(map(abs, keys[0].tolist()))
    if not _all_within(keys, keys[0], noise):
        return False
    if curve.interpolation != "cubic" or len(keys) == 1:
        return True
    return max(np.abs(controls.outgoing).max(), np.abs(controls.incoming).max()) <= noise


def _equals_rest(curve: KeyframeCurve, rest: np.ndarray, tolerance: float) -> bool:
    """Exporters key every channel of every joint, so most positions and scales are just the rest pose plus noise."""
    keys = np.ascontiguousarray(control_points(curve).keys)
    return curve.interpolation != "cubic" and _all_within(keys, rest, tolerance)


def _rest_tolerances(rest: np.ndarray) -> np.ndarray:
    """For each row, how far its position and its scale may be from the rest pose and still count as equal to it.

    A node that is far from its parent gets only the tolerance of a median bone, so that its small motions survive.
    """
    lengths, scales = np.abs(rest[:, POSITION:SCALE]).max(1), np.abs(rest[:, SCALE:]).max(1)
    median = np.median(lengths[lengths > 0]) if lengths.any() else 0.0
    return np.column_stack([_EXPORTER_NOISE * np.minimum(lengths, median), 2 * _FLOAT32_NOISE * scales])


def _add_constants(sets: list[CurveSet], channel: int, values: dict[int, np.ndarray], at_rest: set[int]) -> None:
    """Add one channel's constants to `sets`.

    A constant joins an animated set that writes the same SoA block, if there is one. The others make up to two new
    sets: those that equal the rest pose, which blending can often skip, and those that do not.
    """
    set_by_block = {row // WIDTH: curves for curves in sets if curves.channel == channel for row in curves.rows}
    separate: dict[bool, list[int]] = defaultdict(list)
    for row, value in values.items():
        if row // WIDTH in set_by_block and row not in at_rest:
            set_by_block[row // WIDTH].constants[row] = value
        else:
            separate[row in at_rest].append(row)
    for is_at_rest, rows in separate.items():
        coefficients = np.array([values[row] for row in rows]).T[None, None]
        sets.append(CurveSet(channel, POLYNOMIAL, rows, np.zeros(1), coefficients, at_rest=is_at_rest))


def _encode_animated(channel: int, curves: CurvesByRow) -> list[CurveSet]:
    """Pack the densely sampled curves that share their key times, and fit polynomials to all the others."""
    by_key_times: dict[tuple[str, bytes], CurvesByRow] = defaultdict(dict)
    for row, curve in curves.items():
        if len(curve.times) >= _DENSE_KEY_COUNT and curve.interpolation in _PACKABLE:
            by_key_times[curve.interpolation, curve.times.tobytes()][row] = curve
    sets: list[CurveSet] = []
    for sharing in by_key_times.values():
        if len(sharing) >= _MIN_PACKED_CURVES or len(by_key_times) <= _FEW_KEY_TIME_LISTS:
            sets += pack_curves(channel, sharing) or []
    packed = {row for curve_set in sets for row in curve_set.rows}
    return sets + fit_polynomials(channel, {row: curve for row, curve in curves.items() if row not in packed})


def bake(curves: Mapping[tuple[int, int], KeyframeCurve], duration: float, rest: np.ndarray | None) -> list[CurveSet]:
    """The curve sets for a clip of this duration, animated ones first.

    `curves` is keyed by a row and a channel. `rest` is the rest pose of the model that they are for, if there is one.
    """
    constants: dict[int, dict[int, np.ndarray]] = defaultdict(dict)
    at_rest: dict[int, set[int]] = defaultdict(set)
    tolerances = [] if rest is None else _rest_tolerances(rest).tolist()
    animated: dict[tuple[int, float, float], CurvesByRow] = defaultdict(dict)
    for (row, channel), curve in sorted(curves.items()):
        rest_value = None if rest is None or channel == ROTATION else rest[row, channel : channel + 3]
        if rest_value is not None and _equals_rest(curve, rest_value, tolerances[row][channel == SCALE]):
            constants[channel][row] = rest_value
            at_rest[channel].add(row)
        elif is_constant(curve):
            constants[channel][row] = control_points(curve).keys[0]
        else:  # A closed curve that is shorter than the clip repeats, so it shares a set only with those that match it.
            start, end = curve.times[0], curve.times[-1]
            repeats = curve.closed and (start > 0 or end < duration)
            animated[(channel, start, end) if repeats else (channel, 0.0, 0.0)][row] = curve
    sets = []
    for (channel, start, end), group in animated.items():
        sets += [replace(curve_set, period=end - start) for curve_set in _encode_animated(channel, group)]
    for channel, values in constants.items():
        _add_constants(sets, channel, values, at_rest[channel])
    return sets
