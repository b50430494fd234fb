"""The scene's meshes: an instance for each mesh of each node, in kits that share a mesh and a material."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from ..math.formulas.algebra import IDENTITY
from ..model.material import Material
from ..model.mesh import Mesh
from .layout import SceneTables
from .skins import SkinnedPrimitive
from .sort_keys import Form, Sorter, form_of, kind_of, rank_of
from .visibility import pass_down

MeshAndMaterial = tuple[Mesh, Material]


@dataclass(slots=True)
class Primitive:
    """`spheres` are those of its skin, and empty if it has none."""

    mesh: Mesh
    material: Material
    spheres: bytes
    form: Form
    users: int = 0


class Drawables:
    """Keeps the `instances` and `kits` tables."""

    def __init__(self, store: SceneTables) -> None:
        self.store = store
        self.primitives: dict[int, Primitive] = {}
        self.sorter = Sorter()
        #: How many kits have a blended material.
        self.blended = 0
        #: Counts the changes to which instances there are and how they look.
        self.changes = 0
        self._settled = self._serial = 0
        self._rows: dict[tuple[Mesh, Material, bytes], int] = {}
        self._forms: dict[Form, int] = {}
        self._kinds: dict[Hashable, int] = {}
        self._paints: dict[Material, int] = {}
        self._paint_users: Counter[Material] = Counter()

    def _make_kit(self, mesh: Mesh, material: Material, spheres: bytes) -> int:
        store, kit = self.store, Primitive(mesh, material, spheres, form_of(mesh, material, bool(spheres)))
        self._serial += 1
        self._paint_users[material] += 1
        self.blended += material.alpha == "blend"
        form = self._forms.setdefault(kit.form, len(self._forms))
        kind = self._kinds.setdefault(kind_of(material), len(self._kinds))
        paint = self._paints.setdefault(material, self._serial)
        whole, _, reach = mesh._bounds
        columns = np.frombuffer(spheres, np.float32)
        row = store.primitives.add(
            serial=self._serial,
            paint=paint,
            form=form,
            solid=mesh.mode == "triangles",
            opaque=material.alpha == "opaque",
            blended=material.alpha == "blend",
            twists=kit.form.twists,
            sphere=whole,
            spheres=store.floats.put(columns),
            joint_count=len(columns) // 4,
            reach=store.floats.put(reach),
            morph_count=len(reach),
        )
        store.primitives.columns.rank[row], self.primitives[row] = rank_of(form, kind, paint, row), kit
        return row

    def _drop_kit(self, row: int) -> None:
        kit, kits, floats = self.primitives.pop(row), self.store.primitives, self.store.floats
        floats.free(kits.columns.spheres.item(row), 4 * kits.columns.joint_count.item(row))
        floats.free(kits.columns.reach.item(row), kits.columns.morph_count.item(row))
        kits.free(row)
        del self._rows[kit.mesh, kit.material, kit.spheres]
        self.blended -= kit.material.alpha == "blend"
        self._paint_users[kit.material] -= 1
        if not self._paint_users[kit.material]:
            del self._paint_users[kit.material], self._paints[kit.material]

    def _join(self, mesh: Mesh, material: Material, spheres: bytes) -> int:
        row = self._rows.get((mesh, material, spheres))
        if row is None:
            row = self._rows[mesh, material, spheres] = self._make_kit(mesh, material, spheres)
        self.primitives[row].users += 1
        return row

    def _leave(self, row: int) -> None:
        self.primitives[row].users -= 1
        if not self.primitives[row].users:
            self._drop_kit(row)

    def add(self, pair: MeshAndMaterial, slot: int, holder: int, morphs: int) -> int:
        """A new instance with no skin. `morphs` is the slot of its first morph weight, or -1."""
        self.mark_dirty()
        return self.store.instances.add(
            primitive=self._join(*pair, b""),
            transform_node=slot,
            owner_node=holder,
            mesh_node=slot,
            morphs=morphs,
            live=1,
            twist=IDENTITY,
        )

    def add_skinned(self, pair: MeshAndMaterial, slot: int, morphs: int, actor: int, skin: SkinnedPrimitive) -> int:
        """A new instance on the actor at `slot`."""
        self.mark_dirty()
        return self.store.instances.add(
            primitive=self._join(*pair, skin.spheres),
            transform_node=slot,
            owner_node=slot,
            mesh_node=slot,
            morphs=morphs,
            live=1,
            twist=IDENTITY,
            actor=actor,
            joint=skin.joint,
            ancestors=self.store.ints.put(skin.lineage),
            ancestor_count=len(skin.lineage),
        )

    def primitive_of(self, instance: int) -> Primitive:
        return self.primitives[self.store.instances.columns.primitive.item(instance)]

    def set_material(self, instance: int, material: Material) -> None:
        old, kit = self.store.instances.columns.primitive.item(instance), self.primitive_of(instance)
        self.store.instances.columns.primitive[instance] = self._join(kit.mesh, material, kit.spheres)
        self._leave(old)

    def remove(self, instances: Sequence[int]) -> None:
        table = self.store.instances
        self.mark_dirty()
        for instance in instances:
            self._leave(table.columns.primitive.item(instance))
            self.store.ints.free(table.columns.ancestors.item(instance), table.columns.ancestor_count.item(instance))
            table.free(instance)

    def mark_dirty(self) -> None:
        """Note a change to a colour, to what is hidden, or to who is below whom."""
        self.changes += 1

    def evaluate(self) -> None:
        """Make the instances' colours and visibility current."""
        self.store.appearances.reserve(self.store.nodes.length)
        if self._settled != self.changes:
            pass_down(self.store.address, self.changes)
            self._settled = self.changes
