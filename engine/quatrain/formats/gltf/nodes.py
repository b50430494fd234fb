"""The node tree, its skins and its scenes."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...animation.skeleton import parents_first
from ...errors import FormatError
from ...math.arrays.rotation import compose, decompose
from ...model.model import ModelNode, Skin
from .. import limits
from .accessors import read_accessor
from .buffers import Buffers
from .document import Item
from .extensions import INSTANCING
from .kept import KeptNode, KeptSkin
from .materials import Materials
from .meshes import read_mesh
from .reader_context import Keeper


def _parents(root: Item, items: list[Item]) -> list[int]:
    parents = [-1] * len(items)
    for i, item in enumerate(items):
        for child in item.indices("children", "nodes"):
            if parents[child] not in (-1, i):
                raise item.error(
                    f"node {child} already has a parent, node {parents[child]}; a cycle or a shared child", "children"
                )
            parents[child] = i
    if stranded := set(range(len(items))) - set(parents_first(parents)):
        raise items[min(stranded)].error("it is its own ancestor, or below a node that is: the nodes form a cycle")
    return parents


def _shown(keeper: Keeper, parents: list[int]) -> set[int]:
    """The nodes of the default scene; all of them, if there is none."""
    root = keeper.root
    if not root.get("scenes", list, []):
        return set(range(len(parents)))
    keeper.file.scene = root.index("scene", "scenes") if "scene" in root else 0
    shown = set(root.entry("scenes", keeper.file.scene).indices("nodes", "nodes"))
    for node in parents_first(parents):
        if parents[node] in shown:
            shown.add(node)
    return shown


def _pose(keeper: Keeper, item: Item) -> dict[str, Any]:
    if "matrix" in item and not any(key in item for key in ("translation", "rotation", "scale")):
        matrix = np.array(item.values("matrix", float, size=16), float).reshape(4, 4).T
        pose = decompose(matrix)
        if np.abs(compose(*pose) - matrix)[:3, :3].max() > 1e-3 * np.abs(matrix[:3, :3]).max():
            keeper.lose("the shear in a node's matrix, which glTF does not allow")
        return dict(zip(("position", "rotation", "scale"), pose, strict=True))
    return {
        "position": tuple(map(float, item.values("translation", float, (0, 0, 0), 3))),
        "rotation": tuple(map(float, item.values("rotation", float, (0, 0, 0, 1), 4))),
        "scale": tuple(map(float, item.values("scale", float, (1, 1, 1), 3))),
    }


def _skin(keeper: Keeper, item: Item) -> Skin:
    joints, matrices = item.indices("joints", "nodes"), None
    if len(joints) > limits.JOINTS_IN_A_SKIN:
        raise item.error(f"{len(joints):,} is over the limit of {limits.JOINTS_IN_A_SKIN:,}", "joints")
    if "inverseBindMatrices" in item:
        stored = read_accessor(keeper.buffers, item.follow("inverseBindMatrices", "accessors"), ("MAT4",))
        matrices = stored.reshape(-1, 4, 4).swapaxes(1, 2)[: len(joints)]
    skeleton = item.fields.get("skeleton")
    kept = KeptSkin(
        keeper.rest(item), skeleton if type(skeleton) is int and skeleton >= 0 else None, matrices is not None
    )
    with item.source.errors_at(item.place):
        return Skin(tuple(joints), matrices, name=item.name(""), extras=keeper.extras(item), _kept=kept)


def _copies(buffers: Buffers, instancing: Item, room: int) -> list[dict[str, Any]]:
    """The poses of an instanced mesh's copies, which become children of its node."""
    attributes = instancing.child("attributes")
    kinds = ("TRANSLATION", "position", "VEC3"), ("ROTATION", "rotation", "VEC4"), ("SCALE", "scale", "VEC3")
    columns = {
        f: read_accessor(buffers, attributes.follow(k, "accessors"), (t,)) for k, f, t in kinds if k in attributes
    }
    if len(counts := {len(column) for column in columns.values()}) > 1 or max(counts, default=0) > room:
        raise attributes.error(f"they must be equally long, and make no more than {limits.NODES:,} nodes in all")
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


