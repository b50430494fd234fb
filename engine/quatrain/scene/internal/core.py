"""A scene's parts, and the changes to its shape that concern all of them."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Protocol

from ...drawing.drawables import Drawables
from ...drawing.layout import SceneTables
from ...model.model import Model
from ...modifiers.registry import Modifiers
from ...playback.mixers import Players
from ...store.rig import rig_of
from ...store.subsystems import StoreParts
from .animator.start import Playing
from .animator.state_machine import Machines
from .appearance import Looks
from .handle import bind, entry_of, is_node, unbind
from .tree import Cast, Entry, Tree


class Core(StoreParts[SceneTables]):
    """What a `Scene` and its nodes are handles on. `joint_kind` is the class of handle for a model's nodes."""

    def __init__(self, scene: Any, joint_kind: Callable[..., Any]) -> None:
        tables = SceneTables()
        super().__init__(tables)
        self.scene, self._joint_kind = scene, joint_kind
        self.tree = Tree()
        self.removals = 0
        self.modifiers = Modifiers(self, self)
        self.playing = Playing(self, Players(tables, self.program, self.actors.threads, self.writers), self.search)
        self.machines = Machines(self, self.playing)
        self.drawables = Drawables(tables)
        self.looks = Looks(self.drawables, self.slots)

    def own(self, node: Any, name: str) -> Entry:
        """The entry of a node that was given as the argument `name`."""
        if not is_node(node):
            raise TypeError(f"{name} must be a Node, not {type(node).__name__}")
        entry = entry_of(node)
        if self.tree.by_slot.get(entry.slot) is not entry:
            raise ValueError(f"{name} {node.name!r} is in another scene")
        return entry

    def slot_of(self, value: Any, name: str) -> int | None:
        return self.own(value, name).slot if is_node(value) else None

    def node_at(self, slot: int) -> Any:
        return self.tree.by_slot[slot].node

    def add(self, kind: Any, name: str, parent: Entry | None, pose: Sequence[float], model: Model | None) -> Entry:
        """A plain node, or with a `model` an actor."""
        rig = rig_of(model) if model else None
        with self.guard:
            entry = Entry(self.slots.add(pose, parent.slot if parent else -1))
            bind(kind, name, self, entry)
            self.tree.attach(entry, parent)
            if parent:
                self.modifiers.reshaping(parent.slot)
            if model and rig:
                entry.cast = Cast(entry, model, self.actors.add(rig, entry.slot))
                vars(entry.node)["_model"] = model
                self.looks.dress(entry.cast)
        return entry

    def open(self, cast: Cast) -> tuple[Entry, ...]:
        """An actor's nodes, which get entries and handles the first time."""
        if cast.entries is None:
            with self.guard:
                cast.entries = self._entries_for(cast)
                cast.nodes = tuple(entry.node for entry in cast.entries)
                self.looks.open(cast)
        return cast.entries

    def _entries_for(self, cast: Cast) -> tuple[Entry, ...]:
        placed, rig, top = cast.placed, cast.placed.rig, cast.entry
        self.actors.give_slots(placed)
        entries = tuple(Entry(placed.slots[index], cast, index) for index in range(len(cast.model.nodes)))
        attached = list(top.children)
        for other in attached:
            self.tree.detach(other)
        for entry, name, parent in zip(entries, rig.skeleton.names, rig.skeleton.parents, strict=True):
            bind(self._joint_kind, name, self, entry)
            self.tree.attach(entry, top if parent < 0 else entries[parent])
            if entry.index not in rig.in_palette:  # A joint's history is in the palette.
                self.slots.keep(entry.slot)
        for index, rows in rig.morphs.items():
            entries[index].weights = placed.slots[rows.start : rows.stop]
        for other in attached:
            self.tree.attach(other, top)
        return entries

    def search(self, top: Entry, names: Iterable[str]) -> dict[str, Entry]:
        """The first node below `top` of each name that has one. Within a model, a joint wins over its namesakes."""
        wanted, found = set(names), {}
        for entry in top.subtree():
            name = entry.node.name
            if name in wanted and entry is not top:
                found[name] = self._preferred(entry, top)
                wanted.remove(name)
            unopened = entry.unopened()
            for name in [name for name in wanted if name in unopened] if unopened else ():
                assert entry.cast is not None
                found[name] = self.open(entry.cast)[unopened[name]]
                wanted.remove(name)
            if not wanted:
                break
        return found | {top.node.name: top} if top.node.name in wanted else found

    def _preferred(self, entry: Entry, top: Entry) -> Entry:
        owner, name = entry.owner, entry.node.name
        if owner and owner.entries and name in owner.model._skeleton.first:
            best = owner.entries[owner.model._skeleton.first[name]]
            if best is not top and best.node.name == name and best.is_within(top):
                return best
        return entry

    def reparent(self, entry: Entry, parent: Entry | None) -> None:
        with self.guard:
            self.modifiers.reparenting(entry.slot)
            self.modifiers.reshaping(parent.slot if parent else -1)
            self.slots.set_parent(entry.slot, parent.slot if parent else -1)
            self.tree.detach(entry)
            self.tree.attach(entry, parent)
            if entry.owner:
                self.actors.rearranged(entry.owner.placed, entry.index)
            self.looks.refresh(entry)

    def set_mesh(self, entry: Entry, pair: Any) -> None:
        with self.guard:
            for slot in entry.weights:
                self.playing.stop_driving(slot)
            self.looks.set_mesh(entry, pair)
            self.modifiers.reshaping(entry.slot)

    def remove(self, *tops: Entry) -> None:
        doomed = self.tree.doomed_with(tops)
        with self.guard:
            # Everything that refers to these nodes lets go before any of their rows is freed.
            for entry in doomed:
                self.modifiers.forget(entry.slot)
            for entry in doomed:
                self.spins.stop(entry.slot)
                machines = self.machines.rows_of(entry)
                self.playing.forget(entry)
                self.machines.forget(machines)
                self.looks.forget(entry)
                if entry.parent not in doomed:
                    self.tree.detach(entry)
            for entry in doomed:
                if entry.owner and entry.owner.entry not in doomed:  # Its slot is one of a run, which goes as a whole.
                    self.slots.forget(entry.slot)
                    self.slots.set_parent(entry.slot, -1)
            for entry in doomed:
                if entry.cast:
                    self.actors.remove(entry.cast.placed)
                if not entry.owner:
                    self.slots.remove(range(entry.slot, entry.slot + 1))
                self.tree.drop(entry)
                unbind(entry.node)
            self.removals += 1
            self.playing.tidy()

    def attend(self) -> None:
        self.playing.attend(self.machines.calls_for)

    def snap(self, top: Entry) -> None:
        self.check()
        for entry in top.subtree():
            self.slots.snap([entry.slot, *entry.weights])
            cast = entry.cast or (entry.owner if entry is top else None)
            if cast:
                self.actors.snap(cast.placed)
            self.modifiers.calm(entry.slot)


class InScene(Protocol):
    """A node, a group or a scene."""

    @property
    def _core(self) -> Core: ...


def core_of(handle: InScene) -> Core:
    """The parts behind a node, a group or a scene. A node that has been removed has none, which is an error."""
    return handle._core  # noqa: SLF001 - the way in for the rest of the engine, which is not promised to users
