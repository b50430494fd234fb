"""Foot IK setup: finding a model's feet, the shape of their soles, and the floor that its clips walk on.

This runs once for each model, so that no rig needs marking up. Nodes are given by their index in the model.
*Sole space* has its origin at the ankle, x across the sole, y along the sole's normal and z towards the toes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...animation.skeleton import subtree
from ...editing.humanoid import avatar_of, humanoid_of
from ...editing.rigging.feet import find_feet
from ...editing.rigging.symmetry import RestPose, find_symmetry
from ...math.arrays.algebra import conjugate, multiply
from ...math.arrays.rotation import to_matrix
from ...math.arrays.unchecked import normalize
from ...math.inputs import Floats
from ...model.model import Model
from ...model.weak_cache import weak_cache
from ..anatomy import default_bend_direction, facing_direction, find_bound_vertices, sample_clips
from .sole_points import POINTS_PER_SOLE, Soles
from .state import BodyState, LegState

#: A leg's thigh, shin and foot.
Leg = tuple[int, int, int]
#: A floor that is measured within this many leg lengths of the model's origin is taken to be exactly there.
_FLOOR_SNAP = 0.2
#: The footprint bounds the vertices within this height of the bottom of the foot, in leg lengths.
_SOLE_THICKNESS = 0.2
#: The margin around the footprint, in leg lengths, which gives the foot room to roll.
_FOOTPRINT_MARGIN = 0.02
#: The shin deforms a sole if rotating it by a radian moves some sole point this many leg lengths. Below that the sole
#: is treated as rigid, which saves a second search for its lowest point in each update.
_DEFORMATION_THRESHOLD = 0.03
#: The pitches, in degrees, at which a foot is tried against a floor to choose its sole points. Positive is on tiptoe.
_PITCHES = np.arange(-60, 121, 5)
#: The sideways rolls, in degrees, that are tried with each pitch. They are closest around level, which is most common.
_ROLLS = (-40, -20, -10, -4, 0, 4, 10, 20, 40)


class LegMeasurements(NamedTuple):
    """What foot IK needs to know of a model's legs. Every actor of that model shares it."""

    #: A `BodyState` and each leg's `LegState` with their constants filled in, viewed as float64.
    initial_state: Floats
    #: Each leg's toe joint, if it has one.
    toes: list[int | None]
    #: The state holds only the address of the soles, so this reference keeps them alive.
    soles: Soles


def _up_direction(model: Model) -> Floats:
    humanoid = humanoid_of(model)
    return np.array(humanoid.up if humanoid else (0.0, 1.0, 0.0))


@weak_cache
def find_ankles(model: Model) -> list[int]:
    """A humanoid's two ankles, or else those of every pair of limbs that reach the ground."""
    if humanoid := humanoid_of(model):
        return [humanoid.indices["leftFoot"], humanoid.indices["rightFoot"]]
    rest, up = RestPose(model._skeleton), _up_direction(model)
    return [nodes[0] for nodes in find_feet(rest, find_symmetry(rest, {}), rest.positions[None] @ up, up).values()]


def _find_toes(model: Model, foot: int) -> int | None:
    humanoid = humanoid_of(model)
    joints = [humanoid.indices.get(side + "Toes") for side in ("left", "right")] if humanoid else []
    return next((joint for joint in joints if joint is not None and model._skeleton.parents[joint] == foot), None)


def _sole_axes(model: Model, foot: int) -> Floats:
    """The axes of sole space, as rows in model space, in the rest pose. A foot need not be flat in that pose."""
    humanoid = humanoid_of(model)
    if humanoid and avatar_of(humanoid).stance.is_neutral:
        stance, rest = avatar_of(humanoid).stance, avatar_of(humanoid).rig.rest
        stance_to_rest = multiply(rest.rotations[foot, 0], conjugate(stance.pose.rotations[foot, 0]))
        return to_matrix(multiply(stance_to_rest, stance.pose_orientation)).T
    up = _up_direction(model)
    across = normalize(np.cross(up, facing_direction(model)))
    return np.array([across, up, np.cross(across, up)])


def _foot_vertices(
    model: Model, foot: int, toes: int | None, to_sole: Floats, leg_length: float
) -> tuple[Floats, Floats]:
    """A foot's vertices in its own space, and their skin weights for the shin, the foot and the toes.

    A foot with no mesh gets two vertices, a heel and a toe, level with its lowest joint.
    """
    rest, nodes = model._skeleton.rest_matrices, subtree(model._skeleton.parents, foot)
    vertices, weights = find_bound_vertices(model, foot, nodes)
    if len(vertices) >= 3:
        on_toes = weights[:, [] if toes is None else subtree(model._skeleton.parents, toes)].sum(1)
        on_foot = weights[:, nodes].sum(1)
        return vertices, np.column_stack([1 - on_foot, on_foot - on_toes, on_toes])
    joints = (np.linalg.pinv(rest[foot]) @ rest[nodes])[:, :3, 3] @ to_sole.T
    bottom, front = joints[:, 1].min(), max(joints[:, 2].max(), 0.05 * leg_length)
    heel_and_toe = np.array([(0, bottom, -0.05 * leg_length), (0, bottom, front)])
    return heel_and_toe @ np.linalg.pinv(to_sole).T, np.tile((0, 1, 0), (2, 1))


