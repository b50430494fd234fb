"""The registry of what a scene draws: an instance for each mesh of each node, and the primitives that they share."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..math.formulas.algebra import IDENTITY
from ..model.material import Material
from ..model.mesh import Mesh
from .layout import SceneTables
from .skins import SkinnedPrimitive
from .sort_keys import KeySorter, VertexFormat, get_material_features, get_vertex_format, pack_sort_key
from .visibility import propagate_appearance

MeshAndMaterial: TypeAlias = tuple[Mesh, Material]


@dataclass(slots=True)
class Primitive:
    """Python's side of a `PrimitiveRecord`."""

    mesh: Mesh
    material: Material
    joint_spheres: bytes  # as in `SkinnedPrimitive`, or empty if it has no skin
    format: VertexFormat
    users: int = 0  # how many instances it has; it is freed with the last


class Drawables:
    """Owns a scene's `instances` and `primitives` tables. An instance or a primitive is known by its row."""

    def __init__(self, store: SceneTables) -> None:
        self.store, self.sorter = store, KeySorter()
        self.primitives: dict[int, Primitive] = {}
        #: How many primitives have an alpha-blended material.
        self.blended_count = 0
        #: Goes up whenever an instance is added or removed, or a tint or a node's visibility may have changed.
        self.version = 0
        self._evaluated_version = self._last_serial = 0
        self._primitive_rows: dict[tuple[Mesh, Material, bytes], int] = {}
        # The IDs that go into sort keys.
        self._format_ids: dict[VertexFormat, int] = {}
        self._feature_ids: dict[Hashable, int] = {}
        self._material_ids: dict[Material, int] = {}
        #: How many primitives have each material. Its ID goes with the last, so that the material can be collected.
        self._material_users: Counter[Material] = Counter()

    def _create_primitive(self, mesh: Mesh, material: Material, joint_spheres: bytes) -> int:
        store, vertex_format = self.store, get_vertex_format(mesh, material, bool(joint_spheres))
        self._last_serial += 1
        self._material_users[material] += 1
        self.blended_count += material.alpha == "blend"
        format_id = self._format_ids.setdefault(vertex_format, len(self._format_ids))
        features_id = self._feature_ids.setdefault(get_material_features(material), len(self._feature_ids))
        material_id = self._material_ids.setdefault(material, self._last_serial)
        sphere, _, morph_distances = mesh._bounds
        sphere_floats = np.frombuffer(joint_spheres, np.float32)
        row = store.primitives.add(
            serial=self._last_serial,
            material_id=material_id,
            format_id=format_id,
            is_triangles=mesh.mode == "triangles",
            opaque=material.alpha == "opaque",
            blended=material.alpha == "blend",
            has_twist=vertex_format.has_twist,
            sphere=sphere,
            joint_spheres=store.floats.put(sphere_floats),
            joint_count=len(sphere_floats) // 4,
            morph_distances=store.floats.put(morph_distances),
            morph_count=len(morph_distances),
        )
        store.primitives.columns.sort_key[row] = pack_sort_key(format_id, features_id, material_id, row)
        self.primitives[row] = Primitive(mesh, material, joint_spheres, vertex_format)
        return row

    def _acquire_primitive(self, mesh: Mesh, material: Material, joint_spheres: bytes) -> int:
        """Find or create a primitive, count one more user of it, and return its row."""
        key = mesh, material, joint_spheres
        if (row := self._primitive_rows.get(key)) is None:
            row = self._primitive_rows[key] = self._create_primitive(*key)
        self.primitives[row].users += 1
        return row

    def _release_primitive(self, row: int) -> None:
        """Count one fewer user of a primitive, and free it if that was the last."""
        primitive = self.primitives[row]
        primitive.users -= 1
        if primitive.users:
            return
        columns, material = self.store.primitives.columns, primitive.material
        self.store.floats.free(columns.joint_spheres.item(row), 4 * columns.joint_count.item(row))
        self.store.floats.free(columns.morph_distances.item(row), columns.morph_count.item(row))
        self.store.primitives.free(row)
        del self.primitives[row], self._primitive_rows[primitive.mesh, material, primitive.joint_spheres]
        self.blended_count -= material.alpha == "blend"
        self._material_users[material] -= 1
        if not self._material_users[material]:
            del self._material_users[material], self._material_ids[material]

    def add(
        self, pair: MeshAndMaterial, node: int, owner_node: int, first_morph: int, joint_spheres: bytes = b""
    ) -> int:
        """Add an instance, and return its row. The numbers are as in `InstanceRecord`. For a skin use `add_skinned`."""
        self.mark_dirty()
        return self.store.instances.add(
            primitive=self._acquire_primitive(*pair, joint_spheres),
            transform_node=node,
            owner_node=owner_node,
            mesh_node=node,
            first_morph=first_morph,
            live=1,
            twist=IDENTITY,
        )

    def add_skinned(
        self, pair: MeshAndMaterial, node: int, first_morph: int, actor: int, skin: SkinnedPrimitive
    ) -> int:
        """Add a skinned instance, and return its row. `node` is its actor's node index, and `actor` the actor's row."""
        row = self.add(pair, node, node, first_morph, skin.joint_spheres)
        columns = self.store.instances.columns
        columns.actor[row], columns.first_joint[row] = actor, skin.first_joint
        columns.ancestors[row], columns.ancestor_count[row] = self.store.ints.put(skin.ancestors), len(skin.ancestors)
        return row

    def get_primitive(self, instance: int) -> Primitive:
        return self.primitives[self.store.instances.columns.primitive.item(instance)]

    def set_material(self, instance: int, material: Material) -> None:
        rows, old = self.store.instances.columns.primitive, self.get_primitive(instance)
        old_row, rows[instance] = rows.item(instance), self._acquire_primitive(old.mesh, material, old.joint_spheres)
        self._release_primitive(old_row)

    def remove(self, instances: Sequence[int]) -> None:
        columns = self.store.instances.columns
        self.mark_dirty()
        for instance in instances:
            self._release_primitive(columns.primitive.item(instance))
            self.store.ints.free(columns.ancestors.item(instance), columns.ancestor_count.item(instance))
            self.store.instances.free(instance)

    def mark_dirty(self) -> None:
        """Note that an instance has been added or removed, or a node's colour, visibility or parent has changed."""
        self.version += 1

    def evaluate(self) -> None:
        """Bring the instances' tints and visibility up to date."""
        self.store.appearances.reserve(self.store.nodes.length)
        if self._evaluated_version != self.version:
            propagate_appearance(self.store.address, self.version)
            self._evaluated_version = self.version
