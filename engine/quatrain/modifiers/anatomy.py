"""Rig analysis for modifiers: which way a model faces, which joints form a limb, and which way a limb bends.

Nodes are given by their index in the model. The results supply the defaults that let IK work with no rig setup.
"""

import re
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from ..animation.clip import Clip
from ..editing.humanoid import humanoid_of
from ..math.arrays.unchecked import normalize
from ..math.formulas.vectors import Vec
from ..math.inputs import Floats
from ..model.model import Model
from ..model.weak_cache import weak_cache

T = TypeVar("T")
#: Names of twist and roll bones, which lie along a limb where it does not bend. Rigify names them DEF-name.001.
TWIST_BONE_NAME = re.compile(r"(?i:twist|roll(?![a-z]))|^DEF-(thigh|shin|upper_arm|forearm).*\.\d{3}$")
#: The humanoid bones at the middle and the top of each limb, by the bone at its end.
_HUMANOID_LIMBS = {"Foot": ("LowerLeg", "UpperLeg"), "Hand": ("LowerArm", "UpperArm")}
#: Roughly how many of a model's clips are sampled. More would be slower to set up, and tell little more.
_SAMPLED_CLIPS = 6
#: How many evenly spaced frames of each of those clips are sampled.
_SAMPLED_FRAMES = 16


def facing_direction(model: Model) -> Floats:
    """The way that a model faces, in model space: as its file says, or as its humanoid body shows, or else +Z."""
    if model.facing is not None:
        return np.array(model.facing)
    humanoid = humanoid_of(model)
    return np.array(humanoid.facing if humanoid else (0.0, 0.0, 1.0))


def _to_node_space(model: Model, node: int, direction: Floats) -> Vec:
    return tuple((np.linalg.pinv(model._skeleton.rest_matrices[node, :3, :3]) @ direction).tolist())


def to_model_space(model: Model, node: int, direction: Vec) -> Vec:
    """Transform a vector from a node's space to model space, in the rest pose."""
    return tuple((model._skeleton.rest_matrices[node, :3, :3] @ direction).tolist())


@weak_cache
def rest_forward_axis(model: Model, node: int) -> Vec:
    """The direction in a node's own space that points the way the model faces, in the rest pose."""
    return _to_node_space(model, node, facing_direction(model))


def find_humanoid_limb(model: Model, end: int) -> tuple[int, int] | None:
    """The middle and top joints of a limb, if `end` is a humanoid's hand or foot, or the palm just past a wrist."""
    humanoid, skeleton = humanoid_of(model), model._skeleton
    if not humanoid:
        return None
    for side in "left", "right":
        for end_bone, (middle_bone, top_bone) in _HUMANOID_LIMBS.items():
            joint = humanoid.indices[side + end_bone]
            if end == joint or (skeleton.parents[end] == joint and "wrist" in skeleton.names[joint].lower()):
                return humanoid.indices[side + middle_bone], humanoid.indices[side + top_bone]
    return None


def sample_clips(model: Model, nodes: Sequence[int], with_rest_pose: bool) -> Floats:
    """The model-space matrices of some nodes, `(node, frame, 4, 4)`, in frames taken from a few of a model's clips.

    The rest pose is one more frame if `with_rest_pose` is set, or if the model has no clips.
    """
    skeleton, samples = model._skeleton, []
    clips: Sequence[Clip | None] = model.clips[:: max(len(model.clips) // _SAMPLED_CLIPS, 1)]
    for clip in (None, *clips) if with_rest_pose or not clips else clips:
        tracks, times = (clip.tracks, np.linspace(0, clip.duration, _SAMPLED_FRAMES)) if clip else ((), np.zeros(1))
        matrices = skeleton.matrices(tracks, times, skeleton.ancestry(nodes))
        samples.append([matrices[node] for node in nodes])
    return np.concatenate(samples, axis=1)


def _mean_bend_in_clips(model: Model, limb: Sequence[int]) -> Floats:
    """The side on which the middle joint leaves the line of the limb, in the top joint's space, averaged over clips.

    In each frame its length is the sine of the angle between the upper bone and that line.
    """
    top, *others = sample_clips(model, limb, with_rest_pose=True)
    upper, whole = normalize((np.linalg.pinv(top) @ others)[..., :3, 3])
    return (upper * (upper * whole).sum(1, keepdims=True) - whole).mean(0)


@weak_cache
def default_bend_direction(model: Model, limb: tuple[int, int, int]) -> Vec:
    """The way that a knee or an elbow points when its limb bends, in the top joint's space.

    `limb` is the top, middle and end joints. The model's clips or its rest pose usually show the direction. If the limb
    is nearly straight in all of them, a knee points forward and an elbow back.
    """
    bend = _mean_bend_in_clips(model, limb)
    if np.linalg.norm(bend) > 0.1:  # The upper bone is about 6 degrees or more off the line of the limb.
        return bend[0], bend[1], bend[2]
    if humanoid := humanoid_of(model):
        is_leg = limb[0] not in (humanoid.indices["leftUpperArm"], humanoid.indices["rightUpperArm"])
    else:  # A limb that hangs within 37 degrees of straight down is taken for a leg.
        top, _, end = model._skeleton.rest_matrices[list(limb), :3, 3]
        is_leg = top[1] - end[1] > 0.8 * np.linalg.norm(top - end)
    return _to_node_space(model, limb[0], facing_direction(model) * (1 if is_leg else -1))


def find_bound_vertices(model: Model, joint: int, nodes: Sequence[int]) -> tuple[Floats, Floats]:
    """The vertices with over half of their skin weight on `nodes`, and those of any rigid mesh on these nodes.

    Returns their bind-pose positions in the space of `joint`, `(n, 3)`, and their weights, `(n, nodes of the model)`.
    """
    rest = model._skeleton.rest_matrices
    found = [(np.zeros((0, 4)), np.zeros((0, len(rest))))]
    for index, node in enumerate(model.nodes):
        for mesh, _ in node.parts:
            points = np.column_stack([mesh.positions, np.ones(len(mesh.positions))])
            if node.skin is not None and mesh.joints is not None and mesh.weights is not None:
                joints = np.array(node.skin.joints)[mesh.joints]
                bound = (np.isin(joints, nodes) * mesh.weights).sum(1) > 0.5
                weights = np.zeros((bound.sum(), len(rest)), np.float32)
                np.add.at(weights, (np.arange(len(weights))[:, None], joints[bound]), mesh.weights[bound])
                if joint in node.skin.joints:
                    found.append((points[bound] @ node.skin.inverse_binds[node.skin.joints.index(joint)].T, weights))
            elif index in nodes:
                weights = np.broadcast_to(np.arange(len(rest)) == index, (len(points), len(rest)))
                found.append((points @ (np.linalg.pinv(rest[joint]) @ rest[index]).T, weights))
    return np.concatenate([points[:, :3] for points, _ in found]), np.concatenate([weights for _, weights in found])


@weak_cache
def find_skin_tip(model: Model, joint: int) -> Vec | None:
    """The far end of the skin that a joint moves, in the joint's space, or None if it moves no vertices.

    It is the mean of the vertices that are at least 70% as far from the joint as the furthest one.
    """
    points = find_bound_vertices(model, joint, [joint])[0]
    if not points.any():
        return None
    distances = np.linalg.norm(points, axis=1)
    return tuple(points[distances >= 0.7 * distances.max()].mean(0).tolist())
