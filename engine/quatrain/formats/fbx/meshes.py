"""From a node's geometry to a `Mesh` for each of its materials."""

from typing import Any

import numpy as np

from ...math.formulas.vectors import cross
from ...math.inputs import Floats
from ...model.mesh import Mesh
from .blend_shapes import Channel, read_channels, read_offsets
from .hierarchy import Hierarchy
from .layer_elements import Attribute, material_slots, read_attribute
from .materials import Materials
from .objects import Objects
from .skins import Skins
from .triangulation import Polygons, triangulate
from .welding import distinct_corners


def _unit(vectors: Floats) -> Floats:
    """The vectors at length 1. One with no length points up."""
    lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
    usable = (lengths > 1e-18) & (lengths < np.inf)
    return (
        vectors / lengths[:, None] if usable.all() else np.where(usable[:, None], vectors / lengths[:, None], (0, 1, 0))
    )


def _through(matrix: Floats, vectors: Floats) -> Floats:
    """The matrix times each vector. It is nearly always just a change of units."""
    return vectors * matrix[0, 0] if (matrix == matrix[0, 0] * np.eye(3)).all() else vectors @ matrix.T


def _for_normals(linear: Floats) -> Floats:
    """The inverse transpose, but for its size. Unlike that, it exists when a scale is zero."""
    x, y, z = map(tuple, linear.tolist())
    cofactors = np.array([cross(y, z), cross(z, x), cross(x, y)])
    size = np.abs(cofactors).max() * (-1 if linear[0] @ cofactors[0] < 0 else 1)
    return (cofactors / (size or 1)).astype(np.float32)


