"""The arrays of a mesh's primitive."""

from contextlib import suppress
from typing import Any

import numpy as np

from ...errors import FormatError
from ...math.inputs import Floats
from ...model.colors import to_srgb
from ...model.mesh import EXTRA_ATTRIBUTE_NAME, MAX_INFLUENCES
from .. import limits
from .accessors import TYPES, read_accessor, storage_of
from .buffers import Buffers, optional_library
from .document import Item
from .extensions import DRACO
from .kept import KeptMesh
from .reader_context import Keeper

#: Each attribute's field in `Mesh`, and its accessor types.
ATTRIBUTES = {
    "POSITION": ("positions", ("VEC3",)),
    "NORMAL": ("normals", ("VEC3",)),
    "TANGENT": ("tangents", ("VEC4",)),
    "TEXCOORD_0": ("uvs", ("VEC2",)),
    "TEXCOORD_1": ("uvs2", ("VEC2",)),
    "COLOR_0": ("colors", ("VEC3", "VEC4")),
    "_TWIST": ("t", ("SCALAR",)),
}


def _assemble(mode: int, v: Floats) -> tuple[Floats, str]:
    """Lists of points, lines or triangles, from any of the seven topologies."""
    if mode in (0, 1, 4):
        corners, kind = {0: (1, "points"), 1: (2, "lines"), 4: (3, "triangles")}[mode]
        return v[: len(v) - len(v) % corners], kind
    if mode in (2, 3):
        return np.column_stack([v, np.roll(v, -1)])[: len(v) - (mode == 3)], "lines"
    i = np.arange(len(v) - 2)
    order = (i, i + 1 + i % 2, i + 2 - i % 2) if mode == 5 else (i + 1, i + 2, 0 * i)
    return v[np.column_stack(order)], "triangles"


def _decompress(buffers: Buffers, primitive: Item, draco: Item) -> tuple[dict[str, Floats], Floats | None]:
    library = optional_library(draco, "DracoPy", DRACO, "draco")
    data, ids = bytes(buffers.view(draco.follow("bufferView", "bufferViews"))), draco.child("attributes")
    declared = (
        primitive.child("attributes").follow("POSITION", "accessors").count("count", most=limits.ACCESSOR_ELEMENTS)
    )
    draco.source.reserve(draco.place, 64 * declared)
    wanted = {name: ids.count(name) for name in ids.fields}
    try:
        decoded = library.decode(data)
        arrays = {
            name: np.asarray(decoded.get_attribute_by_unique_id(unique)["data"]) for name, unique in wanted.items()
        }
        return arrays, np.asarray(decoded.faces).ravel() if hasattr(decoded, "faces") else None
    except Exception as problem:
        raise draco.error(f"the compressed data cannot be decoded: {problem}") from None


def _influences(keeper: Keeper, joints: list[Floats], weights: list[Floats], primitive: Item) -> dict[str, Floats]:
    every, shares = np.hstack(joints), np.hstack(weights).clip(min=0)
    order = np.argsort(-shares.astype(np.float32), 1, kind="stable")
    if np.take_along_axis(shares, order[:, MAX_INFLUENCES:], 1).any():
        primitive.warn(f"only the {MAX_INFLUENCES} heaviest influences on each vertex are kept")
        keeper.lose(f"the influences on a vertex beyond its {MAX_INFLUENCES} heaviest")
    return {
        name: np.take_along_axis(a, order[:, :MAX_INFLUENCES], 1)
        for name, a in (("joints", every), ("weights", shares))
    }


def _unread(keeper: Keeper, owner: Item, name: str, count: int, decoded: Floats | None = None) -> Floats | None:
    """An attribute that is only kept, so that a fault in it is no reason to refuse the file."""
    kinds = {"TEXCOORD": ("VEC2",), "COLOR": ("VEC3", "VEC4"), "TANGENT": ("VEC3",)}.get(name.split("_")[0])
    with suppress(FormatError):
        values = read_accessor(keeper.buffers, owner.follow(name, "accessors"), kinds or tuple(TYPES), decoded)
        if len(values) == count and np.abs(values).max() < 1e30:
            return values
    keeper.lose(f"the attribute {name}, which cannot be read")
    return None


