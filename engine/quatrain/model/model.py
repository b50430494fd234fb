"""Models: the immutable node hierarchy, meshes and clips that a file holds, and that its actors share."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from functools import cached_property
from types import EllipsisType
from typing import SupportsIndex, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from ..animation.clip import Clip
from ..animation.frames import validate_names
from ..animation.poses import Poses, sample_clip
from ..animation.skeleton import Skeleton
from ..errors import unknown_name
from ..extras import JsonValue
from ..math import inputs
from ..math.formulas.vectors import Vec
from .avatar import SpringChain
from .details import Details
from .expressions import Expression
from .node import ModelNode, Skin

T = TypeVar("T")


def _or_current(given: T | EllipsisType, current: T) -> T:
    return current if given is ... else given


class Clips(tuple[Clip, ...]):
    """A model's clips: a tuple that can also be indexed by name."""

    @cached_property
    def _by_name(self) -> dict[str, Clip]:
        return {clip.name: clip for clip in reversed(tuple(self))}

    @overload
    def __getitem__(self, key: SupportsIndex | str) -> Clip: ...
    @overload
    def __getitem__(self, key: slice) -> tuple[Clip, ...]: ...
    def __getitem__(self, key: SupportsIndex | str | slice) -> Clip | tuple[Clip, ...]:
        if isinstance(key, str):
            if key not in self._by_name:
                raise unknown_name("clip", key, (clip.name for clip in self))
            return self._by_name[key]
        return super().__getitem__(key)

    def __contains__(self, key: object) -> bool:
        return any(key is clip or key == clip.name for clip in self)


