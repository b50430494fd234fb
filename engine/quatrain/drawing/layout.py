"""The data layout of what a scene draws: its primitives, their instances, and each node's colour and visibility."""

from typing import Annotated

from ..compiled.records import Float32Array, Float64Array, Index, Int8, Int32, Int64, Int64Array, Record
from ..compiled.tables import Table
from ..playback.layout import PlaybackTables


class PrimitiveRecord(Record):
    """A mesh with a material, which any number of instances share."""

    serial: Int64  # a number that no other primitive of the scene has had, though rows are reused
    sort_key: Int64  # the bits of a sort key that all its instances share; see sort_keys.py
    material_id: Int64  # equal for primitives with the same material
    format_id: Int32  # equal for primitives with the same `VertexFormat`
    is_triangles: Int8  # whether its mesh is triangles; rays do not hit lines or points
    opaque: Int8  # whether its material's alpha mode is "opaque"
    blended: Int8  # whether that mode is "blend"; with "mask", neither is set
    has_twist: Int8  # whether its mesh has twist weights, `Mesh.t`
    sphere: Annotated[Float32Array, 4]  # its mesh's bounding sphere, in the mesh's space: x, y, z and radius
    joint_spheres: Int32  # in `floats`: a bounding sphere for each joint's vertices; see `SkinnedPrimitive`
    joint_count: Int32  # how many of those spheres there are, or 0 if it has no skin
    morph_distances: Int32  # in `floats`: the furthest that each morph target moves a vertex, at a weight of 1
    morph_count: Int32  # how many morph targets its mesh has
    triangle_tree: Int64  # the address of its mesh's `TriangleTree`, or 0 until a ray needs that
    skinned_tree: Int64  # the same for its `SkinnedTree`, which is used while the mesh is deformed
    capsules: Int64  # the same for its `Capsules`


class InstanceRecord(Record):
    """One primitive, drawn at one node."""

    primitive: Int32  # its row of `primitives`
    transform_node: Int32  # the node whose world matrix it is drawn with: for a skin the actor, else `mesh_node`
    owner_node: Int32  # the plain node or the actor that it was made for
    mesh_node: Int32  # the node that has the mesh; for a skin, the actor stands in until the model's nodes have rows
    actor: Index  # the row of the actor whose palette skins it, or -1 if it has no skin
    first_joint: Index  # the entry of that palette at which its skin's joints start
    first_morph: Index  # the hidden node that holds its first morph weight; the others follow
    ancestors: Int32  # for a skin, in `ints`: the pose offsets, within the model, of the mesh's node and those above it
    ancestor_count: Int32  # how many of those
    live: Int8  # 0 in a free row, or once its node has been removed from an actor that is still there
    visible: Int8  # whether it is live, and neither its node nor any above that is hidden; see visibility.py
    tint: Annotated[Float32Array, 4]  # the linear RGBA that multiplies its material's colour
    twist: Annotated[Float32Array, 4]  # the local rotation of the vertices whose twist weight is 1
    skin_box_versions: Annotated[Int64Array, 2]  # the `buffer_versions` at which each of `skin_boxes` was computed
    skin_boxes: Annotated[Float32Array, 14]  # a skin's AABB for each palette buffer; see bounding_spheres.py


class AppearanceRecord(Record):
    """One node's colour, visibility and raycast filters. Its row is the node index."""

    color: Annotated[Float64Array, 4]  # its tint as the user set it, in sRGB with alpha
    tint: Annotated[Float32Array, 4]  # the same colour in linear RGBA
    color_version: Int64  # greater for a colour that was set later, and 0 if none has been
    visibility_version: Int64  # the `Drawables.version` at which `visible_in_hierarchy` was computed
    ignore_stamp: Int64  # the stamp of the last raycast that named it in `ignore`
    only_stamp: Int64  # the stamp of the last raycast that named it in `only`
    hidden: Int8  # whether the user has hidden this node itself
    visible_in_hierarchy: Int8  # whether neither it nor any node above it is hidden


class SceneTables(PlaybackTables):
    """All of a scene's tables: those of the lower layers, and then these."""

    primitives: Table[PrimitiveRecord]
    instances: Table[InstanceRecord]
    appearances: Table[AppearanceRecord]


open_scene = SceneTables.opener()