def _morphs(keeper: Keeper, primitive: Item, count: int, kept: KeptMesh) -> dict[str, Any]:
    targets, fields = list(primitive.items("targets")), {}
    if len(targets) > limits.MORPH_TARGETS:
        raise primitive.error(f"{len(targets):,} morph targets is over the limit of {limits.MORPH_TARGETS:,}")
    for name, field in ("POSITION", "morph_positions"), ("NORMAL", "morph_normals"):
        if targets and (name == "POSITION" or any(name in target for target in targets)):
            primitive.source.reserve(primitive.place, 12 * count * len(targets))
            fields[field] = np.zeros((len(targets), count, 3), np.float32)
            for offsets, target in zip(fields[field], targets, strict=True):
                if name in target:
                    values = read_accessor(keeper.buffers, target.follow(name, "accessors"), ("VEC3",))
                    if len(values) != count:
                        raise target.error(f"has {len(values)} elements, but there are {count} vertices", name)
                    offsets[:] = values
    for k, target in enumerate(targets):
        names = [name for name in target.fields if name in target]
        others = {name: _unread(keeper, target, name, count) for name in names if name not in ("POSITION", "NORMAL")}
        kept.targets.append({name: values for name, values in others.items() if values is not None})
        for name in names:
            if name not in others or name in kept.targets[k]:
                kept.storage[k, name] = storage_of(target.follow(name, "accessors"))
    if any(name.startswith(("TEXCOORD", "COLOR")) for target in targets for name in target.fields):
        primitive.warn("morphed texture coordinates and colours are not shown, though saving keeps them")
    return fields


def _vertices(keeper: Keeper, primitive: Item, decoded: dict[str, Floats], kept: KeptMesh) -> dict[str, Any]:
    """The keywords for `Mesh` that the attributes give."""
    attributes = primitive.child("attributes")
    unread = dict.fromkeys(name for name in attributes.fields if name in attributes)

    def read(name: str, types: tuple[str, ...] = ("VEC4",)) -> Floats:
        del unread[name]
        accessor = attributes.follow(name, "accessors")
        kept.storage[name] = storage_of(accessor)
        return read_accessor(keeper.buffers, accessor, types, decoded.get(name))

    fields: dict[str, Any] = {
        field: read(name, types) for name, (field, types) in ATTRIBUTES.items() if name in attributes
    }
    count = len(fields["positions"])
    if "colors" in fields:
        if not -1e-3 <= fields["colors"].min() <= fields["colors"].max() <= 1 + 1e-3:
            keeper.lose("the part of vertex colours that is outside 0 to 1")
        fields["colors"] = to_srgb(fields["colors"])
    if "t" in fields:
        fields["t"] = fields["t"][:, 0]
    sets = [n for n in range(16) if f"JOINTS_{n}" in attributes and f"WEIGHTS_{n}" in attributes]
    if sets:
        joints, weights = ([read(f"{kind}_{n}") for n in sets] for kind in ("JOINTS", "WEIGHTS"))
        if any(len(array) != count for array in joints + weights):
            raise attributes.error(f"joints and weights must each have {count} elements, as the positions do")
        # Early exporters stored joint numbers as floats.
        fields |= _influences(keeper, [j.astype(np.int64) for j in joints], weights, primitive)
    fields["attributes"] = {}
    for name in unread:
        if not EXTRA_ATTRIBUTE_NAME.fullmatch(name):
            keeper.lose(f"the attribute {name}, which glTF does not allow")
            continue
        values = _unread(keeper, attributes, name, count, decoded.get(name))
        if values is not None:
            fields["attributes"][name] = values
            kept.storage[name] = storage_of(attributes.follow(name, "accessors"))
    return fields


def read_geometry(keeper: Keeper, primitive: Item, kept: KeptMesh) -> dict[str, Any] | None:
    """The keywords for `Mesh` that hold its arrays, or None if it has nothing to draw. `kept` learns their storage."""
    attributes, draco = primitive.child("attributes"), primitive.extension(DRACO)
    if "POSITION" not in attributes:
        primitive.warn("it has no positions, and is left out")
        return None
    compressed = draco is not None and "bufferView" not in attributes.follow("POSITION", "accessors")
    decoded, indices = _decompress(keeper.buffers, primitive, draco) if draco and compressed else ({}, None)
    fields = _vertices(keeper, primitive, decoded, kept)
    count = len(fields["positions"])
    if compressed:  # What the decoder gives need not be of the accessors' types.
        kept.storage.clear()
    if indices is None and "indices" in primitive:
        accessor = primitive.follow("indices", "accessors")
        indices, kept.storage["indices"] = read_accessor(keeper.buffers, accessor, ("SCALAR",)), storage_of(accessor)
    listed = np.arange(count) if indices is None else indices.ravel()
    mode = primitive.count("mode", 4, most=6)
    mode = 4 if compressed and mode == 5 else mode
    kept.strip = None if mode in (0, 1, 4) else (mode, listed)
    fields["indices"], fields["mode"] = _assemble(mode, listed)
    if not fields["indices"].size:
        primitive.warn("it has too few vertices to draw, and is left out")
        return None
    return fields | _morphs(keeper, primitive, count, kept)