class Nodes:
    """Reads the nodes, and each mesh and skin once."""

    def __init__(self, keeper: Keeper) -> None:
        self._keeper, self._materials = keeper, Materials(keeper)
        self._meshes: dict[int, Any] = {}
        self.skins: dict[int, Skin] = {}

    def _looks(self, item: Item) -> dict[str, Any]:
        """The keywords for `ModelNode` that give it its mesh."""
        index = item.index("mesh", "meshes")
        mesh = item.entry("meshes", index)
        if index not in self._meshes:
            self._meshes[index] = read_mesh(self._keeper, self._materials, mesh)
        parts = self._meshes[index]
        if not parts:
            return {}
        morphs = max(part.morph_count for part, _ in parts)
        weights = item.values("weights", float) or mesh.values("weights", float)
        looks = {"parts": parts, "morph_weights": weights if morphs else ()}
        if "skin" in item and any(part.joints is not None for part, _ in parts):
            index = item.index("skin", "skins")
            if index not in self.skins:
                self.skins[index] = _skin(self._keeper, item.entry("skins", index))
            looks["skin"] = self.skins[index]
        return looks

    def _bare(self, item: Item, index: int, parent: int) -> dict[str, Any]:
        """The keywords for `ModelNode` that every node has."""
        keeper, made_up = self._keeper, f"node{index}"
        rest = keeper.rest(item, read=(INSTANCING,))
        if type(item.fields.get("camera")) is int:
            rest["camera"] = keeper.link("cameras", item.fields["camera"])
            keeper.file.spatial["cameras"] = None
        kept = KeptNode(rest, None if item.name("") else made_up, item.indices("children", "nodes"))
        own = {"name": item.name(made_up), "parent": None if parent < 0 else parent, "extras": keeper.extras(item)}
        return own | _pose(keeper, item) | {"_kept": kept}

    def _instancing(self, item: Item, index: int) -> Item | None:
        instancing = item.extension(INSTANCING)
        if instancing and instancing.child("attributes").fields:
            others = item.child("extensions").fields.keys() - {INSTANCING}
            self._keeper.file.instancing[index] = self._keeper.rest(item, read=others)["extensions"]
        return instancing

    def read(self) -> list[ModelNode]:
        """Every node, then the copies of instanced meshes. Only those of the default scene get their meshes."""
        root, file = self._keeper.root, self._keeper.file
        items = list(root.items("nodes"))
        if sum(len(skin.get("joints", list)) for skin in root.items("skins")) > limits.JOINTS:
            raise root.error(f"they have more than {limits.JOINTS:,} joints in all", "skins")
        parents = _parents(root, items)
        file.outside = frozenset(range(len(items))) - _shown(self._keeper, parents)
        nodes: list[ModelNode] = []
        copies: list[ModelNode] = []
        for i, item in enumerate(items):
            looks = self._looks(item) if "mesh" in item and i not in file.outside else {}
            instancing = self._instancing(item, i) if looks else None
            room = limits.NODES - len(items) - len(copies)
            poses = _copies(self._keeper.buffers, instancing, room) if instancing else []
            if looks:  # Each use of a mesh, and each morph weight, costs memory in every scene that it is spawned in.
                morphs = max(mesh.morph_count for mesh, _ in looks["parts"])
                root.source.reserve(item.place, 512 * (len(looks["parts"]) + morphs) * max(len(poses), 1))
            with root.source.errors_at(item.place):
                nodes.append(ModelNode(**self._bare(item, i, parents[i]), **({} if poses else looks)))
                copies += [ModelNode(f"{nodes[i].name}.{k}", i, **pose, **looks) for k, pose in enumerate(poses)]
        file.copies = tuple(copies)
        return nodes + copies

    def keep_unshown(self, nodes: list[ModelNode]) -> None:
        """Read the meshes outside the default scene, for `save`. A fault in one is no reason to refuse the file."""
        root, file = self._keeper.root, self._keeper.file
        for i in sorted(file.outside):
            item = root.entry("nodes", i)
            if "mesh" not in item:
                continue
            root.source.warn("scenes", "meshes outside the default scene are not shown, though saving keeps them")
            try:
                with root.source.errors_at(item.place):
                    looks = self._looks(item)
                    if looks:
                        root.source.reserve(item.place, 64 * sum(1 + mesh.morph_count for mesh, _ in looks["parts"]))
                        file.unshown[i] = replace(nodes[i], **looks)
                        file.spatial["other scenes"] = None
                        self._instancing(item, i)
            except FormatError:
                self._keeper.lose(f"the mesh of {item.place}, which cannot be read")
