"""Capsule hitboxes: fitting one to each joint of a skinned mesh, and ray-capsule intersection.

A joint's capsule holds the triangles that it moves more than any other joint does.
"""

import math

import numpy as np

from ...compiled.jit import formula, routine
from ...compiled.tables import Float64Table, Int32Table, PackedArrays
from ...math.formulas.vectors import Vec, add3, dot3, reject, scale3, subtract3
from ...math.inputs import Floats
from ..mesh import Mesh
from ..weak_cache import weak_cache

#: Floats in a capsule: the start of its axis (3), the axis's unit direction (3), its length and the radius.
CAPSULE_FLOATS = 8


class Capsules(PackedArrays):
    """A mesh's capsules, in a form that kernels can read."""

    #: `CAPSULE_FLOATS` numbers for each capsule, in the mesh's space.
    shapes: Float64Table
    #: The joint that each capsule moves with, as an index into the skin.
    joints: Int32Table


open_capsules = Capsules.opener()


def _fit_along_axis(points: Floats, axes: Floats) -> Floats:
    """The capsule along the first of three `axes` that just holds the points."""
    local = points @ axes.T
    middle = (local.min(0) + local.max(0))[1:] / 2
    squares = ((local[:, 1:] - middle) ** 2).sum(1)
    slack = np.sqrt(squares.max() - squares)  # How far past an end of the axis each point may lie.
    start, end = (local[:, 0] + slack).min(), (local[:, 0] - slack).max()
    origin = np.append(min(start, (start + end) / 2), middle) @ axes
    return np.array([*origin, *axes[0], max(end - start, 0), math.sqrt(squares.max())])


def _fit_capsule(points: Floats) -> Floats:
    """The smallest by volume of the capsules along each of the points' principal axes, and along X, Y and Z."""
    centred = points - points.mean(0)
    bases = np.linalg.eigh(centred.T @ centred)[1].T, np.eye(3)
    candidates = [_fit_along_axis(points, np.roll(axes, k, 0)) for axes in bases for k in range(3)]
    return min(candidates, key=lambda capsule: capsule[7] ** 2 * (capsule[6] + 4 / 3 * capsule[7]))


def _dominant_joints(mesh: Mesh) -> np.ndarray:
    """For each triangle: of its vertices' heaviest joints, the one with the most weight over all three."""
    assert mesh.joints is not None and mesh.weights is not None
    joints, weights = mesh.joints[mesh.indices], mesh.weights[mesh.indices]
    totals = [(weights * (joints == joints[:, k, None, :1])).sum((1, 2)) for k in range(3)]
    return joints[np.arange(len(joints)), np.argmax(totals, 0), 0]


@weak_cache
def get_capsules(mesh: Mesh) -> Capsules:
    """The cached capsules of a skinned triangle mesh. Their `address` is valid for as long as the mesh lives."""
    dominant = _dominant_joints(mesh)
    joints = np.unique(dominant)
    vertices = (np.unique(mesh.indices[dominant == joint]) for joint in joints)
    return Capsules(shapes=[_fit_capsule(mesh.positions[indices].astype(float)) for indices in vertices], joints=joints)


@formula
def _intersect_sphere(offset: Vec, direction: Vec, radius: float) -> float:
    """Where a line from `offset` enters a sphere at the origin, in lengths of `direction`. Infinity if it misses."""
    length_squared = dot3(direction, direction)
    nearest = -dot3(offset, direction) / length_squared
    closest_point = add3(offset, scale3(direction, nearest))
    half_chord_squared = radius * radius - dot3(closest_point, closest_point)
    return nearest - math.sqrt(half_chord_squared / length_squared) if half_chord_squared >= 0.0 else math.inf


@formula
def offset_from_axis(offset: Vec, axis: Vec, length: float) -> Vec:
    """A point's offset from the nearest point of a capsule's axis, given its `offset` from the start of that axis."""
    return subtract3(offset, scale3(axis, min(max(dot3(offset, axis), 0.0), length)))


@routine
def intersect_capsule(offset: Vec, direction: Vec, axis: Vec, length: float, radius: float) -> float:
    """Where a ray enters a capsule, in lengths of `direction`. Infinity if it misses, or starts inside.

    `offset` is the ray's origin, relative to the start of the capsule's axis.
    """
    # Projected along the axis, the cylinder is a circle.
    side = _intersect_sphere(reject(offset, axis), reject(direction, axis), radius)
    if not 0.0 <= dot3(offset, axis) + side * dot3(direction, axis) <= length:
        side = math.inf
    from_end = subtract3(offset, scale3(axis, length))
    # A capsule is convex, so the whole line enters it once, where it first enters its cylinder or either end sphere.
    first = min(side, _intersect_sphere(offset, direction, radius), _intersect_sphere(from_end, direction, radius))
    return first if first >= 0.0 else math.inf
