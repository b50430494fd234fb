"""The tables that hold what a scene draws."""

from typing import Annotated

from ..compiled.records import Float32Array, Float64Array, Index, Int8, Int32, Int64, Int64Array, Record
from ..compiled.tables import Table
from ..playback.layout import PlaybackTables


class PrimitiveRecord(Record):
    # A kit is a mesh with a material. No two kits ever have one `serial`, though they may have one row in turn.
    # `sphere` bounds the mesh. In `floats`, `spheres` bound its skin's joints and `reach` each morph's offsets.
    # `form` and `paint` number its mesh's `Form` and its material, and `rank` sorts it. See keys.py.
    # It is `solid` if it is triangles.
    # `tree`, `posed_tree` and `capsules` are addresses, or 0 until a ray needs them.
    serial: Int64
    rank: Int64
    paint: Int64
    form: Int32
    solid: Int8
    opaque: Int8
    blended: Int8
    twists: Int8
    sphere: Annotated[Float32Array, 4]
    spheres: Int32
    joint_count: Int32
    reach: Int32
    morph_count: Int32
    tree: Int64
    posed_tree: Int64
    capsules: Int64


class InstanceRecord(Record):
    # An instance is drawn at `slot`. If it is skinned, its joints are in its `actor`'s palette from `joint` on.
    # `holder` is the slot of the plain node or actor that it was made for, and `node` that of the mesh's own node.
    # A skin's node may have no slot. Then its `lineage`, in `ints`, has its place in a pose and those above it.
    # `boxes` are a skin's bounds in each palette bank, as of the writes that `boxed` counts. See bounds.py.
    primitive: Int32
    transform_node: Int32
    owner_node: Int32
    mesh_node: Int32
    actor: Index
    joint: Index
    morphs: Index
    ancestors: Int32
    ancestor_count: Int32
    live: Int8
    visible: Int8
    tint: Annotated[Float32Array, 4]
    twist: Annotated[Float32Array, 4]
    boxed: Annotated[Int64Array, 2]
    boxes: Annotated[Float32Array, 14]


class AppearanceRecord(Record):
    # A row for each slot. `painted` counts up with each colour that is set, and is 0 for none. See styling.py.
    # `ignored` and `wanted` hold the number of the last ray cast that named the slot so.
    color: Annotated[Float64Array, 4]
    tint: Annotated[Float32Array, 4]
    color_version: Int64
    visit: Int64
    ignored: Int64
    wanted: Int64
    hidden: Int8
    shown: Int8


class SceneTables(PlaybackTables):
    """All of a scene's tables."""

    primitives: Table[PrimitiveRecord]
    instances: Table[InstanceRecord]
    appearances: Table[AppearanceRecord]


open_scene = SceneTables.opener()
