"""Round-trip data: the parts of a glTF file that the engine does not use, preserved so that `save` can write them.

A loaded model, node, skin, mesh, material and texture each hold one `Kept...` record in their `_kept` attribute.
Most of the data is JSON. A saved file numbers its objects differently, so each index in that JSON is replaced by a
link: an `Entry`, `NodeLink` or `Array`, or the `bytes` of a buffer view. The writer turns links back into indices.

These records are inside every pickled `Model` that came from glTF. So that those pickles still open, this module,
its classes and their fields must keep their names. In them, `rest` means the rest of an object's JSON (the properties
that were not read), and has nothing to do with a rest pose.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias, TypedDict, TypeVar

import numpy as np

from ...animation.rotation_curve import RotationCurve
from ...animation.vector_curve import VectorCurve
from ...extras import JsonValue
from ...math.formulas.vectors import Vec
from ...model.avatar import SpringChain
from ...model.expressions import Expression
from ...model.mesh import Mesh
from ...model.node import ModelNode

#: What stands in for an index in preserved JSON.
Link: TypeAlias = "Entry | NodeLink | Array | Local | Lost | bytes"
#: JSON that may hold links.
LinkedJson: TypeAlias = "JsonValue | Link | Sequence[LinkedJson] | Mapping[str, LinkedJson]"
LinkedObject: TypeAlias = dict[str, LinkedJson]
Curve: TypeAlias = RotationCurve | VectorCurve
#: An attribute's name, or "indices", or a morph target's index with an attribute's name.
StorageKey: TypeAlias = str | tuple[int, str]
T = TypeVar("T")


def as_object(value: LinkedJson) -> LinkedObject:
    """The value if it is a JSON object, and otherwise an empty one. Preserved JSON has not been validated."""
    return value if isinstance(value, dict) else {}


def as_record(kept: object, record_type: type[T]) -> T | None:
    """A `_kept` attribute as the record that the glTF reader puts there, or None if it did not come from glTF."""
    return kept if isinstance(kept, record_type) else None


class AvatarDetails(TypedDict, total=False):
    """The arguments of `Model` that describe an avatar."""

    humanoid: dict[str, int]
    facing: Vec | None
    expressions: dict[str, Expression]
    springs: tuple[SpringChain, ...]


@dataclass(frozen=True, eq=False)
class Entry:
    """A link to an object in one of the file's top-level arrays, such as a camera or a texture."""

    #: The array's name, such as "cameras".
    collection: str
    #: The object's JSON.
    fields: LinkedObject


@dataclass(frozen=True)
class NodeLink:
    """A link to a node, or to its mesh. Saving keeps the nodes' order, so the link is just the node's index."""

    #: The `KeptFile.origin` of its file. The index means nothing in a model from another file.
    origin: object
    #: The node's index.
    index: int
    #: Whether the link is to the node's mesh instead of the node.
    mesh: bool = False


@dataclass(frozen=True, eq=False)
class Array:
    """A link to an accessor, which holds the accessor's data."""

    #: A row for each element, in the component type that is to be written.
    rows: np.ndarray
    #: Whether integers stand for fractions from 0 (or -1) to 1.
    normalized: bool = False
    #: The accessor's `type`, if the row length does not tell it: MAT2 and VEC4 both have four components.
    kind: str | None = None


@dataclass(frozen=True)
class Local:
    """An extension that indexes a list in its file's root extensions, such as a light. It is valid only with them."""

    #: The `KeptFile.origin` of its file.
    origin: object
    #: The extension's JSON.
    value: LinkedJson


@dataclass(frozen=True)
class Lost:
    """A link to something that could not be preserved. Saving leaves out what depends on it, with a warning."""

    #: Its description in the warning.
    what: str


@dataclass(frozen=True)
class Storage:
    """The format of an accessor in the file, so that unchanged data can be written as compactly as it came."""

    #: The component type as a NumPy type string, such as "<u2".
    dtype: str
    #: Whether integers stand for fractions from 0 (or -1) to 1.
    normalized: bool
    #: The accessor's `type`, such as "VEC3".
    kind: str
    #: Whether it was sparse, or all zeros with no buffer view.
    sparse: bool

    @property
    def is_quantized(self) -> bool:
        """Whether the components are 8-bit or 16-bit integers."""
        return self.dtype[1:] in ("i1", "u1", "i2", "u2")


@dataclass(frozen=True, eq=False)
class KeptNode:
    """The round-trip data of a node."""

    #: Its camera and unread extensions.
    rest: LinkedObject
    #: The name that the reader generated, if the node had none. That name is not saved.
    made_up_name: str | None
    #: Its children's indices in the file's order.
    children: list[int]


