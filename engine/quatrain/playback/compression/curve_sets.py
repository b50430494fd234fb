"""The baked clip format: curve sets and their encodings, laid out in one piece of memory that all scenes share."""

from array import array
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ...animation.keyframes import KeyframeCurve
from ...compiled.records import Float64, Int8, Int32, Int64, Record, UInt8Array
from ...compiled.simd.vectors import WIDTH
from ...compiled.tables import Float32Table, Float64Table, Int32Table, PackedArrays, Table, UInt8Table
from ...store.layout import ROTATION

#: Encodings, with the shape of a set's `values`. Curves are the last axis, so one SIMD load reads sixteen of them.
#:
#: - POLYNOMIAL: float32 [segment, power, component, curve]. The last segment is constant, and holds the final keyframe.
#: - LINEAR: float32 [keyframe, 1, component, curve], joined by straight lines.
#: - QUANTIZED_SLERP: int32 [keyframe, 1, pair, curve], joined by slerp. Each int32 is a pair of 16-bit components.
#: - QUANTIZED_CUBIC: int32 [keyframe, 3, pair, curve]. The three are the keyframe `q0`, and two terms `d0` and `d1` for
#:   the segment that follows it. That is `lerp(q0, q1, u) + u (1 - u) lerp(d0, d1, u)`, normalized.
POLYNOMIAL, LINEAR, QUANTIZED_SLERP, QUANTIZED_CUBIC = range(4)
#: What a quantized component of 1 reads as. `load_pair` scales by 65536, and 32765 leaves an int16 room for rounding.
QUANTIZED_ONE = 32765.0 * 65536.0
#: A lane mask with the bit of every lane set.
ALL_LANES = (1 << WIDTH) - 1

#: Curves, by the row of the pose that each drives.
CurvesByRow: TypeAlias = dict[int, KeyframeCurve]
_GrowingArray: TypeAlias = "array[float] | array[int]"


@dataclass(eq=False)
class CurveSet:
    """Curves that share a channel, knots and an encoding, while a clip is being baked."""

    channel: int  # ROTATION, POSITION or SCALE
    encoding: int
    rows: Sequence[int]  # the row of the pose that each curve drives, in rising order
    knots: np.ndarray  # the times, in seconds, at which segments start. A set of constants has one
    values: np.ndarray  # shaped as the encoding says
    period: float = 0.0  # the seconds after which closed curves repeat within the clip, or 0 if they do not
    at_rest: bool = False  # whether it holds only constants that equal the model's rest pose
    # Values for other rows of its SoA blocks, so that each block is written once.
    constants: dict[int, np.ndarray] = field(default_factory=dict)


class CurveSetRecord(Record):
    """A `CurveSet`, as kernels read it."""

    start: Float64  # the time of the first knot, in seconds
    buckets_per_second: Float64  # time is cut into equal buckets, so that a segment is found without a search
    period: Float64  # as in `CurveSet`
    values: Int64  # where its values start in `floats`, or in `quantized`
    first_knot: Int32  # where its knots start in `knots`
    knot_count: Int32  # how many knots, and buckets, it has
    first_bucket: Int32  # where its buckets start in `buckets`, or -1 if each bucket is the segment of the same number
    first_lane_map: Int32  # the first of its rows of `lane_maps`
    lane_map_count: Int32  # how many those are: one for each SoA block that it drives
    curve_count: Int32  # the length of its values' last axis
    channel: Int8  # ROTATION, POSITION or SCALE
    encoding: Int8  # POLYNOMIAL, LINEAR, QUANTIZED_SLERP or QUANTIZED_CUBIC
    terms: Int8  # the length of its values' second axis
    at_rest: Int8  # as in `CurveSet`


class LaneMap(Record):
    """Which lanes of one SoA block a set's curves go to. The set stores its curves without gaps."""

    block: Int32  # the SoA block's number within the pose
    animated: Int32  # a bit for each lane that takes one of the curves
    driven: Int32  # those bits, and one for each lane that takes a constant
    constants: Int32  # where those constants start in `floats`, laid out as a channel of a pose is; or -1
    first_curve: Int32  # the first of the set's curves that goes to this block
    permutation: Annotated[UInt8Array, WIDTH]  # for each lane, its curve, counting from `first_curve`