class Meshes:
    """Reads what each node draws. Nodes that use a geometry in the same way share its meshes."""

    def __init__(self, objects: Objects, hierarchy: Hierarchy, materials: Materials) -> None:
        self._objects, self._hierarchy, self._materials = objects, hierarchy, materials
        self._skins, self._channels = Skins(objects, hierarchy), read_channels(objects)
        self._slots = objects.links("Material", "Model").by_parent()
        self._known: dict[Any, dict[str, Any]] = {}
        links = objects.links("Geometry", "Model")
        meshes = objects.is_a(links.children, "Mesh")
        nodes = hierarchy.number[links.parents]
        if not meshes.all():
            objects.source.warn("Objects", "NURBS, patches and lines are left out; convert them to polygons")
        meshes &= nodes >= 0
        #: The geometry of each node that has one.
        self.geometries = dict(zip(nodes[meshes].tolist(), links.children[meshes].tolist(), strict=True))
        hidden = nodes[meshes][objects.number(links.parents[meshes], "Visibility", 1) == 0]
        if len(hidden):
            names = ", ".join(repr(hierarchy.names[node]) for node in hidden[:8]) + ", ..." * (len(hidden) > 8)
            objects.source.warn("Objects", f"hidden meshes are drawn, unless you set `visible` on their nodes: {names}")

    def channels(self, node: int) -> list[Channel]:
        return self._channels.get(self.geometries[node], [])

    def looks(self, node: int) -> dict[str, Any]:
        """The `parts` and `skin` of a node that has a geometry."""
        geometry, placement = self.geometries[node], self._hierarchy.placement(node)
        materials = self._slots.get(int(self._hierarchy.rows[node]), [])
        place = f"node {self._hierarchy.names[node]!r}"
        key = geometry, placement.tobytes(), tuple(materials), node if self._skins.has_skin(geometry) else None
        if key not in self._known:
            with self._objects.source.errors_at(place):
                self._known[key] = self._read(node, placement, materials, place)
        self._objects.source.reserve(place, 512 * (len(materials) + len(self.channels(node))))
        return self._known[key]

    def _read(self, node: int, placement: Floats, materials: list[int], place: str) -> dict[str, Any]:
        records, source, geometry = self._objects.records, self._objects.source, self.geometries[node]
        numbers = records.array(records.child(geometry, "Vertices"))
        polygons = Polygons.from_indices(records.array(records.child(geometry, "PolygonVertexIndex"), np.int64))
        count = len(numbers) // 3
        if len(numbers) % 3 or not 0 <= polygons.points.min(initial=0) <= polygons.points.max(initial=0) < max(
            count, 1
        ):
            raise source.error(place, f"its polygons use points that its {len(numbers):,} coordinates do not give")
        if not count or polygons.sizes.max(initial=0) < 3:
            if count:
                source.warn(place, "it has no faces, and is left out")
            return {}
        source.reserve(place, 128 * len(polygons.points) + 64 * count)
        triangles, owners = triangulate(source, place, polygons, numbers.reshape(-1, 3))
        linear = placement[:, :3]
        if np.linalg.det(linear) < 0:
            triangles = triangles[:, ::-1]

        by_point = {"positions": _through(linear, numbers.reshape(-1, 3)) + placement[:, 3]}
        binding = self._skins.read(geometry, count, node, place)
        if binding:
            by_point |= {"joints": binding.joints, "weights": binding.weights}
        by_corner, uv_names = self._attributes(geometry, polygons, _for_normals(linear))
        morphs = self._morphs(node, count, linear, "normals" in by_corner, place)
        names = [name for channel in self.channels(node) for name in channel.target_names()]
        corners, vertices = distinct_corners(polygons.points, count, list(by_corner.values()))

        slots = material_slots(records, geometry, len(polygons.sizes)).clip(0, max(len(materials) - 1, 0))[owners]
        parts, indices, name = [], vertices[triangles], self._objects.name(geometry)
        for slot in np.bincount(slots).nonzero()[0].tolist():
            source.reserve(place, 16 * len(polygons.points))
            own = indices[slots == slot]
            used = np.zeros(len(corners), bool)
            used[own] = True
            kept = corners[used]
            points = polygons.points[kept]
            source.reserve(place, 12 * len(points) * len(names) * len(morphs))
            fields: dict[str, Any] = {field: values.take(points, 0) for field, values in by_point.items()}
            fields |= {field: values.take(rows[kept], 0) for field, (values, rows) in by_corner.items()}
            fields |= {field: offsets.take(points, 1) for field, offsets in morphs.items()}
            if "normals" in fields:
                fields["normals"] = _unit(fields["normals"])
            mesh = Mesh(indices=(used.cumsum() - 1)[own], morph_names=names, name=name, **fields)
            material = self._materials.read(materials[slot], uv_names) if materials else None
            if mesh.normals is None and material and material.normal_texture:
                source.reserve(place, own.size * (128 + 12 * len(names)))
                mesh = mesh.faceted()
            parts.append((mesh, material))
        return {"parts": tuple(parts), "skin": binding.skin if binding else None}

    def _attributes(
        self, geometry: int, polygons: Polygons, turn: Floats
    ) -> tuple[dict[str, Attribute], tuple[str, ...]]:
        """The fields of `Mesh` that can differ between the corners at one point, and the names of the UV sets."""
        records, found = self._objects.records, {}
        uv_names: list[str] = []
        layer = records.child(geometry, "LayerElementNormal")
        normals = read_attribute(records, layer, ("Normals", "NormalsIndex"), 3, polygons)
        if normals and normals.values.any():
            found["normals"] = Attribute(_through(turn, normals.values), normals.rows)
        for layer in records.children(geometry, "LayerElementUV")[:2]:
            uvs = read_attribute(records, layer, ("UV", "UVIndex"), 2, polygons)
            if uvs:  # FBX counts v from the bottom of an image.
                flipped = uvs.values * np.array((1, -1), np.float32) + np.array((0, 1), np.float32)
                found["uvs2" if uv_names else "uvs"] = Attribute(flipped, uvs.rows)
                uv_names.append(records.text(records.child(layer, "Name")))
        layer = records.child(geometry, "LayerElementColor")
        colors = read_attribute(records, layer, ("Colors", "ColorIndex"), 4, polygons)
        # Exporters fill a layer that nobody painted with white or with black.
        if colors and colors.values[:, :3].any() and (colors.values != 1).any():
            found["colors"] = Attribute(colors.values.clip(0, 1), colors.rows)
        return found, tuple(uv_names)

    def _morphs(self, node: int, count: int, linear: Floats, has_normals: bool, place: str) -> dict[str, Floats]:
        """The offsets of each point, for the fields of `Mesh` that hold them."""
        wanted = [("morph_positions", "Vertices", linear.astype(np.float32))] if self.channels(node) else []
        if wanted and has_normals:
            wanted.append(("morph_normals", "Normals", _for_normals(linear)))
        found = {}
        for field, name, matrix in wanted:
            offsets = read_offsets(self._objects, self.channels(node), name, count, place)
            if offsets is not None:
                found[field] = _through(matrix, offsets)
        return found
