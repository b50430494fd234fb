"""Writing meshes. Arrays that have not changed go back in the types that they came in."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...math.inputs import Floats
from ...model.colors import to_linear
from ...model.material import TEXTURE_SLOTS, Material
from ...model.mesh import Mesh
from ...model.node import ModelNode
from .builder import INDICES, VERTICES, floats
from .extensions import QUANTIZATION
from .kept import Array, Json, KeptMesh, Storage
from .meshes import arrays_of, joined_extras
from .primitives import ATTRIBUTES
from .write_materials import MaterialWriter
from .writer_context import Output, without_defaults

_MODES = {"points": 0, "lines": 1, "triangles": 4}


def _unchanged(mesh: Mesh, kept: KeptMesh) -> bool:
    arrays = arrays_of(mesh)
    if arrays.keys() != kept.arrays.keys():
        return False
    for name, now in arrays.items():
        before = kept.arrays[name]
        slack = 1e-6 if name == "weights" else 0  # Each copy of a mesh scales its weights again.
        if now is not before and (now.shape != before.shape or not np.allclose(now, before, slack, 0)):
            return False
    return True


def _unit(vectors: Floats) -> Floats:
    lengths = np.linalg.norm(vectors.astype(float), axis=1, keepdims=True)
    return np.where(lengths > 0, vectors / np.where(lengths > 0, lengths, 1), (0, 1, 0))


def _is_small(storage: Storage | None) -> bool:
    return storage is not None and storage.dtype[1:] in ("i1", "u1", "i2", "u2")


def _influences(mesh: Mesh, storage: Storage | None) -> dict[str, Array]:
    """glTF wants each joint once a vertex, and weights whose sum, as they are stored, is exactly 1."""
    joints, weights = mesh.joints, mesh.weights.astype(np.float64)
    for later in range(1, joints.shape[1]):
        first = (joints[:, : later + 1] == joints[:, later : later + 1]).argmax(1)
        moved, weights[:, later] = weights[:, later].copy(), 0
        weights[np.arange(len(weights)), first] += moved
    small = storage.dtype if storage and storage.dtype[1:] in ("u1", "u2") else None
    whole = np.iinfo(small).max if small else 2**23
    steps = np.round(weights * whole)
    steps[:, 0] += whole - steps.sum(1)
    joints = (joints * (steps > 0)).astype("<u1" if joints.max() < 256 else "<u2")
    arrays = {}
    for n in range(joints.shape[1] // 4):
        own = steps[:, 4 * n : 4 * n + 4]
        arrays[f"JOINTS_{n}"] = Array(joints[:, 4 * n : 4 * n + 4])
        arrays[f"WEIGHTS_{n}"] = Array(own.astype(small), normalized=True) if small else floats(own / whole)
    return arrays


def _attributes(mesh: Mesh, material: Material, storage: dict[Any, Storage]) -> dict[str, Floats]:
    """Every attribute but joints and weights, as glTF means it."""
    arrays = {name: getattr(mesh, field) for name, (field, _) in ATTRIBUTES.items() if getattr(mesh, field) is not None}
    if "NORMAL" in arrays and not _is_small(storage.get("NORMAL")):
        arrays["NORMAL"] = _unit(mesh.normals)
    if "TANGENT" in arrays and not _is_small(storage.get("TANGENT")):
        arrays["TANGENT"] = np.column_stack([_unit(mesh.tangents[:, :3]), np.where(mesh.tangents[:, 3] < 0, -1, 1)])
    if "COLOR_0" in arrays:
        alpha = mesh.colors[:, 3].min() < 1 or "COLOR_0" not in storage or storage["COLOR_0"].kind == "VEC4"
        arrays["COLOR_0"] = to_linear(mesh.colors).clip(0, 1)[:, : 3 + alpha]
    arrays |= mesh.attributes
    count = len(mesh.positions)
    for texture in filter(None, (getattr(material, name) for name in TEXTURE_SLOTS)):
        arrays.setdefault(f"TEXCOORD_{texture.uv_set}", np.zeros((count, 2)))
    for prefix, blank in ("TEXCOORD_", np.zeros((count, 2))), ("COLOR_", np.ones((count, 3))):  # Sets have no gaps.
        for n in range(max((int(name[len(prefix) :]) for name in arrays if name.startswith(prefix)), default=0)):
            arrays.setdefault(f"{prefix}{n}", blank)
    return arrays


def _stored(output: Output, name: str, values: Floats, storage: Storage | None, morph: bool = False) -> Array:
    """An attribute as small integers if it was read from those, or is some of its own, and otherwise as floats."""
    kind = storage.kind if storage else None
    if storage and _is_small(storage) and not storage.kind.startswith("MAT"):
        signed = storage.dtype[1] == "i"
        in_core = name.startswith(("TEXCOORD", "COLOR")) and storage.normalized and (morph or not signed)
        if not in_core and not name.startswith("_"):
            output.declare(QUANTIZATION, required=True)
        steps = values.astype(np.float64) * (np.iinfo(storage.dtype).max if storage.normalized else 1)
        return Array(steps.round().astype(storage.dtype), storage.normalized)
    if values.dtype.kind in "iu":
        for dtype in ("<u1", "<i1", "<u2", "<i2") if values.shape[1] <= 4 and kind != "MAT2" else ():
            if np.iinfo(dtype).min <= values.min() and values.max() <= np.iinfo(dtype).max:
                return Array(values.astype(dtype))
        if (values.astype(np.float32) != values).any():
            output.lose(f"the last digits of {name}, as glTF's attributes have no 32-bit integers")
    return Array(values.astype("<f4"), kind="MAT2" if kind == "MAT2" else None)


def _targets(output: Output, mesh: Mesh, kept: KeptMesh | None, count: int) -> list[Json]:
    targets = []
    for k in range(count):
        offsets = {"POSITION": mesh.morph_positions[k] if mesh.morph_count else np.zeros_like(mesh.positions)}
        if mesh.morph_normals is not None and mesh.normals is not None:
            offsets["NORMAL"] = mesh.morph_normals[k]
        if kept and kept.targets:
            offsets |= kept.targets[k]
        target = {}
        for name, values in offsets.items():
            storage = kept.storage.get((k, name)) if kept else None
            array, sparse = _stored(output, name, values, storage, morph=True), storage is None or storage.sparse
            target[name] = output.accessor(array, VERTICES, bounds=name == "POSITION", sparse=sparse)
        targets.append(target)
    return targets


def _topology(output: Output, mesh: Mesh, kept: KeptMesh | None) -> Json:
    mode, indices = kept.strip if kept and kept.strip else (_MODES[mesh.mode], mesh.indices.ravel())
    storage = kept.storage.get("indices") if kept else None
    if kept and storage is None and np.array_equal(indices, np.arange(len(mesh.positions))):
        return {"mode": mode}
    last = indices.max()  # The largest number of each type is reserved.
    dtype = "<u1" if storage and storage.dtype[1:] == "u1" and last < 255 else "<u2" if last < 65535 else "<u4"
    return {"indices": output.accessor(Array(indices.astype(dtype)), INDICES), "mode": mode}


def _geometry(output: Output, mesh: Mesh, material: Material, skinned: bool, morphs: int) -> Json:
    kept = mesh._kept
    if kept and not _unchanged(mesh, kept):
        if any(kept.targets):
            output.lose("the morphed tangents, texture coordinates or colours of a mesh that was changed")
        kept = None
    if kept and kept.unfaceted:
        mesh = kept.unfaceted
    storage = kept.storage if kept else {}
    arrays = {
        name: _stored(output, name, values, storage.get(name))
        for name, values in _attributes(mesh, material, storage).items()
    }
    if skinned:
        arrays |= _influences(mesh, storage.get("WEIGHTS_0"))
    elif mesh.joints is not None:
        output.lose("the joints and weights of a mesh on a node with no skin")
    attributes = {
        name: output.accessor(
            array, VERTICES, bounds=name == "POSITION", sparse=name in storage and storage[name].sparse
        )
        for name, array in arrays.items()
    }
    return {"attributes": attributes, **_topology(output, mesh, kept), "targets": _targets(output, mesh, kept, morphs)}


def _split_extras(meshes: Sequence[Mesh]) -> tuple[Any, list[Any]]:
    """Extras for the mesh and for each primitive, such that each part reads back with its own."""
    pairs = [mesh._kept.extras if mesh._kept else (None, None) for mesh in meshes]
    shared = pairs[0][0]
    if all(
        mesh._kept and joined_extras(shared, own) == mesh.extras for mesh, (_, own) in zip(meshes, pairs, strict=True)
    ):
        return shared, [own for _, own in pairs]
    if all(mesh.extras == meshes[0].extras for mesh in meshes):
        return meshes[0].extras, [None] * len(meshes)
    return {}, [mesh.extras for mesh in meshes]


def mesh_fields(output: Output, materials: MaterialWriter, node: ModelNode, skinned: bool) -> Json:
    """The glTF mesh of a node, with links. Every primitive gets as many morph targets as any of them has."""
    meshes = [mesh for mesh, _ in node.parts]
    names = node.morph_names if any(node.morph_names) else ()
    shared, own_extras = _split_extras(meshes)
    primitives = []
    for (mesh, material), extras in zip(node.parts, own_extras, strict=True):
        if mesh._kept and mesh._kept.names_on_primitive:
            extras = output.with_own(extras or {}, "targetNames", names)
        fields = _geometry(output, mesh, material, skinned, len(node.morph_weights))
        fields |= {"material": materials.index(material), "extras": extras}
        primitives.append(without_defaults(fields, mode=4) | (mesh._kept.rest if mesh._kept else {}))
    fields = {
        "name": next((mesh.name for mesh in meshes if mesh.name), ""),
        "primitives": primitives,
        "weights": [weight or 0 for weight in node.morph_weights],
        "extras": output.with_own(shared, "targetNames", names),
    }
    return without_defaults(fields) | (meshes[0]._kept.mesh_rest if meshes[0]._kept else {})
