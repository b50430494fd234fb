"""Axis and unit conversion: baking a change of up axis and of scale into a model."""

from dataclasses import replace
from functools import cache
from typing import Protocol, runtime_checkable

import numpy as np

from ..animation.clip import Clip, clip_like, transform_track
from ..math import inputs
from ..math.arrays.rotation import from_matrix
from ..math.formulas.vectors import Vec
from ..math.inputs import Floats
from ..math.quaternion import wrap
from ..model.avatar import Collider, SpringChain, SpringJoint
from ..model.mesh import Mesh
from ..model.model import Model, ModelNode, Skin

#: For each axis that can be up, the rotation matrix that takes it to +Y.
TO_Y_UP = {
    "x": ((0, -1, 0), (1, 0, 0), (0, 0, 1)),
    "y": ((1, 0, 0), (0, 1, 0), (0, 0, 1)),
    "z": ((1, 0, 0), (0, 0, 1), (0, -1, 0)),
    "-x": ((0, 1, 0), (-1, 0, 0), (0, 0, 1)),
    "-y": ((-1, 0, 0), (0, -1, 0), (0, 0, 1)),
    "-z": ((1, 0, 0), (0, 0, -1), (0, 1, 0)),
}


def checked_axis(axis: str, name: str = "up") -> str:
    """One of "x", "y", "z", "-x", "-y" and "-z", given in either case and with or without a plus."""
    return inputs.choice(axis.lower().removeprefix("+") if isinstance(axis, str) else axis, name, tuple(TO_Y_UP))


def axis_vector(axis: str) -> Floats:
    """The unit vector of an axis such as "-z"."""
    return np.array(TO_Y_UP[axis][1], float)


@runtime_checkable
class _FileData(Protocol):
    """`Model._kept`: what a file held that the engine does not use, and so cannot convert."""

    def in_other_axes(self) -> object:
        """A copy that notes which of its contents are now in the wrong axes or unit."""


class _ChangeOfBasis:
    """A change of axes and unit. It applies to each node's local space too, so a node with no rotation keeps none."""

    def __init__(self, up: str, scale: float) -> None:
        rotation = np.array(TO_Y_UP[up], float)
        self.rotation, self.scale = rotation, scale
        quaternion_matrix, self.matrix = np.eye(4), np.eye(4)
        quaternion_matrix[:3, :3], self.matrix[:3, :3] = rotation, scale * rotation
        #: The matrix that converts each channel's values.
        self.channels = {"rotation": quaternion_matrix, "position": scale * rotation, "scale": np.abs(rotation)}
        # These are cached so that nodes that shared a mesh or a skin still do.
        self.mesh, self.skin = cache(self._mesh), cache(self._skin)

    def _mesh(self, mesh: Mesh) -> Mesh:
        return mesh.transformed(rotation=from_matrix(self.rotation), scale=self.scale)

    def _skin(self, skin: Skin) -> Skin:
        return replace(skin, inverse_binds=self.matrix @ skin.inverse_binds @ np.linalg.inv(self.matrix))

    def _point(self, point: Vec) -> Vec:
        return tuple(self.channels["position"] @ point)

    def node(self, node: ModelNode) -> ModelNode:
        position, scale = self._point(node.position), tuple(self.channels["scale"] @ node.scale)
        rotation = wrap(tuple((self.channels["rotation"] @ np.array(node.rotation)).tolist()))
        parts = tuple((self.mesh(mesh), material) for mesh, material in node.parts)
        skin = self.skin(node.skin) if node.skin else None
        return replace(node, position=position, rotation=rotation, scale=scale, parts=parts, skin=skin)

    def _spring_joint(self, joint: SpringJoint) -> SpringJoint:
        tail, gravity = self._point(joint.tail), self._point(joint.gravity)
        stiffness, radius = joint.stiffness * self.scale, joint.radius * self.scale
        return replace(joint, tail=tail, gravity=gravity, stiffness=stiffness, radius=radius)

    def _collider(self, collider: Collider) -> Collider:
        offset, tail = self._point(collider.offset), collider.tail and self._point(collider.tail)
        return replace(collider, offset=offset, tail=tail, radius=collider.radius * self.scale)

    def spring(self, chain: SpringChain) -> SpringChain:
        joints, colliders = map(self._spring_joint, chain.joints), map(self._collider, chain.colliders)
        return replace(chain, joints=tuple(joints), colliders=tuple(colliders))

    def clip(self, clip: Clip) -> Clip:
        return clip_like(clip, [transform_track(track, self.channels) for track in clip.tracks])


def convert(model: Model, *, up: str = "y", scale: float = 1.0) -> Model:
    """The model with its axis `up` rotated to +Y, and every length times `scale`: 0.01 takes centimetres to metres.

    `up` is "x", "y", "z", "-x", "-y" or "-z". With "z", the point `(x, y, z)` goes to `(x, z, -y)`. The nodes, meshes
    and clips themselves change, and no node is added.
    """
    inputs.instance(model, "model", Model)
    up, scale = checked_axis(up), inputs.positive(scale, "scale")
    if up == "y" and scale == 1:
        return model
    change = _ChangeOfBasis(up, scale)
    nodes, clips = map(change.node, model.nodes), map(change.clip, model.clips)
    facing = None if model.facing is None else change.rotation @ model.facing
    converted = model.replace(nodes=nodes, clips=clips, facing=facing, springs=map(change.spring, model.springs))
    converted._kept = model._kept.in_other_axes() if isinstance(model._kept, _FileData) else None
    return converted
