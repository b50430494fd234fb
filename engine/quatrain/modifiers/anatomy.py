"""What modifiers can tell about a model: which way it faces, which joints make a limb, and how that bends."""

import re
from collections.abc import Callable, Sequence
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from ..editing.humanoid import humanoid_of
from ..math.formulas.vectors import Vec
from ..math.inputs import Floats
from ..model.model import Model

T = TypeVar("T")
#: Joints that lie along a limb and are not where it bends. Rigify splits each bone into DEF-name and DEF-name.001.
_ALONG_A_BONE = re.compile(r"(?i:twist|roll(?![a-z]))|^DEF-(thigh|shin|upper_arm|forearm).*\.\d{3}$")
_LIMBS = {"Foot": ("LowerLeg", "UpperLeg"), "Hand": ("LowerArm", "UpperArm")}
_KNOWN: WeakKeyDictionary[Model, dict[Any, Any]] = WeakKeyDictionary()


def remembered(model: Model, key: Any, work_out: Callable[[], T]) -> T:
    known = _KNOWN.get(model) or _KNOWN.setdefault(model, {})
    if key not in known:
        known[key] = work_out()
    return known[key]


def facing_of(model: Model) -> Floats:
    """The way that it faces: as its file says, or as its body shows, or else +Z."""
    if model.facing is not None:
        return np.array(model.facing)
    body = humanoid_of(model)
    return np.array(body.facing if body else (0.0, 0.0, 1.0))


def _in_own_space(model: Model, node: int, direction: Floats) -> Vec:
    x, y, z = (np.linalg.pinv(model._skeleton.rest_matrices[node, :3, :3]) @ direction).tolist()
    return x, y, z


def rest_forward_axis(model: Model, node: int) -> Vec:
    """The direction in a node's own space that faces as the model does, in the rest pose."""
    return remembered(model, ("forward", node), lambda: _in_own_space(model, node, facing_of(model)))


def is_along_a_bone(name: str) -> bool:
    return _ALONG_A_BONE.search(name) is not None


def named_limb(model: Model, end: int) -> tuple[int, int] | None:
    """The middle and top joints of the limb, if `end` is a humanoid's hand or foot, or the palm just past a wrist."""
    body, skeleton = humanoid_of(model), model._skeleton
    for side in ("left", "right") if body else ():
        for tip, parts in _LIMBS.items():
            assert body is not None
            joint = body.indices[side + tip]
            if end == joint or (skeleton.parents[end] == joint and "wrist" in skeleton.names[joint].lower()):
                return body.indices[side + parts[0]], body.indices[side + parts[1]]
    return None


def _side_in_clips(model: Model, limb: Sequence[int]) -> Floats:
    """Where the middle joint stands out from the line of the limb, in the top joint's space, summed over its clips."""
    skeleton, total, count = model._skeleton, np.zeros(3), 0
    for clip in (None, *model.clips[:: max(len(model.clips) // 6, 1)]):
        tracks, times = (clip.tracks, np.linspace(0, clip.duration, 16)) if clip else ((), np.zeros(1))
        world = skeleton.matrices(tracks, times, skeleton.ancestry(limb))
        undo = np.linalg.pinv(world[limb[0]])
        upper, whole = ((undo @ world[joint])[:, :3, 3] for joint in limb[1:])
        upper /= np.linalg.norm(upper, axis=1, keepdims=True).clip(min=1e-30)
        whole /= np.linalg.norm(whole, axis=1, keepdims=True).clip(min=1e-30)
        total += (upper * (upper * whole).sum(1, keepdims=True) - whole).sum(0)
        count += len(times)
    return total / count


def usual_side(model: Model, limb: Sequence[int]) -> Vec:
    """The side that a limb's middle joint goes to when it bends, in its top joint's space. `limb` runs top to end.

    The model's clips or its rest pose show it. Failing that, a knee goes forward and an elbow back.
    """

    def work_out() -> Vec:
        side = _side_in_clips(model, limb)
        if np.linalg.norm(side) > 0.1:
            return side[0], side[1], side[2]
        body, (top, _, end) = humanoid_of(model), model._skeleton.rest_matrices[list(limb), :3, 3]
        is_leg = top[1] - end[1] > 0.8 * np.linalg.norm(top - end)
        if body:
            is_leg = limb[0] not in (body.indices["leftUpperArm"], body.indices["rightUpperArm"])
        return _in_own_space(model, limb[0], facing_of(model) * (1 if is_leg else -1))

    return remembered(model, tuple(limb), work_out)


def in_model_space(model: Model, node: int, direction: Vec) -> Vec:
    x, y, z = (model._skeleton.rest_matrices[node, :3, :3] @ direction).tolist()
    return x, y, z


def skin_of(model: Model, joint: int, nodes: Sequence[int]) -> tuple[Floats, Floats]:
    """The vertices that mostly follow `nodes`, as they were built, in the space of `joint`; and each node's weights."""
    rest = model._skeleton.rest_matrices
    found = [(np.zeros((0, 4)), np.zeros((0, len(rest))))]
    for index, node in enumerate(model.nodes):
        for mesh, _ in node.parts:
            points = np.column_stack([mesh.positions, np.ones(len(mesh.positions))])
            if node.skin is not None and mesh.joints is not None and mesh.weights is not None:
                joints = np.array(node.skin.joints)[mesh.joints]
                ours = (np.isin(joints, nodes) * mesh.weights).sum(1) > 0.5
                weights = np.zeros((ours.sum(), len(rest)), np.float32)
                np.add.at(weights, (np.arange(len(weights))[:, None], joints[ours]), mesh.weights[ours])
                if joint in node.skin.joints:
                    found.append((points[ours] @ node.skin.inverse_binds[node.skin.joints.index(joint)].T, weights))
            elif index in nodes:
                weights = np.broadcast_to(np.arange(len(rest)) == index, (len(points), len(rest)))
                found.append((points @ (np.linalg.pinv(rest[joint]) @ rest[index]).T, weights))
    return np.concatenate([points[:, :3] for points, _ in found]), np.concatenate([weights for _, weights in found])


def far_end(model: Model, node: int) -> Vec | None:
    """Where the skin that a joint moves ends, in the joint's space. None if it moves none."""

    def work_out() -> Vec | None:
        points = skin_of(model, node, [node])[0]
        if not points.any():
            return None
        distances = np.linalg.norm(points, axis=1)
        x, y, z = points[distances >= 0.7 * distances.max()].mean(0).tolist()
        return x, y, z

    return remembered(model, ("far end", node), work_out)
