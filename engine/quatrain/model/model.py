"""Immutable models: what a file holds, and what actors share."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..animation.clip import Clip
from ..animation.frames import validate_hierarchy
from ..animation.poses import Poses, sample_clip
from ..animation.skeleton import Skeleton
from ..errors import unknown_name
from ..math.formulas.vectors import Vec
from .avatar import SpringChain
from .details import Details
from .expressions import Expression
from .node import DEFAULT_MATERIAL, ModelNode, Skin, one_part, one_position, one_scale

__all__ = ["DEFAULT_MATERIAL", "Clips", "Model", "ModelNode", "Skin", "one_part", "one_position", "one_scale"]


class Clips(tuple[Clip, ...]):
    """A model's clips: a tuple that can also be indexed by name."""

    @cached_property
    def _by_name(self) -> dict[str, Clip]:
        return {clip.name: clip for clip in reversed(tuple(self))}

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str):
            if key not in self._by_name:
                raise unknown_name("clip", key, (clip.name for clip in self))
            return self._by_name[key]
        return super().__getitem__(key)

    def __contains__(self, key: object) -> bool:
        return any(key is clip or key == clip.name for clip in self)


class Model:
    """An immutable hierarchy with its meshes and clips. `Scene.spawn` puts any number of it in a scene.

    `details` set the properties `copyright`, `extras`, `asset_extras`, `scene_extras`, `humanoid`, `facing`,
    `expressions` and `springs`.
    """

    def __init__(
        self, nodes: Iterable[ModelNode], clips: Iterable[Clip] = (), *, name: str = "model", **details: Any
    ) -> None:
        self._nodes, self._name = tuple(nodes), str(name)
        self._kept = details.pop("_kept", None)  # What its file held besides, for that format's writer.
        self._details = Details(**details)
        for i, node in enumerate(self._nodes):
            if not isinstance(node, ModelNode):
                raise TypeError(f"nodes must be ModelNode objects, not {type(node).__name__}")
            for kind, index in ("parent", node.parent or 0), ("joint", max(node.skin.joints) if node.skin else 0):
                if index >= len(self._nodes):
                    raise ValueError(f"node {i} has {kind} {index}, but there are {len(self._nodes)} nodes")
        rest = np.array([[*node.rotation, *node.position, *node.scale] for node in self._nodes]).reshape(-1, 10)
        parents = [-1 if node.parent is None else node.parent for node in self._nodes]
        joints = [joint for skin in self.skins for joint in skin.joints]
        drawn = [i for i, node in enumerate(self._nodes) if node.parts]
        names = [node.name for node in self._nodes]
        self._skeleton = Skeleton(names, parents, rest, self._reach(), joints, drawn, self.skins)
        if stranded := set(range(len(parents))) - set(self._skeleton.order):
            raise ValueError(f"node {min(stranded)} is its own ancestor, or below one that is: the nodes form a cycle")
        self._details.check(self._nodes)
        self._clips = Clips(map(self._adopted, clips))

    @classmethod
    def from_skeleton(
        cls, names: Sequence[str], parents: Sequence[int | None], offsets: ArrayLike, *, name: str = "model"
    ) -> "Model":
        """A model of bare joints. A parent is an index, or -1 or None for a root, and an offset is from the parent."""
        joints = validate_hierarchy(names, parents, offsets)
        return cls([ModelNode(joint, parent, position=offset) for joint, parent, offset in joints], name=name)

    def _reach(self) -> np.ndarray:
        reach = np.zeros(len(self._nodes))
        for i, node in enumerate(self._nodes):
            for mesh, _ in node.parts:
                whole, spheres, _ = mesh._bounds
                if node.skin is None or not len(spheres):
                    reach[i] = max(reach[i], np.linalg.norm(whole[:3]) + whole[3])
                    continue
                binds = node.skin.inverse_binds[: len(spheres), :3]
                centres = np.linalg.norm(binds[:, :, 3] + (binds[:, :, :3] * spheres[:, None, :3]).sum(-1), axis=1)
                extents = centres + spheres[:, 3] * np.linalg.norm(binds[:, :, :3], axis=1).max(1)
                np.maximum.at(reach, list(node.skin.joints[: len(spheres)]), extents * (spheres[:, 3] >= 0))
        return reach

    def _adopted(self, clip: Clip) -> Clip:
        if not isinstance(clip, Clip):
            raise TypeError(f"clips must be Clip objects, not {type(clip).__name__}")
        clip = copy(clip)
        clip._skeleton = self._skeleton
        return clip

    @property
    def name(self) -> str:
        """The name that its actors get by default."""
        return self._name

    @property
    def nodes(self) -> tuple[ModelNode, ...]:
        """The nodes, in the file's order."""
        return self._nodes

    @property
    def clips(self) -> Clips:
        """The clips, which can be indexed by number or by name."""
        return self._clips

    @property
    def skins(self) -> tuple[Skin, ...]:
        """The skins that its nodes use."""
        return tuple(dict.fromkeys(node.skin for node in self._nodes if node.skin))

    @property
    def copyright(self) -> str:
        """Its file's copyright notice, or an empty string."""
        return self._details.copyright

    @property
    def extras(self) -> Any:
        """The file's own free-form data, read-only. Nodes, meshes, materials, textures, skins and clips have theirs."""
        return self._details.extras

    @property
    def asset_extras(self) -> Any:
        """The extras of a glTF file's `asset`, where the author and the licence often are."""
        return self._details.asset_extras

    @property
    def scene_extras(self) -> Any:
        """The extras of the file's scene."""
        return self._details.scene_extras

    @property
    def humanoid(self) -> Mapping[str, int]:
        """The node for each bone that its file names, by VRM 1.0's names, such as "leftUpperArm". Often empty."""
        return self._details.humanoid

    @property
    def facing(self) -> Vec | None:
        """The way that its file says it faces at rest, or None if it does not say. VRM 0.x faces -Z."""
        return self._details.facing

    @property
    def expressions(self) -> Mapping[str, Expression]:
        """Its facial expressions, by name. The standard ones have VRM 1.0's names, such as "happy" and "blink"."""
        return self._details.expressions

    @property
    def springs(self) -> tuple[SpringChain, ...]:
        """The settings for its chains of swinging joints, such as hair."""
        return self._details.springs

    def sample(self, clip: Clip | str | int = 0, times: ArrayLike | None = None) -> Poses:
        """Every node's local and world pose at some `times`, by default those of the clip's keys, with no scene.

        `clip` is a name, an index or a `Clip`. Before its start and after its end, a clip holds still.
        """
        if isinstance(clip, int | np.integer) and not -len(self._clips) <= clip < len(self._clips):
            raise ValueError(f"there is no clip {clip}: {self._name!r} has {len(self._clips)}")
        chosen = self._clips[clip] if isinstance(clip, str | int | np.integer) else clip
        return sample_clip(self._skeleton, chosen, times)

    def replace(self, **changes: Any) -> "Model":
        """A copy with other `nodes`, `clips`, `name` or details, which keeps all the rest.

        Details refer to nodes by index, as parents and skins do, so keep nodes in their places and add at the end.
        """
        own = {"nodes": self._nodes, "clips": self._clips, "name": self._name, "_kept": self._kept}
        return Model(**(own | vars(self._details) | changes))

    def with_clips(self, clips: Iterable[Clip]) -> "Model":
        """The same model with other clips."""
        return self.replace(clips=clips)

    def __repr__(self) -> str:
        return f"<Model {self._name!r}: {len(self._nodes)} nodes, clips {[clip.name for clip in self._clips]}>"
