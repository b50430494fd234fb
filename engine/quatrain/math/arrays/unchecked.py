"""Quaternion and vector arrays in float64, without input checks.

These resemble the functions of the same names in this package, but are for input that is already validated. Retargeting
makes hundreds of calls on short arrays, where the checks would cost more than the arithmetic. Here `norm` and
`normalize` take vectors of any size, and quaternions must be of unit length.
Arguments broadcast over up to two leading axes: nodes and frames.
"""

from collections.abc import Callable

import numpy as np

from ...compiled.jit import Float64s, kernel
from ..formulas import algebra, rotation
from ..inputs import Floats

#: The unit vectors along the axes.
X, Y, Z = np.eye(3)
#: The quaternion of no rotation, as (x, y, z, w).
IDENTITY = np.array([0.0, 0.0, 0.0, 1.0])
_CONJUGATE_SIGNS = np.array([-1.0, -1.0, -1.0, 1.0])


# Both kernels take flat arrays, each followed by its strides from node to node and from frame to frame.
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


def _flatten(array: Floats, nodes: int, frames: int, width: int) -> tuple[Floats, int, int]:
    """The array made flat, and its strides between nodes and between frames. A stride of 0 broadcasts."""
    own_nodes, own_frames, own_width = (1, 1, *array.shape)[-3:]
    if own_nodes not in (1, nodes) or own_frames not in (1, frames) or own_width != width or array.ndim > 3:
        raise ValueError(f"an array of shape {array.shape} does not broadcast to {(nodes, frames, width)}")
    flat = np.ascontiguousarray(array, np.float64).ravel()
    return flat if flat.flags.writeable else flat.copy(), (own_nodes > 1) * own_frames * width, (own_frames > 1) * width


def _broadcast(run: Callable[..., None], a: Floats, b: Floats, width: int) -> Floats:
    """Run a kernel on the quaternions `a` and the rows of `b`, which like the result's have `width` components."""
    (a_nodes, a_frames), (b_nodes, b_frames) = (1, 1, *a.shape)[-3:-1], (1, 1, *b.shape)[-3:-1]
    nodes, frames = b_nodes if a_nodes == 1 else a_nodes, b_frames if a_frames == 1 else a_frames
    out = np.empty((nodes, frames, width)[-max(a.ndim, b.ndim) :])
    if out.size:
        run(*_flatten(a, nodes, frames, 4), *_flatten(b, nodes, frames, width), frames, out.ravel())
    return out


def multiply(a: Floats, b: Floats) -> Floats:
    """The Hamilton product: the rotation `b`, followed by `a`."""
    return _broadcast(_multiply, a, b, 4)


def rotate(q: Floats, vectors: Floats) -> Floats:
    return _broadcast(_rotate, q, vectors, 3)


def conjugate(q: Floats) -> Floats:
    """The inverse of a unit quaternion."""
    return q * _CONJUGATE_SIGNS


def from_axis_angle(axis: Floats, angles: Floats) -> Floats:
    """`(angles, 4)`: rotations about one unit axis, by angles in radians."""
    q = np.empty((len(angles), 4))
    q[:, :3], q[:, 3] = np.sin(angles / 2)[:, None] * axis, np.cos(angles / 2)
    return q


def norm(vectors: Floats) -> Floats:
    """The length of each vector."""
    return np.sqrt(np.vecdot(vectors, vectors))


def normalize(vectors: Floats) -> Floats:
    """Each vector scaled to length 1. A zero vector stays zero."""
    return vectors / np.maximum(norm(vectors), 1e-30)[..., None]
