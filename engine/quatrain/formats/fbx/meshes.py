"""Mesh import: triangulates and welds a node's geometry, and splits it into a `Mesh` for each material."""

import numpy as np

from ...math.formulas.vectors import cross
from ...model.mesh import Mesh
from ...model.node import DEFAULT_MATERIAL
from ..mesh_arguments import MeshArguments
from .blend_shapes import BlendChannel, read_channels, read_offsets, read_rest_weights
from .hierarchy import Hierarchy
from .layer_elements import Attribute, read_attribute, read_material_slots
from .materials import MaterialReader
from .objects import Objects
from .skins import SkinReader
from .triangulation import Polygons, triangulate
from .welding import weld_corners


def _normalize(vectors: np.ndarray) -> np.ndarray:
    """The vectors at length 1. A zero or infinite one becomes +Y."""
    lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
    valid, unit = (lengths > 1e-18) & (lengths < np.inf), vectors / lengths[:, None]
    return unit if valid.all() else np.where(valid[:, None], unit, (0, 1, 0))


def _transform(matrix: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """A 3 by 3 matrix times each vector. It is nearly always a change of units, which one multiplication does."""
    return vectors * matrix[0, 0] if (matrix == matrix[0, 0] * np.eye(3)).all() else vectors @ matrix.T


def _normal_matrix(linear: np.ndarray) -> np.ndarray:
    """The cofactor matrix, scaled. It is a positive multiple of the inverse transpose, but exists for a zero scale."""
    x, y, z = map(tuple, linear.tolist())
    cofactors = np.array([cross(y, z), cross(z, x), cross(x, y)])
    divisor = np.abs(cofactors).max() * (-1 if linear[0] @ cofactors[0] < 0 else 1)
    return (cofactors / (divisor or 1)).astype(np.float32)


class MeshReader:
    """Reads what each node draws. Instances of a geometry share its meshes where they can."""

    def __init__(self, objects: Objects, hierarchy: Hierarchy, materials: MaterialReader) -> None:
        self._objects, self._hierarchy, self._materials = objects, hierarchy, materials
        self._skins, self._channels = SkinReader(objects, hierarchy), read_channels(objects)
        self._materials_by_model = objects.connections("Material", "Model").children_by_parent()
        self._cache: dict[tuple[int, bytes, tuple[int, ...], int | None], MeshArguments] = {}
        links = objects.connections("Geometry", "Model")
        is_mesh, nodes = objects.has_subclass(links.children, "Mesh"), hierarchy.node_by_row[links.parents]
        if not is_mesh.all():
            objects.source.warn("Objects", "NURBS, patches and lines are left out; convert them to polygons")
        is_mesh &= nodes >= 0
        #: The row of the geometry of each node that has one.
        self.geometries = dict(zip(nodes[is_mesh].tolist(), links.children[is_mesh].tolist(), strict=True))
        hidden = nodes[is_mesh][objects.float_property(links.parents[is_mesh], "Visibility", 1) == 0]
        if len(hidden):
            names = ", ".join(repr(hierarchy.names[node]) for node in hidden[:8]) + ", ..." * (len(hidden) > 8)
            objects.source.warn("Objects", f"hidden meshes are drawn, unless you set `visible` on their nodes: {names}")

    def blend_channels(self, node: int) -> list[BlendChannel]:
        return self._channels.get(self.geometries[node], [])

    def read(self, node: int) -> MeshArguments:
        """The meshes of one of the nodes in `geometries`."""
        geometry, matrix = self.geometries[node], self._hierarchy.geometric_transform(node)
        materials = self._materials_by_model.get(int(self._hierarchy.rows[node]), [])
        location = f"node {self._hierarchy.names[node]!r}"
        # A skin is never shared, because its unweighted points are bound to its own node.
        key = geometry, matrix.tobytes(), tuple(materials), node if geometry in self._skins.by_geometry else None
        if key not in self._cache:
            with self._objects.source.errors_at(location):
                self._cache[key] = self._build(node, matrix, materials, location)
        self._objects.source.reserve(location, 512 * (len(materials) + len(self.blend_channels(node))))
        return self._cache[key]

    def _build(self, node: int, matrix: np.ndarray, materials: list[int], location: str) -> MeshArguments:
        """Build a node's meshes, with its geometric transform `matrix` baked into them."""
        records, source, geometry = self._objects.records, self._objects.source, self.geometries[node]
        coordinates = records.array(records.child(geometry, "Vertices"))
        polygons = Polygons.from_indices(records.array(records.child(geometry, "PolygonVertexIndex"), np.int64))
        point_count = len(coordinates) // 3
        if len(coordinates) % 3 or polygons.points.max(initial=0) >= max(point_count, 1):
            raise source.error(location, f"its polygons use points that its {len(coordinates):,} coordinates lack")
        if not point_count or polygons.sizes.max(initial=0) < 3:
            if point_count:
                source.warn(location, "it has no faces, and is left out")
            return {}
        source.reserve(location, 128 * len(polygons.points) + 64 * point_count)
        triangles, triangle_polygons = triangulate(source, location, polygons, coordinates.reshape(-1, 3))
        linear = matrix[:, :3]
        if np.linalg.det(linear) < 0:  # A mirror reverses the winding order.
            triangles = triangles[:, ::-1]

        by_point = {"positions": _transform(linear, coordinates.reshape(-1, 3)) + matrix[:, 3]}
        if binding := self._skins.read(geometry, point_count, node, location):
            by_point |= {"joints": binding.joints, "weights": binding.weights}
        attributes, uv_names = self._read_attributes(geometry, polygons, _normal_matrix(linear))
        channels, morphs = self.blend_channels(node), {}
        if channels:
            morphs = self._read_morphs(channels, point_count, linear, "normals" in attributes, location)
        morph_names = [name for channel in channels for name in channel.target_names()]
        vertex_corners, corner_vertices = weld_corners(polygons.points, point_count, list(attributes.values()))

        slots = read_material_slots(records, geometry, len(polygons.sizes))
        slots = slots.clip(0, max(len(materials) - 1, 0))[triangle_polygons]
        parts, all_indices, name = [], corner_vertices[triangles], self._objects.name(geometry)
        for slot in np.bincount(slots).nonzero()[0].tolist():
            source.reserve(location, 16 * len(polygons.points))
            indices, used = all_indices[slots == slot], np.zeros(len(vertex_corners), bool)
            used[indices] = True
            corners = vertex_corners[used]
            points = polygons.points[corners]
            source.reserve(location, 12 * len(points) * len(morph_names) * len(morphs))
            arrays = {key: values.take(by_corner[corners], 0) for key, (values, by_corner) in attributes.items()}
            arrays |= {key: offsets.take(points, 1) for key, offsets in morphs.items()}
            arrays |= {key: values.take(points, 0) for key, values in by_point.items()}
            if "normals" in arrays:
                arrays["normals"] = _normalize(arrays["normals"])
            arrays["indices"] = (used.cumsum() - 1)[indices]
            mesh = Mesh(**arrays, attributes={}, morph_names=morph_names, mode="triangles", name=name)
            material = self._materials.read(materials[slot], uv_names) if materials else DEFAULT_MATERIAL
            if mesh.normals is None and material.normal_texture:  # A normal map needs vertex normals.
                source.reserve(location, indices.size * (128 + 12 * len(morph_names)))
                mesh = mesh.faceted()
            parts.append((mesh, material))
        weights = read_rest_weights(self._objects, channels) if channels else ()
        return {"parts": tuple(parts), "skin": binding.skin if binding else None, "morph_weights": weights}

    def _read_attributes(
        self, geometry: int, polygons: Polygons, normal_matrix: np.ndarray
    ) -> tuple[dict[str, Attribute], tuple[str, ...]]:
        """The attributes that can differ between corners, by their names in `Mesh`, and the names of the UV sets."""
        records, found = self._objects.records, {}
        uv_names: list[str] = []
        element = records.child(geometry, "LayerElementNormal")
        normals = read_attribute(records, element, "Normals", "NormalsIndex", 3, polygons)
        if normals and normals.values.any():
            found["normals"] = Attribute(_transform(normal_matrix, normals.values), normals.indices)
        for element in records.children(geometry, "LayerElementUV")[:2]:
            uvs = read_attribute(records, element, "UV", "UVIndex", 2, polygons)
            if uvs:  # FBX counts v from the bottom of an image, and the engine from the top.
                flipped = uvs.values * np.array((1, -1), np.float32) + np.array((0, 1), np.float32)
                found["uvs2" if uv_names else "uvs"] = Attribute(flipped, uvs.indices)
                uv_names.append(records.text(records.child(element, "Name")))
        element = records.child(geometry, "LayerElementColor")
        colors = read_attribute(records, element, "Colors", "ColorIndex", 4, polygons)
        # Exporters fill unpainted vertex colours with white or with black, so ignore those.
        if colors and colors.values[:, :3].any() and (colors.values != 1).any():
            found["colors"] = Attribute(colors.values.clip(0, 1), colors.indices)
        return found, tuple(uv_names)

    def _read_morphs(
        self, channels: list[BlendChannel], point_count: int, linear: np.ndarray, has_normals: bool, location: str
    ) -> dict[str, np.ndarray]:
        """The morph targets' `(targets, control points, 3)` offsets, by their names in `Mesh`."""
        found = {}
        if (offsets := read_offsets(self._objects, channels, "Vertices", point_count, location)) is not None:
            found["morph_positions"] = _transform(linear.astype(np.float32), offsets)
        offsets = read_offsets(self._objects, channels, "Normals", point_count, location) if has_normals else None
        if offsets is not None:
            found["morph_normals"] = _transform(_normal_matrix(linear), offsets)
        return found