class BakedTables(PackedArrays):
    """Everything that kernels read of a baked clip. Times are in seconds."""

    curve_sets: Table[CurveSetRecord]  # the animated ones, and then the constant ones
    lane_maps: Table[LaneMap]
    knots: Float64Table  # each distinct list of knots, followed by infinity
    buckets: Int32Table  # for each bucket of time, the segment that it starts in
    floats: Float32Table  # the values of POLYNOMIAL and LINEAR sets, and lane maps' constants
    quantized: Int32Table  # the values of the other sets
    event_times: Float64Table  # the distinct times of the clip's events, in order
    sync_markers: Float64Table  # pairs of a marker's time, in order, and a hash of its name
    root_track: Float64Table  # root motion keyframes, each a time, a rotation and a translation; or nothing
    drives_position: UInt8Table  # for each row of the pose, whether the clip drives its position


open_baked = BakedTables.opener()


def _make_buckets(knots: np.ndarray) -> tuple[float, np.ndarray]:
    """The buckets per second, and the segment that each bucket starts in. Evenly spaced knots need no such table."""
    count, length = len(knots), max(float(knots[-1] - knots[0]), 1e-200)
    rate = min((count - 1) / length, 1e200)
    if count < 3 or np.abs((knots - knots[0]) * rate - np.arange(count)).max() < 0.01:
        return rate, np.zeros(0)
    # The edges are moved slightly earlier, so that rounding can never give a segment that is too late.
    edges = knots[0] + (np.arange(count) - 1e-3) / rate
    return rate, (np.searchsorted(knots, edges, "left") - 1).clip(min=0)


def _append(buffer: _GrowingArray, values: np.ndarray) -> int:
    """Add values to the end of a growing array, flattened and converted to its type. Returns where they start."""
    buffer.frombytes(np.ascontiguousarray(values, buffer.typecode).reshape(-1).view(np.uint8).data)
    return len(buffer) - values.size


def _lane_maps(curves: CurveSet, floats: _GrowingArray) -> list[tuple[int, int, int, int, int, list[int]]]:
    """A set's `LaneMap` records, as tuples. This adds their constants to `floats`."""
    lanes_by_block: dict[int, list[int]] = defaultdict(list)
    for row in curves.rows:
        lanes_by_block[row // WIDTH].append(row % WIDTH)
    records, first_curve = [], 0
    for block, lanes in lanes_by_block.items():
        permutation = [lanes.index(lane) if lane in lanes else 0 for lane in range(WIDTH)]
        animated = driven = sum(1 << lane for lane in lanes)
        constants, first_row = -1, block * WIDTH
        if curves.constants and (fixed := [lane for lane in range(WIDTH) if first_row + lane in curves.constants]):
            values = np.zeros((4 if curves.channel == ROTATION else 3, WIDTH))
            values.T[fixed] = [curves.constants[first_row + lane] for lane in fixed]
            _append(floats, np.zeros(-len(floats) % WIDTH))  # This aligns them to a SIMD vector.
            constants, driven = _append(floats, values), animated | sum(1 << lane for lane in fixed)
        records.append((block, animated, driven, constants, first_curve, permutation))
        first_curve += len(lanes)
    return records


def build_baked_tables(curve_sets: Sequence[CurveSet], **other_tables: ArrayLike) -> BakedTables:
    """Lay curve sets out in memory. `other_tables` are the last four of `BakedTables`."""
    knots, buckets, floats, quantized = array("d"), array("i"), array("f"), array("i")
    records: list[tuple] = []
    lane_maps: list[tuple] = []
    shared_knots: dict[bytes, tuple[float, int, int]] = {}
    for curves in curve_sets:
        key = curves.knots.tobytes()
        if key not in shared_knots:
            rate, table = _make_buckets(curves.knots)
            first_bucket = _append(buckets, table) if len(table) else -1
            shared_knots[key] = rate, _append(knots, np.append(curves.knots, np.inf)), first_bucket
        rate, first_knot, first_bucket = shared_knots[key]
        maps = _lane_maps(curves, floats)
        values = _append(quantized if curves.encoding >= QUANTIZED_SLERP else floats, curves.values)
        timing = curves.knots[0], rate, curves.period, values, first_knot, len(curves.knots), first_bucket
        shape = len(lane_maps), len(maps), len(curves.rows), curves.channel, curves.encoding, curves.values.shape[1]
        records.append((*timing, *shape, curves.at_rest))
        lane_maps += maps
    for buffer in floats, quantized:  # Padding keeps a SIMD load of the last curves inside the array.
        _append(buffer, np.zeros(WIDTH if buffer else 0))
    buffers: dict[str, _GrowingArray] = {"knots": knots, "buckets": buckets, "floats": floats, "quantized": quantized}
    return BakedTables(curve_sets=records, lane_maps=lane_maps, **buffers, **other_tables)
