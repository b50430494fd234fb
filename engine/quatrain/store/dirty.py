"""Dirty flags. Whatever changes an existing pose calls one of the `mark_` functions here, so that it is recomputed.

Each change also raises the scene's `version`. A pose operator or a world pose records the version at which it was last
checked. So a read recomputes only what it depends on, and a second read with no change between costs nothing.
"""

from ..compiled.jit import formula, kernel
from ..compiled.memory import copy
from ..compiled.pointers import call
from .layout import SOA_BLOCK, ActorRecord, NodeRecord, Store, open_store

#: A mask with the bits of palette buffers 0 and 1.
BOTH_BUFFERS = 0b11


@formula
def mark_scene_dirty(tables: Store) -> None:
    """Call after changing anything that a pose operator may read."""
    tables.state[0].version += 1


@formula
def mark_node_dirty(tables: Store, node: NodeRecord) -> None:
    """Call after changing a node's rest pose or its parent."""
    mark_scene_dirty(tables)
    node.dirty = 1
    if node.actor >= 0:
        actor = tables.actors[node.actor]
        actor.animation_dirty = actor.rest_dirty = 1


@formula
def mark_animation_dirty(tables: Store, actor: ActorRecord) -> None:
    """Call after changing an actor's clips, their weights or their times."""
    mark_scene_dirty(tables)
    actor.animation_dirty = 1


@formula
def mark_palette_dirty(actor: ActorRecord) -> None:
    """Call after a stage gives an actor's nodes new poses. That is evaluation, so the version stays the same."""
    actor.dirty_buffers = BOTH_BUFFERS


@formula
def mark_output_dirty(tables: Store, node: NodeRecord) -> None:
    """Call after an operator gives a node a new pose. That is evaluation, so the version stays the same."""
    node.dirty = 1
    if node.actor >= 0:
        mark_palette_dirty(tables.actors[node.actor])


@formula
def sample_if_dirty(tables: Store, address: int, actor: ActorRecord, scratch: int) -> None:
    """Make an actor's animated pose current. `scratch` is where the calling thread's working space starts."""
    if actor.animation_dirty:
        if actor.mixer >= 0:
            call(tables.state[0].sample_kernel, (address, actor.mixer, scratch))
        else:
            copy(tables.pose, actor.animated, tables.pose, actor.rest, tables.rigs[actor.rig].block_count * SOA_BLOCK)
            actor.scale_dirty = 1
        actor.animation_dirty, actor.rest_dirty, actor.sampled_version = 0, 0, tables.state[0].version
        mark_palette_dirty(actor)


@kernel
def mark_dirty(address: int, node_index: int) -> None:
    """For Python: `mark_node_dirty`, or with an index of -1, `mark_scene_dirty`."""
    tables = open_store(address)
    if node_index >= 0:
        mark_node_dirty(tables, tables.nodes[node_index])
    else:
        mark_scene_dirty(tables)
