"""Meshes, with their names and extras."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...math.inputs import Floats
from ...model.material import Material
from ...model.mesh import Mesh
from .document import Item
from .extensions import DRACO
from .kept import KeptMesh
from .materials import Materials
from .primitives import read_geometry
from .reader_context import Keeper


def _listed_names(item: Item) -> list[Any]:
    extras = item.fields.get("extras")
    names = extras.get("targetNames") if isinstance(extras, dict) else None
    return names if isinstance(names, list) else []


def _accessor_names(primitive: Item) -> list[str]:
    targets = primitive.items("targets")
    names = [target.follow("POSITION", "accessors").name("") if "POSITION" in target else "" for target in targets]
    return names if len(set(names)) == len(names) else []


def _morph_names(item: Item, primitive: Item) -> list[str]:
    """glTF has no place for them. Most exporters use the mesh's extras, VRM 0.x the primitive's, a few accessors."""
    count = len(primitive.get("targets", list, []))
    listed = (_listed_names(item) or _listed_names(primitive) or _accessor_names(primitive))[:count]
    names = [name.encode(errors="replace").decode() if isinstance(name, str) else "" for name in listed]
    return names + [""] * (count - len(names))


def joined_extras(of_mesh: Any, of_primitive: Any) -> Any:
    """What `Mesh.extras` shows."""
    if isinstance(of_mesh, dict) and isinstance(of_primitive, dict):
        return {**of_mesh, **of_primitive}
    return of_mesh if of_primitive in (None, {}) else of_primitive


def arrays_of(mesh: Mesh) -> dict[str, Floats]:
    """Every array that a mesh has, by name."""
    return {name: value for name, value in vars(mesh).items() if isinstance(value, np.ndarray)} | mesh.attributes


def _primitive(keeper: Keeper, item: Item, primitive: Item, material: Material, shared: KeptMesh) -> Mesh | None:
    extras = shared.extras[0], keeper.extras(primitive, without="targetNames")
    kept = KeptMesh(keeper.rest(primitive, read=(DRACO,)), shared.mesh_rest, extras, bool(_listed_names(primitive)))
    fields = read_geometry(keeper, primitive, kept)
    if fields is None:
        keeper.lose("primitives with nothing to draw")
        return None
    fields |= {"morph_names": _morph_names(item, primitive), "name": item.name(""), "extras": joined_extras(*extras)}
    if "normals" not in fields and material.normal_texture and fields["mode"] == "triangles":
        kept.unfaceted = Mesh(**fields)
        primitive.source.reserve(primitive.place, fields["indices"].size * (128 + 12 * kept.unfaceted.morph_count))
        primitive.source.reserve(primitive.place, fields["indices"].size * 64 * len(fields["attributes"]))
        mesh = replace(kept.unfaceted.faceted(), _kept=kept)
    else:
        mesh = Mesh(**fields, _kept=kept)
    kept.arrays = arrays_of(mesh)
    return mesh


def read_mesh(keeper: Keeper, materials: Materials, item: Item) -> tuple[tuple[Mesh, Material], ...]:
    """Each primitive, with its material."""
    shared = KeptMesh({}, keeper.rest(item), (keeper.extras(item, without="targetNames"), None), False)
    parts = []
    for primitive in item.items("primitives"):
        with item.source.errors_at(primitive.place):
            material = materials.of(primitive)
            mesh = _primitive(keeper, item, primitive, material, shared)
            if mesh:
                parts.append((mesh, material))
    return tuple(parts)
