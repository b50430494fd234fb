"""Transforms that may stretch, shear or mirror, as three axes and an origin."""

from ..compiled.jit import formula, routine
from ..compiled.memory import Array, double, get3, put
from ..math.formulas.algebra import IDENTITY, multiply
from ..math.formulas.rotation import rotate_unit
from ..math.formulas.vectors import Vec, add3, cross, dot3, scale3, subtract3
from .forward_kinematics.world_poses import Axes, axes_of, carry, world_axes
from .layout import POSITION, WORLD, Store
from .local_poses import Pose, is_stretched, pose_before

Affine = tuple[Axes, Vec]
NO_TRANSFORM = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)), (0.0, 0.0, 0.0)


@formula
def affine_of(pose: Pose) -> Affine:
    return axes_of(pose[0], pose[2]), double(pose[1])


@formula
def transform(matrix: Affine, point: Vec) -> Vec:
    return add3(matrix[1], carry(matrix[0], point))


@formula
def product(a: Affine, b: Affine) -> Affine:
    x, y, z = b[0]
    return (carry(a[0], x), carry(a[0], y), carry(a[0], z)), transform(a, b[1])


@formula
def volume(axes: Axes) -> float:
    """Negative for a mirror, and zero if some scale is."""
    return dot3(axes[0], cross(axes[1], axes[2]))


@formula
def carry_back(axes: Axes, v: Vec) -> Vec:
    """The inverse of `carry`, or zero if it has none."""
    (x, y, z), size = axes, volume(axes)
    return scale3((dot3(v, cross(y, z)), dot3(v, cross(z, x)), dot3(v, cross(x, y))), 1.0 / size if size else 0.0)


@formula
def transform_back(matrix: Affine, point: Vec) -> Vec:
    return carry_back(matrix[0], subtract3(point, matrix[1]))


@routine
def seen_from(a: Affine, b: Affine) -> Affine:
    """`b` in the space of `a`."""
    x, y, z = b[0]
    return (carry_back(a[0], x), carry_back(a[0], y), carry_back(a[0], z)), transform_back(a, b[1])


@formula
def get_affine(array: Array[float], at: int) -> Affine:
    axes = double(get3(array, at, 1)), double(get3(array, at + 3, 1)), double(get3(array, at + 6, 1))
    return axes, double(get3(array, at + 9, 1))


@formula
def put_affine(array: Array[float], at: int, matrix: Affine) -> None:
    put(array, at, 1, matrix[0][0] + matrix[0][1] + matrix[0][2] + matrix[1])


@formula
def world_matrix(s: Store, i: int) -> Affine:
    """Of a slot that is current, or of the world itself for -1."""
    if i < 0:
        return NO_TRANSFORM
    return world_axes(s.world, s.linear, i), double(get3(s.world, WORLD * i + POSITION, 1))


@routine
def matrix_before(s: Store, i: int, top: int, rank: int) -> Affine:
    """Node `i` in the space of `top`, a node above it or -1 for the world, as the writer of that rank finds it."""
    turn, place, size = IDENTITY, (0.0, 0.0, 0.0), 1.0
    while i != top:
        q, p, stretch = pose_before(s, s.slots[i], rank)
        if is_stretched(stretch):
            break
        turn, place = multiply(double(q), turn), add3(double(p), rotate_unit(double(q), scale3(place, stretch[0])))
        size, i = size * stretch[0], s.slots[i].parent
    matrix = axes_of(turn, (size, size, size)), place
    while i != top:
        matrix = product(affine_of(pose_before(s, s.slots[i], rank)), matrix)
        i = s.slots[i].parent
    return matrix
