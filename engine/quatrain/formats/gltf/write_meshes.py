"""Writing glTF meshes. A mesh that has not been edited is written in the component types that it was loaded from."""

from collections.abc import Sequence

import numpy as np

from ...extras import JsonValue
from ...model.colors import to_linear
from ...model.material import TEXTURE_SLOTS, Material
from ...model.mesh import Mesh
from ...model.node import ModelNode
from .builder import ARRAY_BUFFER, ELEMENT_ARRAY_BUFFER
from .extensions import QUANTIZATION
from .kept import Array, KeptMesh, LinkedObject, Storage, StorageKey, as_record
from .meshes import merge_extras, mesh_arrays
from .primitives import ATTRIBUTES, LIST_MODES, TRIANGLES
from .write_materials import MaterialWriter
from .writer_context import WriterContext, omit_defaults

#: A primitive's `mode` for each `Mesh.mode`.
_MODES = {name: mode for mode, (_, name) in LIST_MODES.items()}


def _is_unedited(mesh: Mesh, kept: KeptMesh) -> bool:
    """Whether a mesh still has the arrays that it was loaded with."""
    arrays = mesh_arrays(mesh)
    if arrays.keys() != kept.arrays.keys():
        return False
    for name, array in arrays.items():
        loaded = kept.arrays[name]
        tolerance = 1e-6 if name == "weights" else 0  # Each copy of a mesh normalizes its weights again.
        if array is not loaded and (array.shape != loaded.shape or not np.allclose(array, loaded, tolerance, 0)):
            return False
    return True


def _normalize(vectors: np.ndarray) -> np.ndarray:
    """Unit vectors, as glTF requires of normals and tangents. A zero vector becomes +Y."""
    lengths = np.linalg.norm(vectors.astype(float), axis=1, keepdims=True)
    return np.where(lengths > 0, vectors / np.where(lengths > 0, lengths, 1), (0, 1, 0))


