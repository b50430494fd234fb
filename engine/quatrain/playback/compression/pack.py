"""Compact blocks, for sampled motion: many small steps on one timeline.

A rotation key takes 8 bytes if it is joined by slerp, and 24 if by any other curve. A position takes 12.
"""

import numpy as np

from ...animation.keyframes import control_points
from ...animation.rotation_curve import INTERPOLATION_MODES
from ...math.inputs import Floats
from ...store.layout import ROTATION
from .curve_sets import LINEAR, QUANTIZED_CUBIC, QUANTIZED_SLERP, Block
from .polynomials import Members
from .quantize import pack_arcs, pack_bows

#: Dividing spans again and again is hopeless for a curve that jumps.
_MOST_ROUNDS = 6
#: A second block takes longer to sample, so it must save at least this many keys.
_WORTH_A_BLOCK = 1500


def _divided(times: Floats, parts: Floats) -> Floats:
    """The times, with each span cut into equal parts."""
    return np.unique(np.interp(np.arange(parts.sum() + 1), np.append(0, np.cumsum(parts)), times))


def _attempt(members: Members, times: Floats) -> tuple[Block, Floats]:
    """A block with keys at these times; and for each curve and span, how many parts it needs to be near enough."""
    form = QUANTIZED_SLERP if next(iter(members.values())).interpolation == "slerp" else QUANTIZED_CUBIC
    words = np.empty((len(times), 1 if form == QUANTIZED_SLERP else 3, 2, len(members)), np.int32)
    parts = np.empty((len(members), len(times) - 1), np.int32)
    for column, curve in enumerate(members.values()):
        if form == QUANTIZED_SLERP:
            pack_arcs(
                curve.times, np.ascontiguousarray(curve.rotations), times, words.reshape(-1), column, parts[column]
            )
        else:
            keys, leaving, reaching = map(np.ascontiguousarray, control_points(curve)[:3])
            pack_bows(
                INTERPOLATION_MODES[curve.interpolation],
                curve.times,
                keys,
                leaving,
                reaching,
                times,
                words.reshape(-1),
                column,
                parts[column],
            )
    return Block(ROTATION, form, list(members), times, words), parts


def _calm_ones(parts: Floats) -> Floats:
    """The curves to keep apart from the wildest, so that they are spared the keys that those need. Often none."""
    if (parts.max(0).sum() - parts.shape[1]) * len(parts) < _WORTH_A_BLOCK:
        return np.zeros(0, int)
    order, counts = np.argsort(parts.sum(1), kind="stable"), np.arange(1, len(parts) + 1)
    calm = np.maximum.accumulate(parts[order]).sum(1) * counts
    wild = np.maximum.accumulate(parts[order[::-1]]).sum(1) * counts
    sizes = calm + np.append(wild[-2::-1], 0)
    return order[: sizes.argmin() + 1] if sizes.min() < min(0.92 * sizes[-1], sizes[-1] - _WORTH_A_BLOCK) else order[:0]


def _rotation_blocks(members: Members, may_split: bool = True) -> list[Block] | None:
    times, rows = next(iter(members.values())).times, list(members)
    for _ in range(_MOST_ROUNDS):
        block, parts = _attempt(members, times)
        if parts.max() == 1:
            return [block]
        calm = {rows[k] for k in _calm_ones(parts)} if may_split else set()
        if calm:
            first = _rotation_blocks({row: members[row] for row in rows if row in calm}, False)
            second = _rotation_blocks({row: members[row] for row in rows if row not in calm}, False)
            return first and second and first + second
        times, may_split = _divided(times, parts.max(0)), False
    return None


def packed_blocks(plane: int, members: Members) -> list[Block] | None:
    """Blocks for curves with one timeline and one interpolation, or None if they are too wild to pack."""
    if plane == ROTATION:
        return _rotation_blocks(members)
    times = next(iter(members.values())).times
    keys = np.empty((len(times), 1, 3, len(members)), np.float32)
    for column, curve in enumerate(members.values()):
        keys[:, 0, :, column] = curve.values
    return [Block(plane, LINEAR, list(members), times, keys)]
