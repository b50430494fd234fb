"""Sorts a clip's curves into blocks: each gets the cheapest form that follows it closely enough."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from ...animation.keyframes import control_points
from ...compiled.simd.vectors import WIDTH
from ...math.inputs import Floats
from ...store.layout import POSITION, ROTATION, SCALE
from .curve_sets import POLYNOMIAL, Block
from .pack import packed_blocks
from .polynomials import Members, polynomial_blocks
from .quantize import stays_near

#: A curve with this many keys is taken for sampled motion.
_MANY_KEYS = 12
#: Each timeline that is packed costs a search. So one with fewer curves than this is packed only if there are few.
_FEW = 3
_PACKABLE = {"slerp", "nlerp", "squad", "spline", "linear"}
#: As shares of a value: float32's rounding, and what exporters' arithmetic leaves on a bone's length.
_ROUNDING, _EXPORTED = 1e-6, 3e-5


def is_constant(curve: Any) -> bool:
    """Whether it varies by no more than float32 rounding."""
    controls = control_points(curve)
    keys = np.ascontiguousarray(controls.keys)
    noise = _ROUNDING * max(map(abs, keys[0].tolist()))
    if not stays_near(keys, keys[0], noise):
        return False
    if curve.interpolation != "cubic" or len(keys) == 1:
        return True
    return max(np.abs(controls.outgoing).max(), np.abs(controls.incoming).max()) <= noise


def _repeats_rest(curve: Any, rest: Floats, slack: float) -> bool:
    """Exporters key every channel of every joint. Most positions and scales are just the rest pose, with noise."""
    return curve.interpolation != "cubic" and stays_near(np.ascontiguousarray(curve.values), rest, slack)


def _slack(rest: Floats) -> Floats:
    """For each row's position and scale: the noise that is allowed. A long way from its parent, it is no greater."""
    lengths, scales = np.abs(rest[:, POSITION:SCALE]).max(1), np.abs(rest[:, SCALE:]).max(1)
    usual = np.median(lengths[lengths > 0]) if lengths.any() else 0.0
    return np.column_stack([_EXPORTED * np.minimum(lengths, usual), 2 * _ROUNDING * scales])


def _with_constants(blocks: list[Block], plane: int, keys: dict[int, Floats], at_rest: set[int]) -> list[Block]:
    hosts = {row // WIDTH: k for k, block in enumerate(blocks) if block.plane == plane for row in block.rows}
    riders: dict[int, dict[int, Floats]] = defaultdict(dict)
    others: dict[bool, list[int]] = defaultdict(list)
    for row, key in keys.items():
        if row // WIDTH in hosts and row not in at_rest:
            riders[hosts[row // WIDTH]][row] = key
        else:
            others[row in at_rest].append(row)
    blocks = [block._replace(constants=riders[k]) if k in riders else block for k, block in enumerate(blocks)]
    for resting, rows in others.items():
        values = np.array([keys[row] for row in rows]).T[None, None]
        blocks.append(Block(plane, POLYNOMIAL, rows, np.zeros(1), values, at_rest=resting))
    return blocks


def _moving_blocks(plane: int, members: Members) -> list[Block]:
    timelines: dict[tuple[str, bytes], Members] = defaultdict(dict)
    for row, curve in members.items():
        if len(curve.times) >= _MANY_KEYS and curve.interpolation in _PACKABLE:
            timelines[curve.interpolation, curve.times.tobytes()][row] = curve
    blocks: list[Block] = []
    for sharing in timelines.values():
        if len(sharing) >= _FEW or len(timelines) <= _FEW:
            blocks += packed_blocks(plane, sharing) or []
    packed = {row for block in blocks for row in block.rows}
    return blocks + polynomial_blocks(plane, {row: curve for row, curve in members.items() if row not in packed})


def bake(curves: Iterable[tuple[int, int, Any]], duration: float, rest: Floats | None = None) -> list[Block]:
    """Blocks for `(row, plane, curve)` triples. `rest` is the rest pose of the model that they are for, if any."""
    constant: dict[int, dict[int, Floats]] = defaultdict(dict)
    at_rest: dict[int, set[int]] = defaultdict(set)
    slack = [] if rest is None else _slack(rest).tolist()
    moving: dict[tuple[int, float, float], Members] = defaultdict(dict)
    for row, plane, curve in sorted(curves, key=lambda triple: triple[:2]):
        if rest is not None and plane != ROTATION:
            own = rest[row, plane : plane + 3]
            if _repeats_rest(curve, own, slack[row][plane == SCALE]):
                constant[plane][row] = own
                at_rest[plane].add(row)
                continue
        if is_constant(curve):
            constant[plane][row] = control_points(curve).keys[0]
            continue
        start, end = curve.times[0], curve.times[-1]
        repeats = curve.closed and (start > 0 or end < duration)
        moving[(plane, start, end) if repeats else (plane, 0.0, 0.0)][row] = curve
    blocks = []
    for (plane, start, end), members in moving.items():
        blocks += [block._replace(period=end - start) for block in _moving_blocks(plane, members)]
    for plane, keys in constant.items():
        blocks = _with_constants(blocks, plane, keys, at_rest[plane])
    return blocks
