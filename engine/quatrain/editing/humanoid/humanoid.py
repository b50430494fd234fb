"""`Humanoid`: the public bone map of a model, and a cache of the automatic ones."""

from collections.abc import Mapping
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from ...errors import plain_text
from ...math import inputs
from ...math.arrays.unchecked import normalize
from ...math.formulas.vectors import Vec
from ...math.inputs import Floats
from ...model.avatar import FINGERS
from ...model.model import Model
from ...model.weak_cache import weak_cache
from ..validation import find_node
from .auto_mapping import Avatar, NotHumanoidError, build_avatar
from .bones import ALL_BONES, REQUIRED_BONES, mirror_bone, sorted_bone_map
from .rig_analysis import RigAnalysis
from .stance import find_stance, snap_to_axis


def _validate_bone_map(model: Model, joints: Mapping[str, str | int | None]) -> dict[str, int | None]:
    """A user's bone map, with node indices in place of names."""
    inputs.instance(model, "model", Model)
    if not isinstance(joints, Mapping):
        raise TypeError(f"joints must map parts to the names of nodes, not be a {type(joints).__name__}")
    skeleton = model._skeleton
    bone_map: dict[str, int | None] = {}
    for bone, node in joints.items():
        if isinstance(node, str):
            node = find_node(skeleton, node)
        elif node is not None and inputs.whole_number(node, bone) >= len(model.nodes):
            raise ValueError(f"{bone} is node {node}, but there are {len(model.nodes)} nodes")
        for other in bone_map:
            if node is not None and bone_map[other] == node:
                raise ValueError(f"{skeleton.names[node]!r} cannot be both {other} and {bone}")
        bone_map[str(bone)] = None if node is None else int(node)
    return bone_map


def _validate_axes(model: Model, up: ArrayLike | None, facing: ArrayLike | None) -> tuple[Floats | None, Floats | None]:
    """`up` and `facing` as unit vectors, or None where they are to be detected. `facing` defaults to the file's."""
    upward = None if up is None else normalize(np.array(inputs.one_direction(up, "up")))
    facing = model.facing if facing is None else facing
    forward = None if facing is None else normalize(np.array(inputs.one_direction(facing, "facing")))
    return upward, forward


def _find_avatar(
    model: Model, corrections: Mapping[str, int | None], up: ArrayLike | None = None, facing: ArrayLike | None = None
) -> Avatar | str:
    """The model's avatar, or the reason why it has none. Corrections override the bone map in its file."""
    if len(model.nodes) < len(REQUIRED_BONES):
        return f"its {len(model.nodes)} nodes are too few for hips, a head, two legs and two arms"
    in_file = model.humanoid
    known = {bone: node for bone, node in in_file.items() if node not in corrections.values()} | dict(corrections)
    rig = RigAnalysis(model, {bone: node for bone, node in known.items() if node is not None})
    is_incomplete = any(bone not in in_file for bone in REQUIRED_BONES)
    try:
        return build_avatar(rig, known, *_validate_axes(model, up, facing), auto_map=is_incomplete)
    except NotHumanoidError as reason:
        return str(reason)


@weak_cache
def _cached_avatar(model: Model) -> Avatar | str:
    return _find_avatar(model, {})


