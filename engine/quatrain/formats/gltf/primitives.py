"""Reading a glTF primitive's geometry: vertex attributes, indices and morph targets, Draco-compressed or not."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...errors import FormatError
from ...model.colors import to_srgb
from ...model.mesh import EXTRA_ATTRIBUTE_NAME, MAX_INFLUENCES
from .. import limits
from .accessors import ELEMENT_SHAPES, read_accessor, read_storage
from .buffers import Buffers, import_decoder
from .document import JsonObject
from .extensions import DRACO
from .kept import KeptMesh
from .reader_context import ReaderContext

#: For each attribute semantic that is drawn: its field in `Mesh`, and the accessor types that it may have.
ATTRIBUTES = {
    "POSITION": ("positions", ("VEC3",)),
    "NORMAL": ("normals", ("VEC3",)),
    "TANGENT": ("tangents", ("VEC4",)),
    "TEXCOORD_0": ("uvs", ("VEC2",)),
    "TEXCOORD_1": ("uvs2", ("VEC2",)),
    "COLOR_0": ("colors", ("VEC3", "VEC4")),
    "_TWIST": ("t", ("SCALAR",)),
}
#: The values of a primitive's `mode`, which are OpenGL's topologies.
POINTS, LINES, LINE_LOOP, LINE_STRIP, TRIANGLES, TRIANGLE_STRIP, TRIANGLE_FAN = range(7)
#: The topologies that a `Mesh` holds as they are: the vertices in each point, line or triangle, and its `Mesh.mode`.
LIST_MODES = {POINTS: (1, "points"), LINES: (2, "lines"), TRIANGLES: (3, "triangles")}


class Geometry(NamedTuple):
    """The arguments of `Mesh` that a primitive's accessors supply."""

    #: The indices, vertex arrays and morph targets, by their field in `Mesh`.
    arrays: dict[str, np.ndarray]
    #: The attributes that are saved but not drawn, by their glTF semantic.
    attributes: dict[str, np.ndarray]
    #: "points", "lines" or "triangles".
    mode: str


def _to_list_topology(mode: int, indices: np.ndarray) -> tuple[np.ndarray, str]:
    """Convert indices in any topology to a list of points, lines or triangles. Returns them with their `Mesh.mode`."""
    if mode in LIST_MODES:
        corners, name = LIST_MODES[mode]
        return indices[: len(indices) - len(indices) % corners], name
    if mode in (LINE_LOOP, LINE_STRIP):
        return np.column_stack([indices, np.roll(indices, -1)])[: len(indices) - (mode == LINE_STRIP)], "lines"
    i = np.arange(len(indices) - 2)
    # Every second triangle of a strip swaps two corners, so that all have the same winding.
    order = (i, i + 1 + i % 2, i + 2 - i % 2) if mode == TRIANGLE_STRIP else (i + 1, i + 2, 0 * i)
    return indices[np.column_stack(order)], "triangles"


def _decode_draco(
    buffers: Buffers, primitive: JsonObject, draco: JsonObject
) -> tuple[dict[str, np.ndarray], np.ndarray | None]:
    """The attributes by semantic, and the triangles' indices unless it is a point cloud."""
    decoder = import_decoder(draco, "DracoPy", DRACO, "draco")
    data, attributes = bytes(buffers.view(draco.follow("bufferView", "bufferViews"))), draco.child("attributes")
    positions = primitive.child("attributes").follow("POSITION", "accessors")
    draco.source.reserve(draco.location, 64 * positions.integer("count", maximum=limits.ACCESSOR_ELEMENTS))
    ids = {name: attributes.integer(name) for name in attributes.fields}
    try:
        decoded = decoder.decode(data)
        arrays = {name: np.asarray(decoded.get_attribute_by_unique_id(ids[name])["data"]) for name in ids}
        return arrays, np.asarray(decoded.faces).ravel() if hasattr(decoded, "faces") else None
    except Exception as problem:
        raise draco.error(f"the compressed data cannot be decoded: {problem}") from None


