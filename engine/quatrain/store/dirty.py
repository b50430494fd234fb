"""What is stale. Whatever changes a pose calls one of the `touch_` functions here, and nothing else marks anything.

Each change makes a new `version` of the scene. A writer or a world pose notes the version at which it was last
checked, so a read checks just what it depends on, and checks it once.
"""

from ..compiled.jit import formula, kernel
from ..compiled.memory import copy
from ..compiled.pointers import call
from .layout import GROUP, ActorRecord, NodeRecord, Store, open_store

_BOTH_BANKS = 3


@formula
def touch_scene(s: Store) -> None:
    """Something has changed that a writer may read."""
    s.state[0].version += 1


@formula
def touch_slot(s: Store, slot: NodeRecord) -> None:
    """A node's rest pose or its parent has changed."""
    touch_scene(s)
    slot.changed = 1
    if slot.actor >= 0:
        actor = s.actors[slot.actor]
        actor.unsampled = actor.rest_changed = 1


@formula
def touch_actor(s: Store, actor: ActorRecord) -> None:
    """What an actor plays, or its place in that, has changed."""
    touch_scene(s)
    actor.unsampled = 1


@formula
def touch_palette(actor: ActorRecord) -> None:
    """A stage has given some of an actor's nodes new poses, within the present version."""
    actor.behind = _BOTH_BANKS


@formula
def touch_written(s: Store, slot: NodeRecord) -> None:
    """A writer has given a node a new pose, within the present version."""
    slot.changed = 1
    if slot.actor >= 0:
        touch_palette(s.actors[slot.actor])


@formula
def sample(s: Store, address: int, actor: ActorRecord, scratch: int) -> None:
    """Make an actor's animated pose current."""
    if actor.unsampled:
        if actor.player >= 0:
            call(s.state[0].sampler, (address, actor.player, scratch))
        else:
            copy(s.pose, actor.animated, s.pose, actor.rest, s.rigs[actor.rig].groups * GROUP)
            actor.rescaled = 1
        actor.unsampled, actor.rest_changed, actor.sampled = 0, 0, s.state[0].version
        touch_palette(actor)


@kernel
def touch(address: int, slot: int) -> None:
    """`touch_slot` for Python, or with -1, `touch_scene`."""
    s = open_store(address)
    if slot >= 0:
        touch_slot(s, s.slots[slot])
    else:
        touch_scene(s)
