"""Forward kinematics (local-to-model) for whole clips, in float64.

`Model.sample`, the editing tools and retargeting use these kernels. A scene's own forward kinematics, for one frame
at a time, is in store/forward_kinematics.

Arrays of poses are indexed `[frame, node, component]`. The accessors make their indices unsigned, which spares each
read Numba's check for a negative index.
"""

from typing import Annotated

import numpy as np
from numba import types

from ..compiled.jit import Int64s, formula, kernel
from ..math.formulas.algebra import Quat, multiply
from ..math.formulas.interpolation import SLERP, evaluate_segment, slerp_no_invert
from ..math.formulas.rotation import rotate_unit, to_matrix
from ..math.formulas.vectors import Vec, add3, dot3
from ..math.inputs import Floats

#: Writable arrays. The first two kinds may be transposed views. Naming them fixes the kernels' signatures, so that
#: `warm_up` compiles them.
Float64s2D = Annotated[Floats, types.float64[:, :]]
Float64s3D = Annotated[Floats, types.float64[:, :, :]]
Float64s4D = Annotated[Floats, types.float64[:, :, :, ::1]]

#: Frames that are computed together for each node. A node must wait for its parent's result, but frames are
#: independent, so the processor can overlap them. A small block keeps the parents' results in the cache.
_FRAMES_PER_BLOCK = 8


@formula
def _get_key(keys: Floats, key: int) -> Quat:
    i = np.uintp(key)
    return keys[i, 0], keys[i, 1], keys[i, 2], keys[i, 3]


@formula
def _get_rotation(rotations: Floats, frame: int, node: int) -> Quat:
    i, j = np.uintp(frame), np.uintp(node)
    return rotations[i, j, 0], rotations[i, j, 1], rotations[i, j, 2], rotations[i, j, 3]


@formula
def _get_position(positions: Floats, frame: int, node: int) -> Vec:
    i, j = np.uintp(frame), np.uintp(node)
    return positions[i, j, 0], positions[i, j, 1], positions[i, j, 2]


@formula
def _set_rotation(rotations: Floats, frame: int, node: int, q: Quat) -> None:
    i, j = np.uintp(frame), np.uintp(node)
    rotations[i, j, 0], rotations[i, j, 1], rotations[i, j, 2], rotations[i, j, 3] = q


@formula
def _set_position(positions: Floats, frame: int, node: int, p: Vec) -> None:
    i, j = np.uintp(frame), np.uintp(node)
    positions[i, j, 0], positions[i, j, 1], positions[i, j, 2] = p


@kernel
def fill_rotations(
    mode: int,
    keys: Floats,
    out_controls: Floats,
    in_controls: Floats,
    key_indices: np.ndarray,
    fractions: Floats,
    out: Floats,
    node: int,
) -> None:
    """Sample a rotation curve into `out[:, node]`, as the input to forward kinematics.

    Each frame lies `fractions[frame]` of the way from keyframe `key_indices[frame]` to the next. `mode` is the curve's
    interpolation, and the controls are those on the way out of and into each keyframe of a cubic curve.
    """
    for frame in range(len(key_indices)):
        key, u = key_indices[frame], fractions[frame]
        if u == 0.0:
            q = _get_key(keys, key)
        elif mode == SLERP:
            q = slerp_no_invert(_get_key(keys, key), _get_key(keys, key + 1), u)
        else:
            start, end = _get_key(keys, key), _get_key(keys, key + 1)
            controls = _get_key(out_controls, key), _get_key(in_controls, key + 1)
            q = evaluate_segment(float(mode), start, end, controls[0], controls[1], u)
        _set_rotation(out, frame, node, q)


@kernel
def local_to_model_rigid(
    order: Int64s,
    parents: Int64s,
    rotations: Float64s3D,
    rest_positions: Float64s2D,
    columns: Int64s,
    animated_positions: Float64s3D,
    model_rotations: Float64s3D,
    model_positions: Float64s3D,
) -> None:
    """Fill `model_rotations` and `model_positions` from local transforms, ignoring scale.

    Only the nodes in `order` are filled, and it lists each after its parent. A node's local position is column
    `columns[node]` of `animated_positions`, or `rest_positions[node]` if that is -1.
    """
    for start in range(0, len(rotations), _FRAMES_PER_BLOCK):
        for node in order:
            parent, column = parents[node], columns[node]
            rest = rest_positions[node, 0], rest_positions[node, 1], rest_positions[node, 2]
            for frame in range(start, min(start + _FRAMES_PER_BLOCK, len(rotations))):
                q = _get_rotation(rotations, frame, node)
                p = rest if column < 0 else _get_position(animated_positions, frame, column)
                if parent >= 0:
                    parent_q = _get_rotation(model_rotations, frame, parent)
                    parent_p = _get_position(model_positions, frame, parent)
                    q, p = multiply(parent_q, q), add3(parent_p, rotate_unit(parent_q, p))
                _set_rotation(model_rotations, frame, node, q)
                _set_position(model_positions, frame, node, p)


@kernel
def local_to_model_affine(
    order: Int64s,
    parents: Int64s,
    rotations: Float64s3D,
    positions: Float64s3D,
    scales: Float64s3D,
    model_bases: Float64s4D,
    model_positions: Float64s3D,
) -> None:
    """Fill `model_bases` and `model_positions` from local transforms with any scale.

    A basis is the 3 by 3 part of a node's model-space matrix, so it keeps the shear that a parent's non-uniform scale
    causes. A caller that wants only positions can pass `model_bases` with one frame, which every frame then reuses.
    """
    for frame in range(len(rotations)):
        bases = model_bases[min(frame, len(model_bases) - 1)]
        for node in order:
            parent, m = parents[node], to_matrix(_get_rotation(rotations, frame, node))
            p = _get_position(positions, frame, node)
            for row in range(3):
                parent_row, origin = (1.0 * (row == 0), 1.0 * (row == 1), 1.0 * (row == 2)), 0.0
                if parent >= 0:
                    parent_row = bases[parent, row, 0], bases[parent, row, 1], bases[parent, row, 2]
                    origin = model_positions[frame, parent, row]
                model_positions[frame, node, row] = origin + dot3(parent_row, p)
                bases[node, row, 0] = dot3(parent_row, (m[0], m[3], m[6])) * scales[frame, node, 0]
                bases[node, row, 1] = dot3(parent_row, (m[1], m[4], m[7])) * scales[frame, node, 1]
                bases[node, row, 2] = dot3(parent_row, (m[2], m[5], m[8])) * scales[frame, node, 2]