@dataclass(frozen=True, eq=False)
class KeptSkin:
    """The round-trip data of a skin."""

    #: Its extensions.
    rest: LinkedObject
    #: The index of its skeleton root node, if the file gave one.
    skeleton: int | None
    #: Whether it had `inverseBindMatrices`. Identity matrices are not written if it did not.
    had_matrices: bool


@dataclass(frozen=True, eq=False)
class KeptLook:
    """The round-trip data of a material or a texture."""

    #: Its unread extensions, and any textures of a material that could not be read.
    rest: LinkedObject
    #: Its settings when it was loaded. The writer compares them to find out whether it has been edited since.
    as_read: object = None
    #: The whole object as the file had it.
    entry: Entry | None = None
    #: A material's object in VRM 0.x's `materialProperties`.
    vrm: LinkedJson = None


@dataclass(eq=False)
class KeptMesh:
    """The round-trip data of a primitive, which is what a `Mesh` is in glTF."""

    #: The primitive's unread extensions.
    rest: LinkedObject
    #: The extensions of the glTF mesh that it belongs to.
    mesh_rest: LinkedObject
    #: The glTF mesh's extras and the primitive's, which `Mesh.extras` merges.
    extras: tuple[JsonValue, JsonValue]
    #: Whether the morph targets' names were in the primitive's extras, as VRM 0.x has them.
    names_on_primitive: bool
    #: The `Mesh`'s arrays when it was loaded. The fields below apply only while its arrays still equal these.
    arrays: dict[str, np.ndarray] = field(default_factory=dict)
    #: The format of each accessor.
    storage: dict[StorageKey, Storage] = field(default_factory=dict)
    #: The mode and indices of a strip, fan or loop, which a `Mesh` holds as a list of triangles or lines.
    strip: tuple[int, np.ndarray] | None = None
    #: The mesh before its vertices were split to give it the flat normals that its normal map needs.
    unfaceted: Mesh | None = None
    #: Each morph target's attributes other than positions and normals.
    targets: list[dict[str, np.ndarray]] = field(default_factory=list)


@dataclass(eq=False)
class KeptFile:
    """The round-trip data of a model."""

    #: A unique token for this file, which tells its links from those of nodes that came from another model.
    origin: object = field(default_factory=object)
    #: The root object's extensions.
    rest: LinkedObject = field(default_factory=dict)
    #: The `asset` object's extensions.
    asset_rest: LinkedObject = field(default_factory=dict)
    #: The file's `extensionsRequired`.
    required: tuple[str, ...] = ()
    #: Every scene's JSON, with its nodes as plain indices.
    scenes: list[LinkedObject] = field(default_factory=list)
    #: The index of the default scene, which is the one that the model shows.
    scene: int = 0
    #: The indices of the nodes outside the default scene. The model has them, but without their meshes.
    outside: frozenset[int] = frozenset()
    #: By index, those of them that have a mesh in the file, with that mesh.
    unshown: dict[int, ModelNode] = field(default_factory=dict)
    #: By node index, an `extensions` object that holds just the node's EXT_mesh_gpu_instancing.
    instancing: dict[int, LinkedObject] = field(default_factory=dict)
    #: The nodes that the reader made for that extension's instances. They are the model's last nodes.
    copies: tuple[ModelNode, ...] = ()
    #: Cameras, materials and skins that nothing uses.
    spare: list[Link] = field(default_factory=list)
    #: The stored keyframe values of each curve that the file had quantized to 8 or 16 bits.
    small_keys: dict[Curve, Array] = field(default_factory=dict)
    #: VRM 0.x's `materialProperties`, by the material that each describes.
    vrm_materials: dict[Link, LinkedJson] | None = None
    #: What the VRM extensions said, so that the writer can tell whether it has been edited since.
    avatar: AvatarDetails = field(default_factory=lambda: AvatarDetails())
    #: An ordered set of descriptions of what could not be preserved, for `save` to warn of.
    lost: dict[str, None] = field(default_factory=dict)
    #: An ordered set of descriptions of preserved data that has directions or lengths in it, such as "cameras".
    spatial: dict[str, None] = field(default_factory=dict)

    def in_other_axes(self) -> "KeptFile":
        """A copy for a model whose axes or unit have been converted. Preserved data is not, so `save` will warn."""
        unconverted = {f"the change of axes or unit in its {what}": None for what in self.spatial}
        return replace(self, lost=self.lost | unconverted)
