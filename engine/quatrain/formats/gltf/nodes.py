"""Reading glTF's node hierarchy, with its skins, its default scene and EXT_mesh_gpu_instancing."""

from dataclasses import replace
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ...animation.skeleton import parents_first, with_descendants
from ...errors import FormatError
from ...math.arrays.rotation import compose, decompose
from ...model.material import Material
from ...model.mesh import Mesh
from ...model.node import ModelNode, Skin
from .. import limits
from ..mesh_arguments import MeshArguments
from .accessors import read_accessor
from .buffers import Buffers
from .document import JsonObject
from .extensions import INSTANCING
from .kept import KeptNode, KeptSkin, as_object
from .materials import MaterialReader
from .meshes import read_mesh
from .reader_context import ReaderContext

#: A translation, rotation and scale, relative to the parent node.
Trs: TypeAlias = tuple[ArrayLike, ArrayLike, ArrayLike]
#: The default of each of a node's TRS properties.
TRS_DEFAULTS = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}


def _read_parents(nodes: list[JsonObject]) -> list[int]:
    """Each node's parent index, or -1 for a root. Raises unless the nodes form trees."""
    parents = [-1] * len(nodes)
    for i, node in enumerate(nodes):
        for child in node.indices("children", "nodes"):
            if parents[child] not in (-1, i):
                cause = f"node {child} already has a parent, node {parents[child]}; a cycle or a shared child"
                raise node.error(cause, "children")
            parents[child] = i
    if unreachable := set(range(len(nodes))) - set(parents_first(parents)):
        raise nodes[min(unreachable)].error("it is its own ancestor, or below a node that is: the nodes form a cycle")
    return parents


def _read_default_scene(context: ReaderContext, parents: list[int]) -> set[int]:
    """The indices of the nodes in the default scene, or of all nodes if the file has no scenes."""
    root = context.root
    if not root.length("scenes"):
        return set(range(len(parents)))
    context.file.scene = root.index("scene", "scenes") if "scene" in root else 0
    return with_descendants(root.lookup("scenes", context.file.scene).indices("nodes", "nodes"), parents)


def _read_transform(context: ReaderContext, node: JsonObject) -> Trs:
    """A node's TRS properties, or if it has none its decomposed matrix."""
    if "matrix" in node and not any(key in node for key in TRS_DEFAULTS):
        matrix = np.array(node.array("matrix", float, size=16), float).reshape(4, 4).T
        trs = decompose(matrix)
        if np.abs(compose(*trs) - matrix)[:3, :3].max() > 1e-3 * np.abs(matrix[:3, :3]).max():
            context.note_lost("the shear in a node's matrix, which glTF does not allow")
        return trs
    t, r, s = (tuple(map(float, node.array(key, float, value, len(value)))) for key, value in TRS_DEFAULTS.items())
    return t, r, s


def _read_skin(context: ReaderContext, skin: JsonObject) -> Skin:
    joints, matrices = skin.indices("joints", "nodes"), None
    if len(joints) > limits.JOINTS_IN_A_SKIN:
        raise skin.error(f"{len(joints):,} is over the limit of {limits.JOINTS_IN_A_SKIN:,}", "joints")
    if "inverseBindMatrices" in skin:
        column_major = read_accessor(context.buffers, skin.follow("inverseBindMatrices", "accessors"), ("MAT4",))
        matrices = column_major.reshape(-1, 4, 4).swapaxes(1, 2)[: len(joints)]
    skeleton = skin.fields.get("skeleton")
    skeleton_root = skeleton if type(skeleton) is int and skeleton >= 0 else None
    kept = KeptSkin(context.preserve_extensions(skin), skeleton_root, matrices is not None)
    with skin.source.errors_at(skin.location):
        return Skin(tuple(joints), matrices, name=skin.name, extras=context.extras(skin), _kept=kept)


def _read_instance_transforms(buffers: Buffers, instancing: JsonObject, max_count: int) -> list[Trs]:
    """The transform of each instance in EXT_mesh_gpu_instancing, relative to the node that has the extension."""
    attributes, arrays = instancing.child("attributes"), {}
    for key, default in TRS_DEFAULTS.items():
        if key.upper() in attributes:
            arrays[key] = read_accessor(buffers, attributes.follow(key.upper(), "accessors"), (f"VEC{len(default)}",))
    count = max(map(len, arrays.values()), default=0)
    if count > max_count or any(len(array) != count for array in arrays.values()):
        raise attributes.error(f"they must be equally long, and make no more than {limits.NODES:,} nodes in all")
    return list(zip(*(arrays.get(key, [default] * count) for key, default in TRS_DEFAULTS.items()), strict=True))


