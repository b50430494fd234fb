"""Products of unit quaternions in float64, with no checks.

Retargeting makes hundreds of calls on short arrays, where the public functions' checks would cost more than the sums.
Arguments broadcast over up to two leading axes: nodes and frames.
"""

from collections.abc import Callable

import numpy as np

from ...compiled.jit import Float64s, kernel
from ..formulas import algebra, rotation
from ..inputs import Floats

X, Y, Z = np.eye(3)
NO_TURN = np.array([0.0, 0.0, 0.0, 1.0])
_CONJUGATE = np.array([-1.0, -1.0, -1.0, 1.0])


@kernel
def _multiply(
    a: Float64s, a_node: int, a_frame: int, b: Float64s, b_node: int, b_frame: int, frames: int, out: Float64s
) -> None:
    for node in range(len(out) // (4 * frames)):
        for frame in range(frames):
            i, j, k = node * a_node + frame * a_frame, node * b_node + frame * b_frame, 4 * (node * frames + frame)
            product = algebra.multiply((a[i], a[i + 1], a[i + 2], a[i + 3]), (b[j], b[j + 1], b[j + 2], b[j + 3]))
            out[k], out[k + 1], out[k + 2], out[k + 3] = product


@kernel
def _rotate(
    a: Float64s, a_node: int, a_frame: int, b: Float64s, b_node: int, b_frame: int, frames: int, out: Float64s
) -> None:
    for node in range(len(out) // (3 * frames)):
        for frame in range(frames):
            i, j, k = node * a_node + frame * a_frame, node * b_node + frame * b_frame, 3 * (node * frames + frame)
            vector = rotation.rotate_unit((a[i], a[i + 1], a[i + 2], a[i + 3]), (b[j], b[j + 1], b[j + 2]))
            out[k], out[k + 1], out[k + 2] = vector


def _flat(array: Floats, nodes: int, frames: int, width: int) -> tuple[Floats, int, int]:
    """An array's numbers, and the steps through them from node to node and from frame to frame."""
    own_nodes, own_frames, own_width = (1, 1, *array.shape)[-3:]
    if own_nodes not in (1, nodes) or own_frames not in (1, frames) or own_width != width or array.ndim > 3:
        raise ValueError(f"an array of shape {array.shape} does not broadcast to {(nodes, frames, width)}")
    numbers = np.ascontiguousarray(array, np.float64).ravel()
    return (
        numbers if numbers.flags.writeable else numbers.copy(),
        (own_nodes > 1) * own_frames * width,
        (own_frames > 1) * width,
    )


def _apply(run: Callable[..., None], a: Floats, b: Floats, width: int) -> Floats:
    (a_nodes, a_frames), (b_nodes, b_frames) = (1, 1, *a.shape)[-3:-1], (1, 1, *b.shape)[-3:-1]
    nodes, frames = b_nodes if a_nodes == 1 else a_nodes, b_frames if a_frames == 1 else a_frames
    out = np.empty((nodes, frames, width)[-max(a.ndim, b.ndim) :])
    if out.size:
        run(*_flat(a, nodes, frames, 4), *_flat(b, nodes, frames, width), frames, out.ravel())
    return out


def multiply(a: Floats, b: Floats) -> Floats:
    return _apply(_multiply, a, b, 4)


def rotate(turns: Floats, vectors: Floats) -> Floats:
    return _apply(_rotate, turns, vectors, 3)


def inverted(turns: Floats) -> Floats:
    return turns * _CONJUGATE


def about(axis: Floats, angles: Floats) -> Floats:
    """Turns about one unit axis."""
    turns = np.empty((len(angles), 4))
    turns[:, :3], turns[:, 3] = np.sin(angles / 2)[:, None] * axis, np.cos(angles / 2)
    return turns


def length(vectors: Floats) -> Floats:
    return np.sqrt(np.vecdot(vectors, vectors))


def unit(vectors: Floats) -> Floats:
    """Scaled to length 1, or left at zero."""
    return vectors / np.maximum(length(vectors), 1e-30)[..., None]