def _heaviest_influences(
    context: ReaderContext, primitive: JsonObject, joint_sets: list[np.ndarray], weight_sets: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Each vertex's joints and weights from all its JOINTS_n and WEIGHTS_n, cut to as many as a `Mesh` holds."""
    joints = np.hstack([joints.astype(np.int64) for joints in joint_sets])  # Early exporters stored them as floats.
    weights = np.hstack(weight_sets).clip(min=0)
    order = np.argsort(-weights.astype(np.float32), 1, kind="stable")
    if np.take_along_axis(weights, order[:, MAX_INFLUENCES:], 1).any():
        primitive.warn(f"only the {MAX_INFLUENCES} heaviest influences on each vertex are kept")
        context.note_lost(f"the influences on a vertex beyond its {MAX_INFLUENCES} heaviest")
    heaviest = order[:, :MAX_INFLUENCES]
    return np.take_along_axis(joints, heaviest, 1), np.take_along_axis(weights, heaviest, 1)


def _preserve_attribute(
    context: ReaderContext, owner: JsonObject, name: str, vertex_count: int, decompressed: np.ndarray | None = None
) -> np.ndarray | None:
    """An attribute that is saved but not drawn. A faulty one gives None, and does not stop the file from loading."""
    types = {"TEXCOORD": ("VEC2",), "COLOR": ("VEC3", "VEC4"), "TANGENT": ("VEC3",)}.get(name.split("_")[0])
    with suppress(FormatError):
        accessor = owner.follow(name, "accessors")
        values = read_accessor(context.buffers, accessor, types or tuple(ELEMENT_SHAPES), decompressed)
        if len(values) == vertex_count and np.abs(values).max() < 1e30:
            return values
    context.note_lost(f"the attribute {name}, which cannot be read")
    return None


def _read_morph_targets(
    context: ReaderContext, primitive: JsonObject, vertex_count: int, kept: KeptMesh
) -> dict[str, np.ndarray]:
    """The `morph_positions` and `morph_normals` of a `Mesh`. The targets' other attributes go in `kept`."""
    targets, arrays = list(primitive.objects("targets")), {}
    if len(targets) > limits.MORPH_TARGETS:
        raise primitive.error(f"{len(targets):,} morph targets is over the limit of {limits.MORPH_TARGETS:,}")
    for name, field in ("POSITION", "morph_positions"), ("NORMAL", "morph_normals"):
        if targets and (name == "POSITION" or any(name in target for target in targets)):
            primitive.source.reserve(primitive.location, 12 * vertex_count * len(targets))
            arrays[field] = np.zeros((len(targets), vertex_count, 3), np.float32)
            for offsets, target in zip(arrays[field], targets, strict=True):
                if name in target:
                    values = read_accessor(context.buffers, target.follow(name, "accessors"), ("VEC3",))
                    if len(values) != vertex_count:
                        raise target.error(f"has {len(values)} elements, but there are {vertex_count} vertices", name)
                    offsets[:] = values
    for k, target in enumerate(targets):
        kept.targets.append({})
        for name in (name for name in target.fields if name in target):
            if name not in ("POSITION", "NORMAL"):
                if (preserved := _preserve_attribute(context, target, name, vertex_count)) is None:
                    continue
                kept.targets[k][name] = preserved
            kept.storage[k, name] = read_storage(target.follow(name, "accessors"))
    if any(name.startswith(("TEXCOORD", "COLOR")) for target in targets for name in target.fields):
        primitive.warn("morphed texture coordinates and colours are not shown, though saving keeps them")
    return arrays


def _read_attributes(
    context: ReaderContext, primitive: JsonObject, decompressed: dict[str, np.ndarray], kept: KeptMesh
) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """The vertex arrays that are drawn, by their field in `Mesh`, and the other attributes, by their semantic."""
    attributes = primitive.child("attributes")
    unread = dict.fromkeys(name for name in attributes.fields if name in attributes)

    def read(name: str, types: tuple[str, ...] = ("VEC4",)) -> np.ndarray:
        del unread[name]
        accessor = attributes.follow(name, "accessors")
        kept.storage[name] = read_storage(accessor)
        return read_accessor(context.buffers, accessor, types, decompressed.get(name))

    arrays = {field: read(name, types) for name, (field, types) in ATTRIBUTES.items() if name in attributes}
    count = len(arrays["positions"])
    if "colors" in arrays:
        if not -1e-3 <= arrays["colors"].min() <= arrays["colors"].max() <= 1 + 1e-3:
            context.note_lost("the part of vertex colours that is outside 0 to 1")
        arrays["colors"] = to_srgb(arrays["colors"])
    if "t" in arrays:
        arrays["t"] = arrays["t"][:, 0]
    if sets := [n for n in range(16) if f"JOINTS_{n}" in attributes and f"WEIGHTS_{n}" in attributes]:
        joints, weights = ([read(f"{semantic}_{n}") for n in sets] for semantic in ("JOINTS", "WEIGHTS"))
        if any(len(array) != count for array in joints + weights):
            raise attributes.error(f"joints and weights must each have {count} elements, as the positions do")
        arrays["joints"], arrays["weights"] = _heaviest_influences(context, primitive, joints, weights)
    others = {}
    for name in unread:
        if not EXTRA_ATTRIBUTE_NAME.fullmatch(name):
            context.note_lost(f"the attribute {name}, which glTF does not allow")
        elif (values := _preserve_attribute(context, attributes, name, count, decompressed.get(name))) is not None:
            others[name] = values
            kept.storage[name] = read_storage(attributes.follow(name, "accessors"))
    return arrays, others


def read_geometry(context: ReaderContext, primitive: JsonObject, kept: KeptMesh) -> Geometry | None:
    """A primitive's geometry, or None if it has nothing to draw. How the file stored it is recorded in `kept`."""
    attributes, draco = primitive.child("attributes"), primitive.extension(DRACO)
    if "POSITION" not in attributes:
        primitive.warn("it has no positions, and is left out")
        return None
    if draco and "bufferView" in attributes.follow("POSITION", "accessors"):
        draco = None  # The file has an uncompressed fallback.
    decompressed, indices = _decode_draco(context.buffers, primitive, draco) if draco else ({}, None)
    arrays, others = _read_attributes(context, primitive, decompressed, kept)
    count = len(arrays["positions"])
    if draco:  # The decoder's arrays need not have the component types that the accessors declare.
        kept.storage.clear()
    if indices is None and "indices" in primitive:
        accessor = primitive.follow("indices", "accessors")
        indices = read_accessor(context.buffers, accessor, ("SCALAR",))
        kept.storage["indices"] = read_storage(accessor)
    indices = np.arange(count) if indices is None else indices.ravel()
    mode = primitive.integer("mode", TRIANGLES, maximum=TRIANGLE_FAN)
    mode = TRIANGLES if draco and mode == TRIANGLE_STRIP else mode  # The decoder gives a strip as separate triangles.
    kept.strip = None if mode in LIST_MODES else (mode, indices)
    arrays["indices"], mode_name = _to_list_topology(mode, indices)
    if not arrays["indices"].size:
        primitive.warn("it has too few vertices to draw, and is left out")
        return None
    return Geometry(arrays | _read_morph_targets(context, primitive, count, kept), others, mode_name)
