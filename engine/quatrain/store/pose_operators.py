"""Adding writers to a scene, and taking them out."""

from collections.abc import Sequence

from ..compiled.jit import formula, kernel
from .dirty import touch_scene, touch_written
from .layout import FIRST_MODIFIER, RING, Store, open_store
from .operator_evaluation import solve_all
from .palettes import LATE_ACTORS
from .stages import Order, Program, Stage

WRITERS = Stage(Order.MODIFIERS, solve_all)
_FIRST_PLAYER_RANK = -(1 << 60)


@formula
def _thread(s: Store, index: int) -> None:
    """Put a write among the others to its node, by rank, and among its actor's."""
    link = s.links[index]
    slot = s.slots[link.slot]
    above, link.below = -1, slot.link
    while link.below >= 0 and s.links[link.below].rank > link.rank:
        above, link.below = link.below, s.links[link.below].below
    if above < 0:
        slot.link = index
    else:
        s.links[above].below = index
    if slot.actor >= 0:
        link.next, s.actors[slot.actor].link = s.actors[slot.actor].link, index
        if link.next >= 0:
            s.newer_links[link.next] = index
    touch_written(s, slot)


@formula
def _unthread(s: Store, index: int) -> None:
    link = s.links[index]
    slot = s.slots[link.slot]
    if slot.link == index:
        slot.link = link.below
    else:
        other = slot.link
        while s.links[other].below != index:
            other = s.links[other].below
        s.links[other].below = link.below
    if slot.actor >= 0:
        actor = s.actors[slot.actor]
        if actor.link == index:
            actor.link = link.next
        else:
            s.links[s.newer_links[index]].next = link.next
        if link.next >= 0:
            s.newer_links[link.next] = s.newer_links[index]
    touch_written(s, slot)


@kernel
def _install(address: int, index: int, following: int, links: int, count: int, written: int) -> None:
    s = open_store(address)
    writer = s.writers[index]
    writer.links, writer.count, writer.written = links, count, written
    writer.next, writer.before = following, s.writers[following].before
    s.writers[writer.before].next = s.writers[following].before = index
    for k in range(writer.links, writer.links + writer.written):
        s.links[k].writer, s.links[k].rank = index, writer.rank
        if s.links[k].slot >= 0:
            _thread(s, k)
    touch_scene(s)


@kernel
def _uninstall(address: int, index: int) -> int:
    """Returns the writer that followed it."""
    s = open_store(address)
    writer = s.writers[index]
    s.writers[writer.before].next, s.writers[writer.next].before = writer.next, writer.before
    for k in range(writer.links, writer.links + writer.written):
        if s.links[k].slot >= 0:
            _unthread(s, k)
    touch_scene(s)
    return writer.next


@kernel
def _drop(address: int, link: int) -> None:
    s = open_store(address)
    _unthread(s, link)
    s.links[link].slot = -1
    touch_scene(s)


class Writers:
    """Keeps the `writers` and `links` tables. A link's slot is -1 where it has no node."""

    def __init__(self, store: Store, program: Program) -> None:
        self._store, self._program, self._made = store, program, 0
        store.writers.add(next=FIRST_MODIFIER, before=FIRST_MODIFIER)
        store.writers.add(next=RING, before=RING)

    def add(
        self, kernel: int, settings: int, written: Sequence[int], read: Sequence[int] = (), *, modifies: bool = True
    ) -> int:
        """A writer after all the others. One that plays clips goes before every one that `modifies`."""
        store, writers = self._store, self._store.writers
        if not self._made:
            self._program.add(WRITERS)
            self._program.add(LATE_ACTORS)
        self._made += 1
        index = writers.allocate()
        store.writer_stack.reserve(writers.length)
        writers.columns.kernel[index], writers.columns.settings[index], writers.columns.weight[index] = (
            kernel,
            settings,
            1.0,
        )
        writers.columns.serial[index] = self._made
        writers.columns.rank[index] = self._made if modifies else _FIRST_PLAYER_RANK + self._made
        self._link(index, written, read, RING if modifies else FIRST_MODIFIER)
        return index

    def _link(self, index: int, written: Sequence[int], read: Sequence[int], following: int) -> None:
        store, slots = self._store, (*written, *read)
        first = store.links.allocate(len(slots))
        store.newer_links.reserve(store.links.length)
        for link, slot in enumerate(slots, first):
            store.links.columns.slot[link] = slot
        _install(store.address, index, following, first, len(slots), len(written))

    def _unlink(self, index: int) -> int:
        store = self._store
        following = _uninstall(store.address, index)
        store.links.free(store.writers.columns.links.item(index), store.writers.columns.count.item(index))
        return following

    def rewire(self, index: int, written: Sequence[int]) -> None:
        """Have a writer that reads no other nodes write to different ones."""
        self._link(index, written, (), self._unlink(index))

    def drop(self, index: int, link: int) -> None:
        """Have a writer leave one of its nodes alone."""
        _drop(self._store.address, self._store.writers.columns.links.item(index) + link)

    def replace(self, old: int, new: int) -> None:
        """Remove one writer, and move another to its place in the order."""
        store = self._store
        _uninstall(store.address, new)
        store.writers.columns.rank[new] = store.writers.columns.rank[old]
        row = store.writers.data[new]
        _install(store.address, new, self._unlink(old), row["links"], row["count"], row["written"])
        store.writers.free(old)

    def remove(self, index: int) -> None:
        self._unlink(index)
        self._store.writers.free(index)
