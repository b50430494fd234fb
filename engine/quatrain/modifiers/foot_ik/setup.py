"""What planted feet need to know of a model: which joints are its feet, where their soles are, and its floor."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...editing.humanoid import avatar_of, humanoid_of
from ...editing.rigging.feet import find_feet
from ...editing.rigging.symmetry import RestPose, find_symmetry
from ...math.arrays.algebra import conjugate, multiply
from ...math.arrays.rotation import to_matrix
from ...math.inputs import Floats
from ...model.model import Model
from ..anatomy import facing_of, remembered, skin_of, usual_side
from .sole_points import POINTS, Soles
from .state import BodyState, LegState

#: A floor that the clips put within this many legs of the model's origin is taken to be there.
_NEAR_ORIGIN = 0.2
#: A footprint is the outline of the lowest part of a foot, this many legs high, with a margin to roll in.
_SOLE, _MARGIN = 0.2, 0.02
#: A sole is soft if turning the shin by a radian moves some point of it this many legs.
_SOFT = 0.03
#: The degrees that a foot may be turned by as it touches the floor. A positive pitch is on tiptoe.
_PITCHES, _ROLLS = np.arange(-60, 121, 5), (-40, -20, -10, -4, 0, 4, 10, 20, 40)


class Stance(NamedTuple):
    """`numbers` fills a `BODY` and each `LEG`. `toes` has the joint that bends in each foot, if one does."""

    numbers: Floats
    toes: list[int | None]
    soles: Soles


def _up_of(model: Model) -> Floats:
    body = humanoid_of(model)
    return np.array(body.up if body else (0.0, 1.0, 0.0))


def feet_of(model: Model) -> list[int]:
    """A humanoid's two ankles, or else those of every pair of limbs that reach the ground."""

    def work_out() -> list[int]:
        body = humanoid_of(model)
        if body:
            return [body.indices["leftFoot"], body.indices["rightFoot"]]
        tree, up = RestPose(model._skeleton), _up_of(model)
        return [nodes[0] for nodes in find_feet(tree, find_symmetry(tree, {}), tree.positions[None] @ up, up).values()]

    return remembered(model, "feet", work_out)


def _below(model: Model, top: int) -> list[int]:
    nodes = [top]
    for node in model._skeleton.order:
        nodes += [node] if model._skeleton.parents[node] in nodes else []
    return nodes


def _axes_at_rest(model: Model, foot: int) -> Floats:
    """A foot's own across, up and ahead, as rows in the model's space at rest, where it need not be flat."""
    body = humanoid_of(model)
    if body and avatar_of(body).stance.is_neutral:
        stance, rest = avatar_of(body).stance, avatar_of(body).rig.rest
        stance_to_rest = multiply(rest.rotations[foot, 0], conjugate(stance.pose.rotations[foot, 0]))
        return to_matrix(multiply(stance_to_rest, stance.pose_orientation)).T
    up = _up_of(model)
    across = np.cross(up, facing_of(model))
    across /= np.linalg.norm(across) or 1
    return np.array([across, up, np.cross(across, up)])


def _outline(model: Model, foot: int, toes: int | None, to_flat: Floats, length: float) -> tuple[Floats, Floats]:
    """Points of a foot in its own space, and their weights for shin, foot and toes. With no skin, one is made up."""
    rest, nodes = model._skeleton.rest_matrices, _below(model, foot)
    points, weights = skin_of(model, foot, nodes)
    if len(points) >= 3:
        on_toes = weights[:, [] if toes is None else _below(model, toes)].sum(1)
        on_foot = weights[:, nodes].sum(1)
        return points, np.column_stack([1 - on_foot, on_foot - on_toes, on_toes])
    joints = (np.linalg.pinv(rest[foot]) @ rest[nodes])[:, :3, 3] @ to_flat.T
    low, front = joints[:, 1].min(), max(joints[:, 2].max(), 0.05 * length)
    return np.array([(0, low, -0.05 * length), (0, low, front)]) @ np.linalg.pinv(to_flat).T, np.tile((0, 1, 0), (2, 1))


def _bearing_points(points: Floats) -> Floats:
    """Which few of the points best stand for all of them, when the foot is pitched and rolled on to a floor."""
    pitch, roll = np.radians(np.meshgrid(_PITCHES, _ROLLS)).reshape(2, -1)
    depths = points @ (np.sin(roll), -np.cos(roll) * np.cos(pitch), np.cos(roll) * np.sin(pitch))
    candidates = np.unique(depths.argmax(0))
    misses, matters = depths.max(0) - depths[candidates], np.cos(roll) ** 8 / (0.3 + np.abs(pitch))
    chosen = [points[candidates, 1].argmin()]
    least = misses[chosen[0]]
    for _ in range(POINTS - 1):
        chosen.append((np.minimum(misses, least) ** 2 @ matters).argmin())
        least = np.minimum(least, misses[chosen[-1]])
    return candidates[chosen]


