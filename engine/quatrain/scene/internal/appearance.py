"""What each node draws, and how it looks."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...compiled.tables import Table
from ...drawing.drawables import Drawables, Pair
from ...drawing.layout import AppearanceRecord
from ...drawing.skins import skinned_parts
from ...math.formulas.algebra import IDENTITY, Quat
from ...math.inputs import Floats
from ...model.colors import to_linear
from ...model.material import Material
from ...store.nodes import Slots
from .tree import Cast, Entry

_WHITE = (1.0, 1.0, 1.0, 1.0)


@dataclass(slots=True)
class Look:
    """An actor's `instances` are all of its model's."""

    instances: list[int] = field(default_factory=list)
    material: Material | None = None
    twist: Quat = IDENTITY


_PLAIN = Look()


class Looks:
    """Only nodes that draw something, or that differ from the default, have a `Look`.

    Colours and visibility are in a table with a row for each slot, so that many can be set at once.
    """

    def __init__(self, drawables: Drawables, slots: Slots) -> None:
        self._drawables, self._slots, self._instances = drawables, slots, drawables.store.instances
        self._looks: dict[int, Look] = {}
        self._painted = 0
        #: The node that each instance was made for. For a model's mesh, that is the actor.
        self.holders: dict[int, Entry] = {}

    def of(self, entry: Entry) -> Look:
        """To read."""
        return self._looks.get(entry.slot, _PLAIN)

    def _own(self, entry: Entry) -> Look:
        return self._looks.get(entry.slot) or self._looks.setdefault(entry.slot, Look())

    def _table(self) -> Table[AppearanceRecord]:
        store = self._drawables.store
        store.looks.reserve(store.slots.length)
        return store.looks

    def dress(self, cast: Cast) -> None:
        """Make the instances of a new actor."""
        look, placed = self._own(cast.entry), cast.placed
        for part, skin in zip(placed.rig.parts, skinned_parts(placed.rig), strict=True):
            pair = part.mesh, part.material
            weights = placed.slots[placed.rig.morphs[part.node][0]] if part.node in placed.rig.morphs else -1
            if skin is None:
                instance = self._drawables.add(pair, placed.slots[part.node], placed.slot, weights)
            else:
                instance = self._drawables.add_skinned(pair, placed.slot, weights, placed.row, skin)
            look.instances.append(instance)
            self.holders[instance] = cast.entry

    def open(self, cast: Cast) -> None:
        """An actor's nodes have just been given entries."""
        assert cast.entries is not None
        for part, instance in zip(cast.placed.rig.parts, self.of(cast.entry).instances, strict=True):
            entry = cast.entries[part.node]
            self._own(entry).instances.append(instance)
            self._instances.columns.node[instance] = entry.slot
            self._slots.keep(entry.slot)  # Its world pose sets the winding, even if it is a joint too.

    def set_mesh(self, entry: Entry, pair: Pair | None) -> None:
        """For a plain node."""
        self._undress(entry)
        if pair:
            look = self._own(entry)
            entry.weights = self._slots.add_weights(pair[0].morph_count) if pair[0].morph_count else range(0)
            weights = entry.weights[0] if entry.weights else -1
            look.instances = [self._drawables.add(pair, entry.slot, entry.slot, weights)]
            self.holders[look.instances[0]] = entry
            if look.twist is not IDENTITY:
                self.set_twist(entry, look.twist)

    def _undress(self, entry: Entry) -> None:
        instances = self.of(entry).instances
        self._drawables.remove(instances)
        for instance in instances:
            del self.holders[instance]
        instances.clear()
        if entry.weights:
            self._slots.remove(entry.weights)
            entry.weights = range(0)

    def forget(self, entry: Entry) -> None:
        """A node is being removed. A model's instances stay, unseen, for as long as its actor does."""
        if entry.owner:
            for instance in self.of(entry).instances:
                self._instances.columns.live[instance] = 0
        else:
            self._undress(entry)
        self._looks.pop(entry.slot, None)
        table = self._table()
        table.columns.painted[entry.slot] = table.columns.hidden[entry.slot] = 0
        self._drawables.restyle()

    def set_material(self, entry: Entry, material: Material) -> None:
        self._own(entry).material = material
        for instance in self.of(entry).instances:
            self._drawables.repaint(instance, material)

    def set_twist(self, entry: Entry, twist: Quat) -> None:
        self._own(entry).twist = twist
        self._instances.columns.twist[self.of(entry).instances] = twist

    def color(self, slot: int) -> tuple[float, float, float, float]:
        table = self._table()
        return tuple(table.columns.color[slot].tolist()) if table.columns.painted[slot] else _WHITE

    def colors(self, slots: np.ndarray) -> Floats:
        table = self._table()
        return np.where(table.columns.painted[slots, None] > 0, table.columns.color[slots], _WHITE)

    def set_color(self, slot: int, color: tuple[float, float, float, float]) -> None:
        self._paint(slot, color, self._painted + 1)
        self._painted += 1

    def set_colors(self, slots: np.ndarray, colors: Any) -> None:
        """Four sRGB numbers for all the slots, or four for each. They take effect in order."""
        self._paint(slots, colors, self._painted + 1 + np.arange(len(slots)))
        self._painted += len(slots)

    def _paint(self, slots: Any, colors: Any, turns: Any) -> None:
        table = self._table()
        self._drawables.restyle()
        table.columns.color[slots], table.columns.tint[slots], table.columns.painted[slots] = (
            colors,
            to_linear(colors),
            turns,
        )

    def visible(self, slots: Any) -> Any:
        """Each slot's own flag, or one slot's."""
        return self._table().columns.hidden[slots] == 0

    def set_visible_many(self, slots: Any, flags: Any) -> None:
        """One flag for all the slots, or one each."""
        self._drawables.restyle()
        self._table().columns.hidden[slots] = np.logical_not(flags)

    def refresh(self, top: Entry) -> None:
        """A node has been given another parent, which may be hidden."""
        self._drawables.restyle()

    def _answers_for(self, entry: Entry) -> list[int]:
        """The instances that no entry below it has."""
        return [] if entry.cast and entry.cast.entries is not None else self.of(entry).instances

    def instances_below(self, top: Entry) -> list[int]:
        """Those in and below a node. An actor's own come first, in its model's order."""
        found = [instance for entry in top.subtree() for instance in self._answers_for(entry)]
        rank = {instance: k for k, instance in enumerate(self.of(top).instances)}
        return sorted(found, key=lambda instance: rank.get(instance, len(rank)))
