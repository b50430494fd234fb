"""A capsule for each joint of a skinned mesh, round the triangles that it moves most, and casting rays at one."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from ...compiled.jit import formula, routine
from ...compiled.tables import Float64Table, Int32Table, PackedArrays
from ...math.formulas.vectors import Vec, add3, dot3, reject, scale3, subtract3
from ...math.inputs import Floats
from ..mesh import Mesh

#: Floats in a capsule: where its axis starts, the axis's unit direction and its length, and the radius.
CAPSULE_FLOATS = 8


class Capsules(PackedArrays):
    """`shapes` are in the mesh's space, and each goes with one of `joints`."""

    shapes: Float64Table
    joints: Int32Table


open_capsules = Capsules.opener()


def _round_axis(points: Floats, axes: Floats) -> Floats:
    """The capsule along the first of three `axes` that just holds the points."""
    local = points @ axes.T
    middle = (local.min(0) + local.max(0))[1:] / 2
    squares = ((local[:, 1:] - middle) ** 2).sum(1)
    slack = np.sqrt(squares.max() - squares)  # how far beyond an end of the axis each point can be
    start, end = (local[:, 0] + slack).min(), (local[:, 0] - slack).max()
    origin = np.append(min(start, (start + end) / 2), middle) @ axes
    return np.array([*origin, *axes[0], max(end - start, 0), math.sqrt(squares.max())])


def _fit(points: Floats) -> Floats:
    """The least in volume of the capsules along the points' principal axes, and along the mesh's own."""
    centred = points - points.mean(0)
    frames = np.linalg.eigh(centred.T @ centred)[1].T, np.eye(3)
    tried = [_round_axis(points, np.roll(axes, k, 0)) for axes in frames for k in range(3)]
    return min(tried, key=lambda capsule: capsule[7] ** 2 * (capsule[6] + 4 / 3 * capsule[7]))


def _owners(mesh: Mesh) -> np.ndarray:
    """For each triangle: of its corners' heaviest joints, the one with most weight over all three."""
    joints, weights = mesh.joints[mesh.indices], mesh.weights[mesh.indices]
    totals = [(weights * (joints == joints[:, k, None, :1])).sum((1, 2)) for k in range(3)]
    return joints[np.arange(len(joints)), np.argmax(totals, 0), 0]


_CAPSULES: WeakKeyDictionary[Mesh, Capsules] = WeakKeyDictionary()


def get_capsules(mesh: Mesh) -> Capsules:
    """For a mesh of triangles that has joints. Its `address` is good for as long as the mesh lives."""
    if mesh not in _CAPSULES:
        owners = _owners(mesh)
        joints = np.unique(owners)
        shapes = [_fit(mesh.positions[np.unique(mesh.indices[owners == joint])].astype(float)) for joint in joints]
        _CAPSULES.setdefault(mesh, Capsules(shapes=shapes, joints=joints))
    return _CAPSULES[mesh]


@formula
def _reaches(offset: Vec, direction: Vec, radius: float) -> float:
    """When a point that starts at `offset` first comes within `radius` of the origin, or infinity."""
    speed = dot3(direction, direction)
    nearest = -dot3(offset, direction) / speed
    gap = add3(offset, scale3(direction, nearest))
    room = radius * radius - dot3(gap, gap)
    return nearest - math.sqrt(room / speed) if room >= 0.0 else math.inf


@formula
def offset_from_axis(offset: Vec, axis: Vec, length: float) -> Vec:
    """The way to a point, at `offset` from the start of a capsule's axis, from the nearest place on that axis."""
    return subtract3(offset, scale3(axis, min(max(dot3(offset, axis), 0.0), length)))


@routine
def intersect_capsule(offset: Vec, direction: Vec, axis: Vec, length: float, radius: float) -> float:
    """How many times `direction` a ray from `offset` goes to enter a capsule. Infinity for a miss, or from inside."""
    side = _reaches(reject(offset, axis), reject(direction, axis), radius)
    if not 0.0 <= dot3(offset, axis) + side * dot3(direction, axis) <= length:
        side = math.inf
    beyond = subtract3(offset, scale3(axis, length))
    # A capsule is convex, so the whole line enters it once, where it first enters any of its three parts.
    first = min(side, _reaches(offset, direction, radius), _reaches(beyond, direction, radius))
    return first if first >= 0.0 else math.inf
