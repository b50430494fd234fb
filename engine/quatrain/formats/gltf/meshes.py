"""Reading glTF meshes. Each primitive becomes a `Mesh`, with its material, morph target names and extras."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...extras import JsonValue
from ...model.material import Material
from ...model.mesh import Mesh
from .document import JsonObject, clean_name
from .extensions import DRACO
from .kept import KeptMesh
from .materials import MaterialReader
from .primitives import read_geometry
from .reader_context import ReaderContext


def _names_in_extras(owner: JsonObject) -> list[JsonValue]:
    names = owner.dict_or_empty("extras").get("targetNames")
    return names if isinstance(names, list) else []


def _names_of_accessors(primitive: JsonObject) -> list[str]:
    targets = primitive.objects("targets")
    names = [target.follow("POSITION", "accessors").name if "POSITION" in target else "" for target in targets]
    return names if len(set(names)) == len(names) else []


def _read_morph_names(mesh: JsonObject, primitive: JsonObject) -> list[str]:
    """The name of each morph target, or "" for one that has none.

    glTF has no property for them. Most exporters use the mesh's `extras.targetNames`, VRM 0.x uses the primitive's,
    and a few name the targets' accessors.
    """
    count = primitive.length("targets")
    names = (_names_in_extras(mesh) or _names_in_extras(primitive) or _names_of_accessors(primitive))[:count]
    return [clean_name(name) for name in names] + [""] * (count - len(names))


def merge_extras(mesh_extras: JsonValue, primitive_extras: JsonValue) -> JsonValue:
    """The value of `Mesh.extras`, from those of the glTF mesh and its primitive. The primitive's take precedence."""
    if isinstance(mesh_extras, dict) and isinstance(primitive_extras, dict):
        return {**mesh_extras, **primitive_extras}
    return mesh_extras if primitive_extras in (None, {}) else primitive_extras


def mesh_arrays(mesh: Mesh) -> dict[str, np.ndarray]:
    """Every array that a mesh has, by name."""
    return {name: value for name, value in vars(mesh).items() if isinstance(value, np.ndarray)} | dict(mesh.attributes)


def _read_primitive(
    context: ReaderContext, mesh: JsonObject, primitive: JsonObject, material: Material, kept: KeptMesh
) -> Mesh | None:
    """A primitive as a `Mesh`, or None if it has nothing to draw. This fills in the rest of `kept`."""
    geometry = read_geometry(context, primitive, kept)
    if geometry is None:
        context.note_lost("primitives with nothing to draw")
        return None
    arrays, attributes, mode = geometry
    needs_flat_normals = "normals" not in arrays and material.normal_texture and mode == "triangles"
    names, extras = _read_morph_names(mesh, primitive), merge_extras(*kept.extras)
    record = None if needs_flat_normals else kept  # It belongs to the mesh that is returned.
    result = Mesh(
        **arrays, attributes=attributes, mode=mode, morph_names=names, name=mesh.name, extras=extras, _kept=record
    )
    if needs_flat_normals:
        # Each corner of each triangle becomes a vertex of its own.
        bytes_per_vertex = 128 + 12 * result.morph_count + 64 * len(attributes)
        primitive.source.reserve(primitive.location, arrays["indices"].size * bytes_per_vertex)
        kept.unfaceted, result = result, replace(result.faceted(), _kept=kept)
    kept.arrays = mesh_arrays(result)
    return result


def read_mesh(context: ReaderContext, materials: MaterialReader, mesh: JsonObject) -> Iterator[tuple[Mesh, Material]]:
    """Each primitive of a glTF mesh that has something to draw, with its material."""
    mesh_extensions, mesh_extras = context.preserve_extensions(mesh), context.extras(mesh, without="targetNames")
    for primitive in mesh.objects("primitives"):
        with mesh.source.errors_at(primitive.location):
            material = materials.read(primitive)
            extras = mesh_extras, context.extras(primitive, without="targetNames")
            extensions = context.preserve_extensions(primitive, read=(DRACO,))
            kept = KeptMesh(extensions, mesh_extensions, extras, bool(_names_in_extras(primitive)))
            result = _read_primitive(context, mesh, primitive, material, kept)
        if result:
            yield result, material
