"""The loops behind `Model.sample`, in float64. Arrays of poses are `[i, j, component]`.

Indices are made unsigned, which spares each read a check for counting from the end.
"""

from typing import Any

import numpy as np

from ..compiled.jit import formula, kernel
from ..math.formulas.algebra import Quat, multiply
from ..math.formulas.interpolation import SLERP, evaluate_segment, slerp_no_invert
from ..math.formulas.rotation import rotate_unit, to_matrix
from ..math.formulas.vectors import Vec, add3, dot3

_RUN = 8


@formula
def _get(rows: Any, row: int) -> Quat:
    i = np.uintp(row)
    return rows[i, 0], rows[i, 1], rows[i, 2], rows[i, 3]


@formula
def _get_pose(poses: Any, frame: int, node: int) -> Quat:
    i, j = np.uintp(frame), np.uintp(node)
    return poses[i, j, 0], poses[i, j, 1], poses[i, j, 2], poses[i, j, 3]


@formula
def _get_place(places: Any, frame: int, node: int) -> Vec:
    i, j = np.uintp(frame), np.uintp(node)
    return places[i, j, 0], places[i, j, 1], places[i, j, 2]


@formula
def _set_pose(poses: Any, frame: int, node: int, q: Quat) -> None:
    i, j = np.uintp(frame), np.uintp(node)
    poses[i, j, 0], poses[i, j, 1], poses[i, j, 2], poses[i, j, 3] = q


@formula
def _set_place(places: Any, frame: int, node: int, p: Vec) -> None:
    i, j = np.uintp(frame), np.uintp(node)
    places[i, j, 0], places[i, j, 1], places[i, j, 2] = p


@kernel
def fill_rotations(mode: int, keys: Any, leaving: Any, reaching: Any, at: Any, share: Any, out: Any, node: int) -> None:
    """One node's rotations, from a curve. Each frame is a `share` of the way from the key `at` to the next."""
    for frame in range(len(at)):
        key, u = at[frame], share[frame]
        if u == 0.0:
            q = _get(keys, key)
        elif mode == SLERP:
            q = slerp_no_invert(_get(keys, key), _get(keys, key + 1), u)
        else:
            q = evaluate_segment(
                float(mode), _get(keys, key), _get(keys, key + 1), _get(leaving, key), _get(reaching, key + 1), u
            )
        _set_pose(out, frame, node, q)


@kernel
def compose_rigid(
    order: Any, parents: Any, rotations: Any, rest: Any, slots: Any, moving: Any, turns: Any, places: Any
) -> None:
    """World `turns` and `places` where nothing is scaled. A node is at `rest` unless it has a slot in `moving`."""
    # A node waits for its parent, but frames are independent, so the processor can overlap a few of those.
    for start in range(0, len(rotations), _RUN):
        for node in order:
            parent, slot, offset = parents[node], slots[node], (rest[node, 0], rest[node, 1], rest[node, 2])
            for frame in range(start, min(start + _RUN, len(rotations))):
                q = _get_pose(rotations, frame, node)
                p = offset if slot < 0 else _get_place(moving, frame, slot)
                if parent >= 0:
                    above = _get_pose(turns, frame, parent)
                    q, p = multiply(above, q), add3(_get_place(places, frame, parent), rotate_unit(above, p))
                _set_pose(turns, frame, node, q)
                _set_place(places, frame, node, p)


@kernel
def place_scaled(order: Any, parents: Any, rotations: Any, positions: Any, scales: Any, axes: Any, places: Any) -> None:
    """World `places` under any scale, through matrices. `axes` has room for a 3 by 3 one for each node."""
    for frame in range(len(rotations)):
        for node in order:
            parent, turn = parents[node], to_matrix(_get_pose(rotations, frame, node))
            p = _get_place(positions, frame, node)
            for row in range(3):
                above, origin = (1.0 * (row == 0), 1.0 * (row == 1), 1.0 * (row == 2)), 0.0
                if parent >= 0:
                    above = axes[parent, row, 0], axes[parent, row, 1], axes[parent, row, 2]
                    origin = places[frame, parent, row]
                places[frame, node, row] = origin + dot3(above, p)
                axes[node, row, 0] = dot3(above, (turn[0], turn[3], turn[6])) * scales[frame, node, 0]
                axes[node, row, 1] = dot3(above, (turn[1], turn[4], turn[7])) * scales[frame, node, 1]
                axes[node, row, 2] = dot3(above, (turn[2], turn[5], turn[8])) * scales[frame, node, 2]