def _choose_sole_points(vertices: Floats) -> np.ndarray:
    """The indices of the vertices, given in sole space, that best stand in for all of them against a floor.

    The foot is tried at many pitches and rolls. At each, the error is how much deeper the deepest vertex is than the
    deepest chosen one. Vertices are chosen greedily to reduce the squared errors, and a nearly flat foot counts most.
    """
    pitch, roll = np.radians(np.meshgrid(_PITCHES, _ROLLS)).reshape(2, -1)
    depths = vertices @ (np.sin(roll), -np.cos(roll) * np.cos(pitch), np.cos(roll) * np.sin(pitch))
    candidates = np.unique(depths.argmax(0))
    errors, importance = depths.max(0) - depths[candidates], np.cos(roll) ** 8 / (0.3 + np.abs(pitch))
    chosen = [vertices[candidates, 1].argmin()]
    remaining = errors[chosen[0]]
    for _ in range(POINTS_PER_SOLE - 1):
        chosen.append((np.minimum(errors, remaining) ** 2 @ importance).argmin())
        remaining = np.minimum(remaining, errors[chosen[-1]])
    return candidates[chosen]


def _foot_to_joint(model: Model, foot: int, joint: int) -> Floats:
    """The matrix from a foot's space to another joint's, in the bind pose, or at rest if no skin has both."""
    for skin in model._skeleton.skins:
        if joint in skin.joints and foot in skin.joints:
            to_joint, to_foot = (skin.inverse_binds[skin.joints.index(node)] for node in (joint, foot))
            return to_joint @ np.linalg.pinv(to_foot)
    rest = model._skeleton.rest_matrices
    return np.linalg.pinv(rest[joint]) @ rest[foot]


def _measure_leg(state: np.void, model: Model, leg: Leg, leg_length: float) -> tuple[Floats, Floats, Floats]:
    """Fill in the constants of one `LegState`.

    Returns the sole points in the foot's space, as x, y, z and 1; and this leg's part of `Soles.points` and of
    `Soles.footprint_offsets`.
    """
    shin, foot, toes = leg[1], leg[2], _find_toes(model, leg[2])
    to_sole = _sole_axes(model, foot) @ model._skeleton.rest_matrices[foot, :3, :3]
    vertices, weights = _foot_vertices(model, foot, toes, to_sole, leg_length)
    in_sole_space = vertices @ to_sole.T
    footprint = in_sole_space[in_sole_space[:, 1] <= in_sole_space[:, 1].min() + _SOLE_THICKNESS * leg_length]
    chosen = _choose_sole_points(in_sole_space)
    points, weights = np.column_stack([vertices[chosen], np.ones(POINTS_PER_SOLE)]), weights[chosen]

    bend_direction = np.array(default_bend_direction(model, leg))
    state["local_foot_side"] = np.linalg.pinv(to_sole)[:, 0]
    state["local_bend_direction"] = normalize(bend_direction)
    state["half_width"], state["half_length"] = np.ptp(footprint, axis=0)[::2] / (2 * leg_length) + _FOOTPRINT_MARGIN
    deformation = (weights[:, 0] * np.linalg.norm(in_sole_space[chosen], axis=1)).max()
    state["shin_deforms_sole"] = deformation > _DEFORMATION_THRESHOLD * leg_length

    by_joint = [points @ _foot_to_joint(model, foot, joint).T for joint in (shin, foot, foot if toes is None else toes)]
    footprint_offsets = (in_sole_space[chosen] - (footprint.min(0) + footprint.max(0)) / 2)[:, ::2] / leg_length
    return points, np.stack(by_joint, 1) * weights[..., None], footprint_offsets


def _floor_height(model: Model, feet: Sequence[int], soles: Sequence[Floats], up: Floats, leg_length: float) -> float:
    """The height of the floor that a model's clips walk on, or that it stands on at rest if it has no clips.

    It is the 40th percentile of the lowest sole's height, so jumps and a foot that dips through the floor do not count.
    """
    matrices = sample_clips(model, feet, with_rest_pose=False)
    heights = [up @ foot[:, :3] @ sole.T for foot, sole in zip(matrices, soles, strict=True)]
    floor = float(np.percentile(np.min(heights, axis=(0, 2)), 40))
    return 0.0 if abs(floor) < _FLOOR_SNAP * leg_length and model._skeleton.drawn and model.clips else floor


@weak_cache
def measure_legs(model: Model, legs: tuple[Leg, ...]) -> LegMeasurements:
    up, positions = _up_direction(model), model._skeleton.rest_matrices[np.array(legs), :3, 3]
    leg_length = float(np.linalg.norm(np.diff(positions, axis=1), axis=2).sum(1).mean())
    if not leg_length > 0:
        raise ValueError("the legs have no length")
    body, states, feet = np.zeros(1, BodyState.DTYPE), np.zeros(len(legs), LegState.DTYPE), [leg[-1] for leg in legs]
    measured = [_measure_leg(state, model, leg, leg_length) for state, leg in zip(states, legs, strict=True)]
    in_foot_space, points, offsets = zip(*measured, strict=True)
    soles = Soles(points=points, points_soa=np.moveaxis(np.array(points), 1, -1), footprint_offsets=offsets)
    first_points = POINTS_PER_SOLE * np.arange(len(legs))
    states["first_point"] = states["previous_lowest_point"] = states["contact_point"] = first_points
    body["model_up"], body["model_leg_length"] = up, leg_length
    body["leg_count"], body["soles_address"] = len(legs), soles.address
    body["model_floor_height"] = _floor_height(model, feet, in_foot_space, up, leg_length)
    initial_state = np.concatenate([body.view(np.float64), states.view(np.float64)])
    return LegMeasurements(initial_state, [_find_toes(model, foot) for foot in feet], soles)
