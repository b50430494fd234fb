"""Transforms that may stretch, shear or mirror, as three axes and an origin."""

from ..compiled.jit import formula, routine
from ..compiled.memory import Array, double, get3, put
from ..math.formulas.algebra import IDENTITY, multiply
from ..math.formulas.rotation import rotate_unit
from ..math.formulas.vectors import Vec, add3, cross, dot3, scale3, subtract3
from .forward_kinematics.world_poses import Basis, basis_from, transform_vector, world_basis
from .layout import POSITION, WORLD_POSE_SIZE, Store
from .local_poses import Pose, is_nonuniform, pose_before

Affine = tuple[Basis, Vec]
IDENTITY_AFFINE = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)), (0.0, 0.0, 0.0)


@formula
def affine_from_pose(pose: Pose) -> Affine:
    return basis_from(pose[0], pose[2]), double(pose[1])


@formula
def transform_point(matrix: Affine, point: Vec) -> Vec:
    return add3(matrix[1], transform_vector(matrix[0], point))


@formula
def multiply_affine(a: Affine, b: Affine) -> Affine:
    x, y, z = b[0]
    return (transform_vector(a[0], x), transform_vector(a[0], y), transform_vector(a[0], z)), transform_point(a, b[1])


@formula
def determinant(axes: Basis) -> float:
    """Negative for a mirror, and zero if some scale is."""
    return dot3(axes[0], cross(axes[1], axes[2]))


@formula
def inverse_transform_vector(axes: Basis, v: Vec) -> Vec:
    """The inverse of `carry`, or zero if it has none."""
    (x, y, z), size = axes, determinant(axes)
    return scale3((dot3(v, cross(y, z)), dot3(v, cross(z, x)), dot3(v, cross(x, y))), 1.0 / size if size else 0.0)


@formula
def inverse_transform_point(matrix: Affine, point: Vec) -> Vec:
    return inverse_transform_vector(matrix[0], subtract3(point, matrix[1]))


@routine
def relative_affine(a: Affine, b: Affine) -> Affine:
    """`b` in the space of `a`."""
    x, y, z = b[0]
    return (
        inverse_transform_vector(a[0], x),
        inverse_transform_vector(a[0], y),
        inverse_transform_vector(a[0], z),
    ), inverse_transform_point(a, b[1])


@formula
def get_affine(array: Array[float], at: int) -> Affine:
    axes = double(get3(array, at, 1)), double(get3(array, at + 3, 1)), double(get3(array, at + 6, 1))
    return axes, double(get3(array, at + 9, 1))


@formula
def put_affine(array: Array[float], at: int, matrix: Affine) -> None:
    put(array, at, 1, matrix[0][0] + matrix[0][1] + matrix[0][2] + matrix[1])


@formula
def world_matrix(tables: Store, i: int) -> Affine:
    """Of a slot that is current, or of the world itself for -1."""
    if i < 0:
        return IDENTITY_AFFINE
    return world_basis(tables.world, tables.basis, i), double(get3(tables.world, WORLD_POSE_SIZE * i + POSITION, 1))


@routine
def matrix_before(tables: Store, i: int, top: int, order: int) -> Affine:
    """Node `i` in the space of `top`, a node above it or -1 for the world, as the writer of that rank finds it."""
    turn, place, size = IDENTITY, (0.0, 0.0, 0.0), 1.0
    while i != top:
        q, p, stretch = pose_before(tables, tables.nodes[i], order)
        if is_nonuniform(stretch):
            break
        turn, place = multiply(double(q), turn), add3(double(p), rotate_unit(double(q), scale3(place, stretch[0])))
        size, i = size * stretch[0], tables.nodes[i].parent
    matrix = basis_from(turn, (size, size, size)), place
    while i != top:
        matrix = multiply_affine(affine_from_pose(pose_before(tables, tables.nodes[i], order)), matrix)
        i = tables.nodes[i].parent
    return matrix