class Humanoid:
    """A bone map, like Unity's Humanoid Avatar: which joint of a model is which part of a body.

    `Humanoid.find` maps the bones automatically, and `print` shows the result. This constructor takes the whole map,
    from parts to nodes' names or indices, and guesses no joint. Only "hips" is required, and parts may have any names,
    so it also serves animals: `retarget` pairs the parts that two maps share. `up` and `facing` are directions in the
    model's space.
    """

    def __init__(
        self,
        model: Model,
        joints: Mapping[str, str | int],
        *,
        up: ArrayLike | None = None,
        facing: ArrayLike | None = None,
    ) -> None:
        bone_map = {bone: node for bone, node in _validate_bone_map(model, joints).items() if node is not None}
        if "hips" not in bone_map:
            raise ValueError('joints must include "hips", the joint that carries the body')
        rig = RigAnalysis(model, bone_map)
        stance = find_stance(rig, bone_map, *_validate_axes(model, up, facing))
        self._model, self._avatar = model, Avatar(sorted_bone_map(bone_map), rig, stance)

    @classmethod
    def find(
        cls,
        model: Model,
        joints: Mapping[str, str | int | None] | None = None,
        *,
        up: ArrayLike | None = None,
        facing: ArrayLike | None = None,
    ) -> "Humanoid":
        """Auto-map a model's bones, from its file's own map, or else from its nodes' names and geometry together.

        `joints` corrects the result: `{"head": "Skull", "leftToes": None}` sets one part and leaves out another. Parts
        have the names of VRM 1.0's humanoid bones. If the hips, the head or a part of a limb is missing, a `ValueError`
        says which.
        """
        corrections = _validate_bone_map(model, {} if joints is None else joints)
        for bone in corrections:
            inputs.choice(bone, "part", ALL_BONES)
        is_default = not corrections and up is None and facing is None
        avatar = _cached_avatar(model) if is_default else _find_avatar(model, corrections, up, facing)
        if isinstance(avatar, str):
            raise NotHumanoidError(
                f"cannot find a humanoid in {model.name!r}: {avatar}. Name what is missing with "
                "Humanoid.find(model, {part: node}), or give an animal's whole map with Humanoid(model, {part: node})"
            )
        humanoid = cls.__new__(cls)
        vars(humanoid).update(_model=model, _avatar=avatar)
        return humanoid

    @property
    def model(self) -> Model:
        """The model whose nodes are mapped."""
        return self._model

    @property
    def joints(self) -> dict[str, str]:
        """The name of each part's node."""
        return {bone: self._model.nodes[node].name for bone, node in self.indices.items()}

    @property
    def indices(self) -> Mapping[str, int]:
        """The index of each part's node in `model.nodes`."""
        return MappingProxyType(self._avatar.bone_map)

    @property
    def up(self) -> Vec:
        """The body's up direction, as a unit vector in the model's space."""
        return _to_tuple(self._avatar.stance.up)

    @property
    def facing(self) -> Vec:
        """The body's forward direction, as a unit vector in the model's space."""
        return _to_tuple(self._avatar.stance.facing)

    @property
    def leg_length(self) -> float:
        """A thigh plus a shin, in the model's units. With no legs, the height of the hips above the lowest part."""
        return self._avatar.leg_length()

    def __repr__(self) -> str:
        return f"<Humanoid of {self._model.name!r}: {len(self.indices)} parts>"

    def __str__(self) -> str:
        """A table of the bones, with left and right on one row, and only the first bone of each finger."""
        names = {bone: plain_text(name) for bone, name in self.joints.items()}
        rows = []
        for bone, name in names.items():
            is_outer_finger_bone = any(bone.endswith(finger[1:]) for finger in FINGERS.values())
            if not is_outer_finger_bone and not (bone.startswith("right") and mirror_bone(bone) in names):
                right = names.get(mirror_bone(bone)) if bone.startswith("left") else None
                label = bone[4].lower() + bone[5:] if right is not None and bone[4:] else bone
                rows.append((label, name if right is None else f"{name}, {right}"))
        width = max(len(label) for label, _ in rows)
        title = f"faces {_axis_name(self.facing)} with {_axis_name(self.up)} up, on legs {self.leg_length:.3g} long"
        return "\n".join([title, *(f"  {label:{width}}  {text}" for label, text in rows)])


def _to_tuple(direction: Floats) -> Vec:
    """A direction as a tuple, which is exact if it lies along an axis but for rounding."""
    return tuple(snap_to_axis(direction, 1e-3).tolist())


def _axis_name(direction: Vec) -> str:
    for value, letter in zip(direction, "XYZ", strict=True):
        if abs(value) == 1:
            return ("+" if value > 0 else "-") + letter
    return "({:.2f}, {:.2f}, {:.2f})".format(*direction)


def humanoid_of(model: Model) -> Humanoid | None:
    """`Humanoid.find(model)`, or None if the model is not a humanoid. Either answer is cached."""
    return None if isinstance(_cached_avatar(model), str) else Humanoid.find(model)


def avatar_of(humanoid: Humanoid) -> Avatar:
    """The data behind a `Humanoid`, for the engine's own use."""
    return vars(humanoid)["_avatar"]
