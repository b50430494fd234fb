"""Affine transforms as 3x4 matrices, for where non-uniform scale, shear or mirroring rules out quaternions."""

from ..compiled.jit import formula, routine
from ..compiled.memory import Array, double, get3, put
from ..math.formulas.algebra import IDENTITY, multiply
from ..math.formulas.rotation import rotate_unit
from ..math.formulas.vectors import Vec, add3, cross, dot3, lerp3, scale3, subtract3
from .forward_kinematics.world_poses import Basis, basis_from, transform_vector, world_basis
from .layout import POSITION, WORLD_POSE_SIZE, Store
from .local_poses import Pose, is_nonuniform, pose_before

Affine = tuple[Basis, Vec]  # the columns of the 3x3 part, and the translation
IDENTITY_AFFINE = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)), (0.0, 0.0, 0.0)


@formula
def affine_from_pose(pose: Pose) -> Affine:
    return basis_from(pose[0], pose[2]), double(pose[1])


@formula
def transform_point(matrix: Affine, point: Vec) -> Vec:
    return add3(matrix[1], transform_vector(matrix[0], point))


@formula
def multiply_affine(a: Affine, b: Affine) -> Affine:
    """The transform that applies `b` and then `a`."""
    x, y, z = b[0]
    return (transform_vector(a[0], x), transform_vector(a[0], y), transform_vector(a[0], z)), transform_point(a, b[1])


@formula
def lerp_affine(a: Affine, b: Affine, t: float) -> Affine:
    """Linear interpolation of each entry."""
    return (lerp3(a[0][0], b[0][0], t), lerp3(a[0][1], b[0][1], t), lerp3(a[0][2], b[0][2], t)), lerp3(a[1], b[1], t)


@formula
def determinant(basis: Basis) -> float:
    """Negative if the basis mirrors, and zero if it scales some axis to nothing."""
    return dot3(basis[0], cross(basis[1], basis[2]))


@formula
def inverse_transform_vector(basis: Basis, v: Vec) -> Vec:
    """The inverse of `transform_vector`, by Cramer's rule. It is zero if the basis is singular."""
    (x, y, z), det = basis, determinant(basis)
    return scale3((dot3(v, cross(y, z)), dot3(v, cross(z, x)), dot3(v, cross(x, y))), 1.0 / det if det else 0.0)


@formula
def inverse_transform_point(matrix: Affine, point: Vec) -> Vec:
    return inverse_transform_vector(matrix[0], subtract3(point, matrix[1]))


@routine
def relative_affine(a: Affine, b: Affine) -> Affine:
    """`b` in the space of `a`: the inverse of `a`, times `b`."""
    x, y = inverse_transform_vector(a[0], b[0][0]), inverse_transform_vector(a[0], b[0][1])
    return (x, y, inverse_transform_vector(a[0], b[0][2])), inverse_transform_point(a, b[1])


@formula
def get_affine(array: Array[float], at: int) -> Affine:
    """Read a matrix that is stored by columns."""
    basis = double(get3(array, at, 1)), double(get3(array, at + 3, 1)), double(get3(array, at + 6, 1))
    return basis, double(get3(array, at + 9, 1))


@formula
def put_affine(array: Array[float], at: int, matrix: Affine) -> None:
    """Store a matrix by columns."""
    put(array, at, 1, matrix[0][0] + matrix[0][1] + matrix[0][2] + matrix[1])


@formula
def world_matrix(tables: Store, node_index: int) -> Affine:
    """The world matrix of a node whose world pose is current. For -1 it is the identity."""
    if node_index < 0:
        return IDENTITY_AFFINE
    position = double(get3(tables.world, WORLD_POSE_SIZE * node_index + POSITION, 1))
    return world_basis(tables.world, tables.basis, node_index), position


@routine
def matrix_before(tables: Store, node_index: int, ancestor: int, order: int) -> Affine:
    """A node's matrix in the space of an ancestor (-1 for the world), after the operators earlier than `order`.

    It walks up one chain. It concatenates quaternions while scales are uniform, and matrices from the first that isn't.
    """
    rotation, position, scale = IDENTITY, (0.0, 0.0, 0.0), 1.0
    while node_index != ancestor:
        q, p, s = pose_before(tables, tables.nodes[node_index], order)
        if is_nonuniform(s):
            break
        rotation = multiply(double(q), rotation)
        position = add3(double(p), rotate_unit(double(q), scale3(position, s[0])))
        scale, node_index = scale * s[0], tables.nodes[node_index].parent
    matrix = basis_from(rotation, (scale, scale, scale)), position
    while node_index != ancestor:
        matrix = multiply_affine(affine_from_pose(pose_before(tables, tables.nodes[node_index], order)), matrix)
        node_index = tables.nodes[node_index].parent
    return matrix
