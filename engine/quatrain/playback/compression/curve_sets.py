"""A baked clip: blocks of curves that share a channel, a timeline and a form, in memory that all scenes share."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, NamedTuple

import numpy as np

from ...compiled.records import Float64, Int8, Int32, Int64, Record, UInt8Array
from ...compiled.simd.vectors import WIDTH
from ...compiled.tables import Float32Table, Float64Table, Int32Table, PackedArrays, Table, UInt8Table
from ...math.inputs import Floats
from ...store.layout import ROTATION

#: Forms, with the shape of a block's `values`. The last axis has just the block's curves, with no gaps.
#: POLYNOMIAL: float32 [piece, power, component, curve]. The last piece is constant.
#: LINE: float32 [key, 1, component, curve], joined by straight lines.
#: ARC: int32 [key, 1, pair, curve], two 16-bit components to a word, joined by slerp.
#: BOWED: int32 [key, 3, pair, curve]: the key, and how far the curve bows from the chord after it and before the next.
POLYNOMIAL, LINEAR, QUANTIZED_SLERP, QUANTIZED_CUBIC = range(4)
#: What a packed component of 1 reads as. It leaves room for rounding.
PACKED_ONE = 32765.0 * 65536.0
FULL = (1 << WIDTH) - 1


class Block(NamedTuple):
    """`rows` are those of the pose that it drives, in order. With a `period`, its curves are closed and repeat."""

    plane: int
    form: int
    rows: Sequence[int]
    knots: Floats
    values: Floats
    period: float = 0.0
    at_rest: bool = False  # It holds constants that are the model's own.
    constants: Mapping[int, Floats] = {}  # Other rows of its groups, which ride along so that each is written once.


class BlockRecord(Record):
    # `values` is in `floats` or `words`. `lookup` has a piece for each of `count` equal spans of time, or is -1
    # if the knots are even enough to need none.
    start: Float64
    rate: Float64
    period: Float64
    values: Int64
    knots: Int32
    count: Int32
    lookup: Int32
    groups: Int32
    group_count: Int32
    curves: Int32
    plane: Int8
    form: Int8
    terms: Int8
    at_rest: Int8


class BlockGroup(Record):
    # The curves of a block that fall in one group of the pose: their lanes as `bits`, and which goes to each lane.
    # `driven` has those lanes and any that take `constants`, which are in `floats`.
    index: Int32
    bits: Int32
    driven: Int32
    constants: Int32
    first: Int32
    order: Annotated[UInt8Array, WIDTH]


class BakedTables(PackedArrays):
    """What kernels read of a baked clip."""

    blocks: Table[BlockRecord]
    groups: Table[BlockGroup]
    knots: Float64Table
    lookup: Int32Table
    floats: Float32Table
    words: Int32Table
    # the times of its events, in order
    marks: Float64Table
    # pairs of a time, in order, and a number that stands for the event's name
    footfalls: Float64Table
    # rows of a time, a rotation and a position
    travel: Float64Table
    # for each row of the pose, whether the clip drives its position
    moves: UInt8Table


open_baked = BakedTables.opener()


def _timeline(knots: Floats) -> tuple[float, Floats]:
    """How many buckets there are to a second, and the piece at the start of each, unless each piece is its own."""
    count, length = len(knots), max(float(knots[-1] - knots[0]), 1e-200)
    rate = min((count - 1) / length, 1e200)
    if count < 3 or np.abs((knots - knots[0]) * rate - np.arange(count)).max() < 0.01:
        return rate, np.zeros(0)
    # Each bucket names the piece just before its start, so that rounding can never make it too late.
    edges = knots[0] + (np.arange(count) - 1e-3) / rate
    return rate, (np.searchsorted(knots, edges, "left") - 1).clip(min=0)


class _Pile:
    """Arrays laid end to end."""

    def __init__(self) -> None:
        self.parts: list[Any] = []
        self.size = 0

    def add(self, part: Any) -> int:
        self.parts.append(part)
        self.size += len(part)
        return self.size - len(part)

    def joined(self, dtype: str, spare: int = 0) -> Floats:
        """Whole vectors are read, so there must be `spare` finite numbers after the last curve's."""
        return np.concatenate([*self.parts, np.zeros(spare * bool(self.parts))], dtype=dtype, casting="unsafe")


def _groups(block: Block, floats: _Pile) -> list[tuple[Any, ...]]:
    curves: dict[int, list[int]] = defaultdict(list)
    for row in block.rows:
        curves[row // WIDTH].append(row % WIDTH)
    groups, first = [], 0
    for group, lanes in curves.items():
        order = [0] * WIDTH
        for curve, lane in enumerate(lanes):
            order[lane] = curve
        bits = driven = sum(1 << lane for lane in lanes)
        constants = -1
        still = [lane for lane in range(WIDTH) if group * WIDTH + lane in block.constants] if block.constants else []
        if still:
            values = np.zeros((4 if block.plane == ROTATION else 3, WIDTH))
            values.T[still] = [block.constants[group * WIDTH + lane] for lane in still]
            floats.add(np.zeros(-floats.size % WIDTH))
            constants, driven = floats.add(values.ravel()), bits | sum(1 << lane for lane in still)
        groups.append((group, bits, driven, constants, first, order))
        first += len(lanes)
    return groups


def bundle(blocks: Sequence[Block], **more: Any) -> BakedTables:
    knots, lookup, floats, words = _Pile(), _Pile(), _Pile(), _Pile()
    records: list[tuple] = []
    groups: list[tuple] = []
    timelines: dict[bytes, tuple[float, int, int]] = {}
    for block in blocks:
        times = block.knots.tobytes()
        if times not in timelines:
            rate, buckets = _timeline(block.knots)
            timelines[times] = (
                rate,
                knots.add(np.append(block.knots, np.inf)),
                lookup.add(buckets) if len(buckets) else -1,
            )
        rate, first_knot, first_bucket = timelines[times]
        own, count = _groups(block, floats), len(block.knots)
        values = (words if block.form in (QUANTIZED_SLERP, QUANTIZED_CUBIC) else floats).add(block.values.reshape(-1))
        timing = block.knots[0], rate, block.period, values, first_knot, count, first_bucket
        shape = len(groups), len(own), len(block.rows), block.plane, block.form, block.values.shape[1], block.at_rest
        records.append(timing + shape)
        groups += own
    return BakedTables(
        blocks=records,
        groups=groups,
        knots=knots.joined("f8"),
        lookup=lookup.joined("i4"),
        floats=floats.joined("f4", WIDTH),
        words=words.joined("i4", WIDTH),
        **more,
    )