def _encode_influences(joints: np.ndarray, weights: np.ndarray, storage: Storage | None) -> dict[str, Array]:
    """The JOINTS_n and WEIGHTS_n attributes.

    glTF requires that a vertex lists each joint once, and that its stored weights sum to exactly 1.
    """
    weights = weights.astype(np.float64)
    for column in range(1, joints.shape[1]):  # Move each weight to the first column that has the same joint.
        first = (joints[:, : column + 1] == joints[:, column : column + 1]).argmax(1)
        moved, weights[:, column] = weights[:, column].copy(), 0
        weights[np.arange(len(weights)), first] += moved
    integer_type = storage.dtype if storage and storage.dtype[1:] in ("u1", "u2") else None
    total = np.iinfo(integer_type).max if integer_type else 2**23  # Multiples of 2**-23 sum exactly in float32.
    steps = np.round(weights * total)
    steps[:, 0] += total - steps.sum(1)
    joints = (joints * (steps > 0)).astype("<u1" if joints.max() < 256 else "<u2")
    encoded = steps.astype(integer_type) if integer_type else (steps / total).astype("<f4")
    arrays = {}
    for n in range(joints.shape[1] // 4):
        arrays[f"JOINTS_{n}"] = Array(joints[:, 4 * n : 4 * n + 4])
        arrays[f"WEIGHTS_{n}"] = Array(encoded[:, 4 * n : 4 * n + 4], normalized=bool(integer_type))
    return arrays


def _gather_attributes(mesh: Mesh, material: Material, storage: dict[StorageKey, Storage]) -> dict[str, np.ndarray]:
    """Every attribute but joints and weights, by semantic, with the values that glTF requires."""
    arrays = {name: getattr(mesh, field) for name, (field, _) in ATTRIBUTES.items() if getattr(mesh, field) is not None}
    quantized = {name for name in storage if storage[name].is_quantized}
    if "NORMAL" in arrays and "NORMAL" not in quantized:
        arrays["NORMAL"] = _normalize(arrays["NORMAL"])
    if (tangents := arrays.get("TANGENT")) is not None and "TANGENT" not in quantized:
        arrays["TANGENT"] = np.column_stack([_normalize(tangents[:, :3]), np.where(tangents[:, 3] < 0, -1, 1)])
    if (colors := arrays.get("COLOR_0")) is not None:
        has_alpha = colors[:, 3].min() < 1 or "COLOR_0" not in storage or storage["COLOR_0"].kind == "VEC4"
        arrays["COLOR_0"] = to_linear(colors).clip(0, 1)[:, : 3 + has_alpha]
    arrays |= mesh.attributes
    # Every UV set that a texture uses must exist, and the numbering of UV and colour sets must have no gaps.
    count = len(mesh.positions)
    for texture in filter(None, (getattr(material, name) for name in TEXTURE_SLOTS)):
        arrays.setdefault(f"TEXCOORD_{texture.uv_set}", np.zeros((count, 2)))
    for prefix, filler in ("TEXCOORD_", np.zeros((count, 2))), ("COLOR_", np.ones((count, 3))):
        for n in range(max((int(name[len(prefix) :]) for name in arrays if name.startswith(prefix)), default=0)):
            arrays.setdefault(f"{prefix}{n}", filler)
    return arrays


def _encode_attribute(
    context: WriterContext, name: str, values: np.ndarray, storage: Storage | None, is_morph: bool = False
) -> Array:
    """An attribute as 8-bit or 16-bit integers if it was loaded from those or is integers that fit, else as floats."""
    kind = storage.kind if storage else None
    if storage and storage.is_quantized and not storage.kind.startswith("MAT"):
        signed = storage.dtype[1] == "i"
        core_allows = name.startswith(("TEXCOORD", "COLOR")) and storage.normalized and (is_morph or not signed)
        if not core_allows and not name.startswith("_"):
            context.declare_extension(QUANTIZATION, required=True)
        steps = values.astype(np.float64) * (np.iinfo(storage.dtype).max if storage.normalized else 1)
        return Array(steps.round().astype(storage.dtype), storage.normalized)
    if values.dtype.kind in "iu":
        for dtype in ("<u1", "<i1", "<u2", "<i2") if values.shape[1] <= 4 and kind != "MAT2" else ():
            if np.iinfo(dtype).min <= values.min() and values.max() <= np.iinfo(dtype).max:
                return Array(values.astype(dtype))
        if (values.astype(np.float32) != values).any():
            context.note_lost(f"the last digits of {name}, as glTF's attributes have no 32-bit integers")
    return Array(values.astype("<f4"), kind="MAT2" if kind == "MAT2" else None)


def _write_morph_target(context: WriterContext, mesh: Mesh, kept: KeptMesh | None, index: int) -> LinkedObject:
    """Write one morph target's accessors. If the node has morph targets but this mesh has none, it is all zeros."""
    positions = np.zeros_like(mesh.positions) if mesh.morph_positions is None else mesh.morph_positions[index]
    offsets = {"POSITION": positions}
    if mesh.morph_normals is not None and mesh.normals is not None:
        offsets["NORMAL"] = mesh.morph_normals[index]
    if kept and kept.targets:
        offsets |= kept.targets[index]
    target: LinkedObject = {}
    for name, values in offsets.items():
        storage = kept.storage.get((index, name)) if kept else None
        array = _encode_attribute(context, name, values, storage, is_morph=True)
        sparse = not storage or storage.sparse
        target[name] = context.add_accessor(array, ARRAY_BUFFER, bounds=name == "POSITION", sparse=sparse)
    return target


def _write_indices(context: WriterContext, mesh: Mesh, kept: KeptMesh | None) -> LinkedObject:
    """A primitive's `indices` and `mode`. One that was loaded without indices is written without them."""
    mode, indices = kept.strip if kept and kept.strip else (_MODES[mesh.mode], mesh.indices.ravel())
    storage = kept.storage.get("indices") if kept else None
    if kept and storage is None and np.array_equal(indices, np.arange(len(mesh.positions))):
        return {"mode": mode}
    largest = indices.max()  # The maximum of each type is reserved for primitive restart.
    dtype = "<u1" if storage and storage.dtype[1:] == "u1" and largest < 255 else "<u2" if largest < 65535 else "<u4"
    return {"indices": context.add_accessor(Array(indices.astype(dtype)), ELEMENT_ARRAY_BUFFER), "mode": mode}


def _write_geometry(
    context: WriterContext, mesh: Mesh, material: Material, skinned: bool, morph_count: int
) -> LinkedObject:
    """Write a primitive's accessors, and return its `attributes`, `indices`, `mode` and `targets`."""
    kept = as_record(mesh._kept, KeptMesh)
    if kept and not _is_unedited(mesh, kept):
        if any(kept.targets):
            context.note_lost("the morphed tangents, texture coordinates or colours of a mesh that was changed")
        kept = None
    if kept and kept.unfaceted:
        mesh = kept.unfaceted
    storage = kept.storage if kept else {}
    gathered = _gather_attributes(mesh, material, storage)
    arrays = {name: _encode_attribute(context, name, values, storage.get(name)) for name, values in gathered.items()}
    if mesh.joints is not None and mesh.weights is not None:
        if skinned:
            arrays |= _encode_influences(mesh.joints, mesh.weights, storage.get("WEIGHTS_0"))
        else:
            context.note_lost("the joints and weights of a mesh on a node with no skin")
    attributes = {}
    for name, array in arrays.items():
        sparse = name in storage and storage[name].sparse
        attributes[name] = context.add_accessor(array, ARRAY_BUFFER, bounds=name == "POSITION", sparse=sparse)
    topology = _write_indices(context, mesh, kept)
    targets = [_write_morph_target(context, mesh, kept, index) for index in range(morph_count)]
    return {"attributes": attributes, **topology, "targets": targets}


def _split_extras(meshes: Sequence[Mesh], records: Sequence[KeptMesh | None]) -> tuple[JsonValue, list[JsonValue]]:
    """Extras for the glTF mesh and for each primitive, from which `merge_extras` gives back each `Mesh.extras`."""
    shared = records[0].extras[0] if records[0] else None
    pairs = zip(meshes, records, strict=True)
    if all(kept and merge_extras(shared, kept.extras[1]) == mesh.extras for mesh, kept in pairs):
        return shared, [kept.extras[1] for kept in records if kept]
    if all(mesh.extras == meshes[0].extras for mesh in meshes):
        return meshes[0].extras, [None] * len(meshes)
    return {}, [mesh.extras for mesh in meshes]


def write_mesh(context: WriterContext, materials: MaterialWriter, node: ModelNode, skinned: bool) -> LinkedObject:
    """Write the accessors and materials of a node's mesh, and return its JSON with the links not yet resolved.

    glTF requires the primitives of a mesh to have equally many morph targets, so each gets as many as the node has.
    """
    meshes = [mesh for mesh, _ in node.parts]
    records = [as_record(mesh._kept, KeptMesh) for mesh in meshes]
    target_names = node.morph_names if any(node.morph_names) else ()
    mesh_extras, primitive_extras = _split_extras(meshes, records)
    primitives = []
    for (mesh, material), kept, extras in zip(node.parts, records, primitive_extras, strict=True):
        has_names = kept and kept.names_on_primitive
        named_extras = context.add_to_extras(extras or {}, "targetNames", target_names) if has_names else extras
        primitive = _write_geometry(context, mesh, material, skinned, len(node.morph_weights))
        primitive |= {"material": materials.write(material), "extras": named_extras}
        primitives.append(omit_defaults(primitive, mode=TRIANGLES) | (kept.rest if kept else {}))
    name = next((mesh.name for mesh in meshes if mesh.name), "")
    weights = [weight or 0 for weight in node.morph_weights]  # 0 is shorter in JSON than 0.0.
    named_extras = context.add_to_extras(mesh_extras, "targetNames", target_names)
    fields = omit_defaults({"name": name, "primitives": primitives, "weights": weights, "extras": named_extras})
    return fields | (records[0].mesh_rest if records[0] else {})
