"""What is stale. Whatever changes a pose calls one of the `touch_` functions here, and nothing else marks anything.

Each change makes a new `version` of the scene. A writer or a world pose notes the version at which it was last
checked, so a read checks just what it depends on, and checks it once.
"""

from ..compiled.jit import formula, kernel
from ..compiled.memory import copy
from ..compiled.pointers import call
from .layout import SOA_BLOCK, ActorRecord, NodeRecord, Store, open_store

_BOTH_BANKS = 3


@formula
def mark_scene_dirty(tables: Store) -> None:
    """Something has changed that a writer may read."""
    tables.state[0].version += 1


@formula
def mark_node_dirty(tables: Store, node: NodeRecord) -> None:
    """A node's rest pose or its parent has changed."""
    mark_scene_dirty(tables)
    node.dirty = 1
    if node.actor >= 0:
        actor = tables.actors[node.actor]
        actor.animation_dirty = actor.rest_dirty = 1


@formula
def mark_animation_dirty(tables: Store, actor: ActorRecord) -> None:
    """What an actor plays, or its place in that, has changed."""
    mark_scene_dirty(tables)
    actor.animation_dirty = 1


@formula
def mark_palette_dirty(actor: ActorRecord) -> None:
    """A stage has given some of an actor's nodes new poses, within the present version."""
    actor.dirty_buffers = _BOTH_BANKS


@formula
def mark_output_dirty(tables: Store, node: NodeRecord) -> None:
    """A writer has given a node a new pose, within the present version."""
    node.dirty = 1
    if node.actor >= 0:
        mark_palette_dirty(tables.actors[node.actor])


@formula
def sample_if_dirty(tables: Store, address: int, actor: ActorRecord, scratch: int) -> None:
    """Make an actor's animated pose current."""
    if actor.animation_dirty:
        if actor.mixer >= 0:
            call(tables.state[0].sample_kernel, (address, actor.mixer, scratch))
        else:
            copy(tables.pose, actor.animated, tables.pose, actor.rest, tables.rigs[actor.rig].block_count * SOA_BLOCK)
            actor.scale_dirty = 1
        actor.animation_dirty, actor.rest_dirty, actor.sampled_version = 0, 0, tables.state[0].version
        mark_palette_dirty(actor)


@kernel
def mark_dirty(address: int, node: int) -> None:
    """`touch_slot` for Python, or with -1, `touch_scene`."""
    tables = open_store(address)
    if node >= 0:
        mark_node_dirty(tables, tables.nodes[node])
    else:
        mark_scene_dirty(tables)
