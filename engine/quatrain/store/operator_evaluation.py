"""Running writers: all of them in turn, or just those that one node depends on."""

from ..compiled.jit import formula, kernel, routine
from ..compiled.pointers import call
from .dirty import sample
from .layout import FIRST_MODIFIER, RING, NodeRecord, Store, open_store
from .local_poses import link_before, pose_before, write


@routine
def _run(s: Store, address: int, index: int) -> None:
    """A writer's kernel is told whether this is its one call in an update, when it may change what it remembers."""
    writer, state = s.writers[index], s.state[0]
    if writer.weight > 0.0:
        stepping = state.updating != 0 and writer.stepped != state.updates
        call(writer.kernel, (address, index, int(stepping)))
        if stepping:
            writer.stepped = state.updates
    else:
        for k in range(writer.links, writer.links + writer.written):
            if s.links[k].slot >= 0:
                write(s, s.links[k], pose_before(s, s.slots[s.links[k].slot], writer.rank))
    writer.solved = state.version


@routine
def _waits_for(s: Store, address: int, i: int, rank: int) -> int:
    """A writer that must run before node `i` and those above it can be seen from `rank`, or -1."""
    while i >= 0:
        slot = s.slots[i]
        if slot.actor >= 0:
            sample(s, address, s.actors[slot.actor], 0)
        link = link_before(s, slot, rank)
        if link >= 0 and s.writers[s.links[link].writer].solved != s.state[0].version:
            return s.links[link].writer
        i = slot.parent
    return -1


@routine
def solve(s: Store, address: int, index: int) -> None:
    """Run a writer, after all that it depends on. Those have lower ranks, so this ends."""
    s.writer_stack[0], depth = index, 1
    while depth:
        writer, first = s.writers[s.writer_stack[depth - 1]], -1
        for k in range(writer.links, writer.links + writer.count):
            if first < 0:
                first = _waits_for(s, address, s.links[k].slot, writer.rank)
        if first >= 0:
            s.writer_stack[depth] = first
            depth += 1
        else:
            depth -= 1
            _run(s, address, s.writer_stack[depth])


@formula
def solve_link(s: Store, address: int, link: int) -> None:
    """Make one write current."""
    if s.writers[s.links[link].writer].solved != s.state[0].version:
        solve(s, address, s.links[link].writer)


@formula
def solve_slot(s: Store, address: int, slot: NodeRecord) -> None:
    """Make a node's local pose current, at every stage."""
    if slot.actor >= 0:
        sample(s, address, s.actors[slot.actor], 0)
    if slot.link >= 0:
        solve_link(s, address, slot.link)


@routine
def solve_above(s: Store, address: int, i: int, rank: int) -> None:
    """Make a node and those above it current, as far as `rank`."""
    first = _waits_for(s, address, i, rank)
    while first >= 0:
        solve(s, address, first)
        first = _waits_for(s, address, i, rank)


@kernel
def solve_all(address: int, _: int) -> int:
    """The stage that runs every modifier. Clips have been sampled."""
    s = open_store(address)
    index = s.writers[FIRST_MODIFIER].next
    while index != RING:
        if s.writers[index].solved != s.state[0].version:
            _run(s, address, index)
        index = s.writers[index].next
    s.state[0].solved = s.state[0].version
    return 0