class Model:
    """An immutable hierarchy with its meshes and clips. `Scene.spawn` puts any number of it in a scene.

    Each keyword sets the property of the same name.
    """

    #: What its file held that the engine does not use. That format's reader sets it, and only its writer reads it.
    _kept: object = None

    def __init__(
        self,
        nodes: Iterable[ModelNode],
        clips: Iterable[Clip] = (),
        *,
        name: str = "model",
        copyright: str = "",
        extras: object = None,
        asset_extras: object = None,
        scene_extras: object = None,
        humanoid: Mapping[str, int] | None = None,
        facing: ArrayLike | None = None,
        expressions: Mapping[str, Expression] | None = None,
        springs: Iterable[SpringChain] = (),
    ) -> None:
        self._nodes, self._name = tuple(nodes), str(name)
        self._details = Details(copyright, extras, asset_extras, scene_extras, humanoid, facing, expressions, springs)
        for i, node in enumerate(self._nodes):
            inputs.instance(node, "each node", ModelNode)
            for kind, index in ("parent", node.parent or 0), ("joint", max(node.skin.joints) if node.skin else 0):
                if index >= len(self._nodes):
                    raise ValueError(f"node {i} has {kind} {index}, but there are {len(self._nodes)} nodes")
        rest = np.array([[*node.rotation, *node.position, *node.scale] for node in self._nodes]).reshape(-1, 10)
        parents = [-1 if node.parent is None else node.parent for node in self._nodes]
        joints = [joint for skin in self.skins for joint in skin.joints]
        drawn = [i for i, node in enumerate(self._nodes) if node.parts]
        names = [node.name for node in self._nodes]
        self._skeleton = Skeleton(names, parents, rest, self._compute_reach(), joints, drawn, self.skins)
        if unreachable := set(range(len(parents))) - set(self._skeleton.order):
            first = min(unreachable)
            raise ValueError(f"node {first} is its own ancestor, or below one that is: the nodes form a cycle")
        self._details.check(self._nodes)
        self._clips = Clips(map(self._bind_clip, clips))

    @classmethod
    def from_skeleton(
        cls, names: Sequence[str], parents: Sequence[int | None], offsets: ArrayLike, *, name: str = "model"
    ) -> "Model":
        """A model of bare joints. A parent is an index, or -1 or None for a root, and an offset is from the parent."""
        joints, parents, offsets = validate_names(names), list(parents), inputs.finite(offsets, "offsets", (3,))
        if len(parents) != len(joints) or offsets.shape != (len(joints), 3):
            raise ValueError(
                f"there are {len(joints)} names, but {len(parents)} parents and offsets of shape {offsets.shape}"
            )
        # Some libraries mark a root by making it its own parent.
        parents = [None if parent in (None, -1, i) else parent for i, parent in enumerate(parents)]
        nodes = [ModelNode(str(joint), parents[i], position=offsets[i]) for i, joint in enumerate(joints)]
        return cls(nodes, name=name)

    def _compute_reach(self) -> np.ndarray:
        """`Skeleton.reach`: the radius about each node that holds its mesh, or the vertices that are skinned to it."""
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

    def _bind_clip(self, clip: Clip) -> Clip:
        """A copy of the clip that knows this model's skeleton."""
        clip = copy(inputs.instance(clip, "each clip", Clip))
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
    def extras(self) -> JsonValue:
        """The file's own free-form data, read-only. Nodes, meshes, materials, textures, skins and clips have theirs."""
        return self._details.extras

    @property
    def asset_extras(self) -> JsonValue:
        """The extras of a glTF file's `asset`, where the author and the licence often are."""
        return self._details.asset_extras

    @property
    def scene_extras(self) -> JsonValue:
        """The extras of the file's scene."""
        return self._details.scene_extras

    @property
    def humanoid(self) -> Mapping[str, int]:
        """The node for each bone that its file names, by VRM 1.0's names, such as "leftUpperArm". Often empty."""
        return self._details.humanoid

    @property
    def facing(self) -> Vec | None:
        """The direction that it faces at rest, if its file says, or else None. VRM 0.x faces -Z."""
        return self._details.facing

    @property
    def expressions(self) -> Mapping[str, Expression]:
        """Its facial expressions, by name. The standard ones have VRM 1.0's names, such as "happy" and "blink"."""
        return self._details.expressions

    @property
    def springs(self) -> tuple[SpringChain, ...]:
        """The settings of its spring bones, such as hair."""
        return self._details.springs

    def sample(self, clip: Clip | str | int = 0, times: ArrayLike | None = None) -> Poses:
        """Every node's local and world pose at some `times`, by default those of the keyframes, with no scene.

        `clip` is a name, an index or a `Clip`. Before its start and after its end, a clip holds still.
        """
        return sample_clip(self._skeleton, find_clip(self, clip), times)

    def replace(
        self,
        *,
        nodes: Iterable[ModelNode] | EllipsisType = ...,
        clips: Iterable[Clip] | EllipsisType = ...,
        name: str | EllipsisType = ...,
        copyright: str | EllipsisType = ...,
        extras: object = ...,
        asset_extras: object = ...,
        scene_extras: object = ...,
        humanoid: Mapping[str, int] | EllipsisType | None = ...,
        facing: ArrayLike | EllipsisType | None = ...,
        expressions: Mapping[str, Expression] | EllipsisType | None = ...,
        springs: Iterable[SpringChain] | EllipsisType = ...,
    ) -> "Model":
        """A copy with the properties that are given replaced, and all the rest kept.

        Parents, skins, `humanoid`, `expressions` and `springs` refer to nodes by index. So keep the nodes in their
        order, and add new ones at the end.
        """
        model = Model(
            _or_current(nodes, self.nodes),
            _or_current(clips, self.clips),
            name=_or_current(name, self.name),
            copyright=_or_current(copyright, self.copyright),
            extras=_or_current(extras, self.extras),
            asset_extras=_or_current(asset_extras, self.asset_extras),
            scene_extras=_or_current(scene_extras, self.scene_extras),
            humanoid=_or_current(humanoid, self.humanoid),
            facing=_or_current(facing, self.facing),
            expressions=_or_current(expressions, self.expressions),
            springs=_or_current(springs, self.springs),
        )
        model._kept = self._kept
        return model

    def with_clips(self, clips: Iterable[Clip]) -> "Model":
        """The same model with other clips."""
        return self.replace(clips=clips)

    def __repr__(self) -> str:
        return f"<Model {self._name!r}: {len(self._nodes)} nodes, clips {[clip.name for clip in self._clips]}>"


def find_clip(model: Model, clip: Clip | str | int) -> Clip:
    """The model's clip of this name or index. Any other argument is returned as it is, for the caller to validate."""
    if isinstance(clip, int | np.integer) and not -len(model.clips) <= clip < len(model.clips):
        raise ValueError(f"there is no clip {clip}: {model.name!r} has {len(model.clips)}")
    return model.clips[clip] if isinstance(clip, str | int | np.integer) else clip
