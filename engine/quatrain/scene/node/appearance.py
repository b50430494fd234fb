"""What a node looks like."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from ...drawing.cpu_skinning import world_vertices
from ...errors import unknown_name
from ...math import inputs
from ...math.inputs import Floats, RotationLike
from ...math.quaternion import Quaternion, wrap
from ...model.colors import Color, rgba
from ...model.material import Material
from ...model.mesh import Mesh
from ...model.node import one_part
from ...store.transform_edits import SET_POSITION
from ..internal.appearance import Look
from ..internal.tree import Entry
from .base import NodeBase

_NONE = (0.0, 0.0, 0.0)


class Appearance(NodeBase):
    """On an actor, `material`, `color` and `twist` apply to all of its model's meshes."""

    def _look(self) -> Look:
        return self._core.looks.of(self._entry)

    @property
    def mesh(self) -> Mesh | None:
        """The mesh that it draws; the first, if it has several. Only nodes from `Scene.add` can be given another."""
        instances = self._look().instances
        return self._core.drawables.kit_of(instances[0]).mesh if instances else None

    @mesh.setter
    def mesh(self, mesh: Mesh | None) -> None:
        material = self._look().material
        pair = None if mesh is None else one_part(mesh, material)
        if self._entry.owner or self._entry.cast:
            raise ValueError(f"{self.name!r} draws its model's meshes; hide it, and add a child with the new mesh")
        self._core.set_mesh(self._entry, pair)

    @property
    def material(self) -> Material | None:
        """The material of its mesh."""
        look = self._look()
        return self._core.drawables.kit_of(look.instances[0]).material if look.instances else look.material

    @material.setter
    def material(self, material: Material) -> None:
        core = self._core
        if not isinstance(material, Material):
            raise TypeError(f"material must be a Material, not {type(material).__name__}")
        with core.guard:
            core.looks.set_material(self._entry, material)

    @property
    def color(self) -> tuple[float, float, float, float]:
        """A tint that multiplies its material's colour. Nodes with different tints still share a draw call."""
        return self._core.looks.color(self._slot)

    @color.setter
    def color(self, color: Color) -> None:
        self._core.looks.set_color(self._slot, rgba(color))

    @property
    def twist(self) -> Quaternion:
        """For a mesh with `t`: the extra local rotation at `t = 1`. Each vertex is nlerped its share of it."""
        return wrap(self._look().twist)

    @twist.setter
    def twist(self, value: RotationLike) -> None:
        self._core.looks.set_twist(self._entry, inputs.one_rotation(value, "twist"))

    def _names_of(self, entry: Entry) -> tuple[str, ...]:
        if entry.owner:
            return entry.owner.model.nodes[entry.index].morph_names
        return entry.node.mesh.morph_names if entry.weights else ()

    def _named_weights(self) -> list[tuple[str, int]]:
        """The name and slot of each of its morph weights; for an actor, of all its model's."""
        core, cast = self._core, self._entry.cast
        entries = [entry for entry in core.open(cast) if entry.weights] if cast else [self._entry]
        return [pair for entry in entries for pair in zip(self._names_of(entry), entry.weights, strict=True)]

    @property
    def morph_names(self) -> tuple[str, ...]:
        """The name of each of its mesh's morph targets. An actor has those of all its meshes, once each."""
        names = [name for name, _ in self._named_weights()]
        return tuple(filter(None, dict.fromkeys(names)) if self._entry.cast else names)

    @property
    def morph_weights(self) -> Floats:
        """The weight of each of its mesh's morph targets.

        Set all in order, or some by name, as in `{"smile": 1}`. Set by name on an actor, they go to all of its meshes.
        """
        core = self._core
        return np.array([core.local_pose(core.address, slot)[1][0] for slot in self._entry.weights])

    @morph_weights.setter
    def morph_weights(self, weights: ArrayLike | Mapping[str, float]) -> None:
        if isinstance(weights, Mapping):
            named = self._named_weights()
            for name in weights.keys() - {name for name, _ in named if name}:
                raise unknown_name("morph target", name, (name for name, _ in named if name))
            self._set_weights({slot: inputs.one_number(weights[name], name) for name, slot in named if name in weights})
            return
        values, slots = inputs.finite(weights, "morph_weights"), self._entry.weights
        if values.shape != (len(slots),):
            raise ValueError(f"{self.name!r} has {len(slots)} morph targets, not {values.size}")
        self._set_weights(dict(zip(slots, values.tolist(), strict=True)))

    def _set_weights(self, weights: Mapping[int, float]) -> None:
        core = self._core
        for slot, weight in weights.items():
            core.move(core.address, slot, SET_POSITION, (min(max(weight, -1e30), 1e30), 0.0, 0.0), _NONE, _NONE)

    @property
    def visible(self) -> bool:
        """Whether it and those below it are drawn. Hidden nodes still move."""
        return not self.removed and bool(self._core.looks.visible(self._slot))

    @visible.setter
    def visible(self, visible: bool) -> None:
        self._core.looks.set_visible_many(self._slot, bool(visible))

    def vertices(self, *, alpha: float = 1.0) -> Floats:
        """`(n, 3)`: the world positions of every vertex in and below it, skinned, morphed and twisted as drawn."""
        core, alpha = self._core, inputs.one_number(alpha, "alpha", 0, 1)
        instances = core.looks.instances_below(self._entry)
        for actor in set(core.store.instances.columns.actor[instances].tolist()) - {-1}:
            core.settle_actor(actor)
        return np.concatenate([np.zeros((0, 3)), *(world_vertices(core.drawables, i, alpha) for i in instances)])
