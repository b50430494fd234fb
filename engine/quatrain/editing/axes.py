"""Converting a model to +Y up, and to other units."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from ..animation.clip import Clip, Track, clip_like
from ..animation.curves import transform_curve
from ..math import inputs
from ..math.arrays.rotation import from_matrix
from ..math.inputs import Floats
from ..model.avatar import SpringChain
from ..model.mesh import Mesh
from ..model.model import Model, ModelNode, Skin

#: For each axis that can be up, the turn that takes it to +Y.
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
    """An axis as a unit vector."""
    return np.array(TO_Y_UP[axis][1], float)


class _Change:
    """A change of axes and unit. It applies to every node's own space too, so what was unrotated still is."""

    def __init__(self, up: str, scale: float) -> None:
        self.turn, self.scale = np.array(TO_Y_UP[up], float), scale
        quaternions, points = np.eye(4), np.eye(4)
        quaternions[:3, :3], points[:3, :3] = self.turn, scale * self.turn
        self.points = points
        self.channels: dict[str, Floats] = {
            "rotation": quaternions,
            "position": scale * self.turn,
            "scale": np.abs(self.turn),
        }
        # Nodes that shared a mesh or a skin still do.
        self.mesh, self.skin = cache(self._mesh), cache(self._skin)

    def _mesh(self, mesh: Mesh) -> Mesh:
        return mesh.transformed(rotation=from_matrix(self.turn), scale=self.scale)

    def _skin(self, skin: Skin) -> Skin:
        return replace(skin, inverse_binds=self.points @ skin.inverse_binds @ np.linalg.inv(self.points))

    def node(self, node: ModelNode) -> ModelNode:
        return replace(
            node,
            position=self.channels["position"] @ node.position,
            rotation=self.channels["rotation"] @ np.array(node.rotation),
            scale=self.channels["scale"] @ node.scale,
            parts=tuple((self.mesh(mesh), material) for mesh, material in node.parts),
            skin=self.skin(node.skin) if node.skin else None,
        )

    def _point(self, point: Any) -> Any:
        return None if point is None else self.channels["position"] @ point

    def spring(self, chain: SpringChain) -> SpringChain:
        joints = [
            replace(
                joint,
                tail=self._point(joint.tail),
                gravity=self._point(joint.gravity),
                stiffness=joint.stiffness * self.scale,
                radius=joint.radius * self.scale,
            )
            for joint in chain.joints
        ]
        colliders = [
            replace(ball, offset=self._point(ball.offset), tail=self._point(ball.tail), radius=ball.radius * self.scale)
            for ball in chain.colliders
        ]
        return replace(chain, joints=tuple(joints), colliders=tuple(colliders))

    def track(self, track: Track) -> Track:
        moved = {c: transform_curve(curve, self.channels[c]) for c, curve in track.curves.items() if c in self.channels}
        return replace(track, **moved)

    def clip(self, clip: Clip) -> Clip:
        return clip_like(clip, map(self.track, clip.tracks))


def convert(model: Model, *, up: str = "y", scale: float = 1.0) -> Model:
    """The model with its axis `up` turned to +Y, and every length times `scale`: 0.01 takes centimetres to metres.

    `up` is "x", "y", "z", "-x", "-y" or "-z". With "z", the point `(x, y, z)` goes to `(x, z, -y)`. The nodes, meshes
    and clips themselves change, and no node is added.
    """
    if not isinstance(model, Model):
        raise TypeError(f"model must be a Model, not {type(model).__name__}")
    up, scale = checked_axis(up), inputs.positive(scale, "scale")
    if up == "y" and scale == 1:
        return model
    change = _Change(up, scale)
    return model.replace(
        nodes=map(change.node, model.nodes),
        clips=map(change.clip, model.clips),
        facing=None if model.facing is None else change.turn @ model.facing,
        springs=map(change.spring, model.springs),
        _kept=model._kept and model._kept.in_other_axes(),
    )