def _as_built(model: Model, joint: int, foot: int) -> Floats:
    """The matrix from a foot's space to another joint's, in the pose that the skin was bound in."""
    for skin in model._skeleton.skins:
        if joint in skin.joints and foot in skin.joints:
            own, other = (skin.inverse_binds[skin.joints.index(node)] for node in (joint, foot))
            return own @ np.linalg.pinv(other)
    rest = model._skeleton.rest_matrices
    return np.linalg.pinv(rest[joint]) @ rest[foot]


def _toes_of(model: Model, foot: int) -> int | None:
    body = humanoid_of(model)
    joints = [body.indices.get(side + "Toes") for side in ("left", "right")] if body else []
    return next((joint for joint in joints if joint is not None and model._skeleton.parents[joint] == foot), None)


def _fill_leg(row: np.void, model: Model, limb: Sequence[int], length: float) -> tuple[Floats, Floats, Floats]:
    """Returns the points of the sole in the foot's space, and this leg's part of each array of `Soles`."""
    (_, shin, foot), toes = limb, _toes_of(model, limb[-1])
    to_flat = _axes_at_rest(model, foot) @ model._skeleton.rest_matrices[foot, :3, :3]
    points, weights = _outline(model, foot, toes, to_flat, length)
    flat = points @ to_flat.T
    lower, chosen = flat[flat[:, 1] <= flat[:, 1].min() + _SOLE * length], _bearing_points(flat)
    sole, weights = np.column_stack([points[chosen], np.ones(POINTS)]), weights[chosen]
    local = [sole @ _as_built(model, joint, foot).T for joint in (shin, foot, foot if toes is None else toes)]
    usual = np.array(usual_side(model, limb))
    row["across"], row["usual"] = np.linalg.pinv(to_flat)[:, 0], usual / (np.linalg.norm(usual) or 1)
    row["half_width"], row["half_length"] = np.ptp(lower, axis=0)[::2] / (2 * length) + _MARGIN
    row["is_soft"] = (weights[:, 0] * np.linalg.norm(flat[chosen], axis=1)).max() > _SOFT * length
    prints = (flat[chosen] - (lower.min(0) + lower.max(0)) / 2)[:, ::2] / length
    return sole, np.stack(local, 1) * weights[..., None], prints


def _floor_of(model: Model, feet: Sequence[int], soles: Sequence[Floats], up: Floats, length: float) -> float:
    """The height that the lowest sole is usually at, in a sample of the model's clips or else at rest."""
    skeleton, lowest = model._skeleton, []
    for clip in model.clips[:: max(len(model.clips) // 6, 1)] or [None]:
        tracks, times = (clip.tracks, np.linspace(0, clip.duration, 16)) if clip else ((), np.zeros(1))
        world = skeleton.matrices(tracks, times, skeleton.ancestry(feet))
        heights = [up @ world[foot][:, :3] @ sole.T for foot, sole in zip(feet, soles, strict=True)]
        lowest.append(np.min(heights, axis=(0, 2)))
    floor = float(np.percentile(np.concatenate(lowest), 40))
    return 0.0 if abs(floor) < _NEAR_ORIGIN * length and skeleton.drawn and model.clips else floor


def stance_of(model: Model, limbs: tuple[tuple[int, int, int], ...]) -> Stance:
    """Each limb is a thigh, a shin and a foot."""

    def work_out() -> Stance:
        up, places = _up_of(model), model._skeleton.rest_matrices[np.array(limbs), :3, 3]
        length = float(np.linalg.norm(np.diff(places, axis=1), axis=2).sum(1).mean())
        if not length > 0:
            raise ValueError("the legs have no length")
        body, legs = np.zeros(1, BodyState.DTYPE), np.zeros(len(limbs), LegState.DTYPE)
        filled = [_fill_leg(row, model, limb, length) for row, limb in zip(legs, limbs, strict=True)]
        outlines, points, prints = zip(*filled, strict=True)
        soles, toes = (
            Soles(points=points, planes=np.moveaxis(np.array(points), 1, -1), prints=prints),
            [_toes_of(model, limb[-1]) for limb in limbs],
        )
        legs["first_point"] = legs["old_pivot"] = legs["bearing"] = POINTS * np.arange(len(limbs))
        body["up"], body["length"], body["legs"], body["soles"] = up, length, len(limbs), soles.address
        body["floor"] = _floor_of(model, [limb[-1] for limb in limbs], outlines, up, length)
        return Stance(np.concatenate([body.view(np.float64), legs.view(np.float64)]), toes, soles)

    return remembered(model, ("stance", limbs), work_out)