class NodeReader:
    """Reads a file's nodes, and caches the meshes and skins that they share."""

    def __init__(self, context: ReaderContext) -> None:
        self._context, self._materials = context, MaterialReader(context)
        self._meshes: dict[int, tuple[tuple[Mesh, Material], ...]] = {}
        #: The skins that nodes use, by index.
        self.skins: dict[int, Skin] = {}

    def read(self) -> list[ModelNode]:
        """Every node in the file's order, then a child node for each instance of an instanced mesh.

        Only the nodes in the default scene get their meshes.
        """
        root, file = self._context.root, self._context.file
        definitions = list(root.objects("nodes"))
        if sum(len(skin.get("joints", list)) for skin in root.objects("skins")) > limits.JOINTS:
            raise root.error(f"they have more than {limits.JOINTS:,} joints in all", "skins")
        parents = _read_parents(definitions)
        file.outside = frozenset(range(len(parents))) - _read_default_scene(self._context, parents)
        nodes: list[ModelNode] = []
        instances: list[ModelNode] = []
        for i, node in enumerate(definitions):
            mesh = self._read_mesh(node) if "mesh" in node and i not in file.outside else MeshArguments()
            instancing = self._preserve_instancing(node, i) if mesh else None
            max_count = limits.NODES - len(definitions) - len(instances)
            transforms = _read_instance_transforms(self._context.buffers, instancing, max_count) if instancing else []
            if mesh:  # Each use of a mesh, and each morph weight, costs memory in every scene that it is spawned in.
                morph_count = max(part.morph_count for part, _ in mesh["parts"])
                root.source.reserve(node.location, 512 * (len(mesh["parts"]) + morph_count) * max(len(transforms), 1))
            parent = None if parents[i] < 0 else parents[i]
            with root.source.errors_at(node.location):
                nodes.append(self._read_node(node, i, parent, {} if transforms else mesh))
                for k, (t, r, s) in enumerate(transforms):
                    instances.append(ModelNode(f"{nodes[i].name}.{k}", i, position=t, rotation=r, scale=s, **mesh))
        file.copies = tuple(instances)
        return nodes + instances

    def preserve_other_scenes(self, nodes: list[ModelNode]) -> None:
        """Read the meshes outside the default scene, for `save`. A fault in one does not stop the file from loading."""
        root, file = self._context.root, self._context.file
        for i in sorted(file.outside):
            node = root.lookup("nodes", i)
            if "mesh" not in node:
                continue
            root.source.warn("scenes", "meshes outside the default scene are not shown, though saving keeps them")
            try:
                with root.source.errors_at(node.location):
                    if mesh := self._read_mesh(node):
                        root.source.reserve(node.location, 64 * sum(1 + part.morph_count for part, _ in mesh["parts"]))
                        file.unshown[i] = replace(nodes[i], **mesh)
                        file.spatial["other scenes"] = None
                        self._preserve_instancing(node, i)
            except FormatError:
                self._context.note_lost(f"the mesh of {node.location}, which cannot be read")

    def _read_node(self, node: JsonObject, index: int, parent: int | None, mesh: MeshArguments) -> ModelNode:
        context, name = self._context, node.name or f"node{index}"
        unread = context.preserve_extensions(node, read=(INSTANCING,))
        if type(camera := node.fields.get("camera")) is int:
            unread["camera"] = context.link("cameras", camera)
            context.file.spatial["cameras"] = None
        kept = KeptNode(unread, None if node.name else name, node.indices("children", "nodes"))
        extras, (t, r, s) = context.extras(node), _read_transform(context, node)
        return ModelNode(name, parent, position=t, rotation=r, scale=s, extras=extras, _kept=kept, **mesh)

    def _read_mesh(self, node: JsonObject) -> MeshArguments:
        """A node's primitives, morph weights and skin. It is empty if the mesh has nothing to draw."""
        index = node.index("mesh", "meshes")
        mesh = node.lookup("meshes", index)
        if index not in self._meshes:
            self._meshes[index] = tuple(read_mesh(self._context, self._materials, mesh))
        if not (parts := self._meshes[index]):
            return {}
        weights = node.array("weights", float) or mesh.array("weights", float)
        has_morphs = any(part.morph_count for part, _ in parts)
        arguments: MeshArguments = {"parts": parts, "morph_weights": tuple(weights) if has_morphs else ()}
        if "skin" in node and any(part.joints is not None for part, _ in parts):
            index = node.index("skin", "skins")
            if index not in self.skins:
                self.skins[index] = _read_skin(self._context, node.lookup("skins", index))
            arguments["skin"] = self.skins[index]
        return arguments

    def _preserve_instancing(self, node: JsonObject, index: int) -> JsonObject | None:
        """Preserve a node's EXT_mesh_gpu_instancing if it has one, and return it."""
        instancing = node.extension(INSTANCING)
        if instancing and instancing.child("attributes").fields:
            others = node.child("extensions").fields.keys() - {INSTANCING}
            preserved = self._context.preserve_extensions(node, read=others)
            self._context.file.instancing[index] = as_object(preserved["extensions"])
        return instancing
