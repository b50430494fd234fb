"""Spring bones: the records that hold their parameters and the state of their simulation.

A modifier's settings are one `SpringSettings`, then its bones, its anchors and its colliders. Its outputs are the
bones' joints, and its targets are the anchors. A *tick* is one fixed time step. Every field is a float, even an index.
"""

from typing import Annotated

from ...compiled.jit import formula
from ...compiled.records import Float64, Float64Array, Record
from ...store.layout import OperatorRecord, Store


class SpringSettings(Record):
    #: How many `ColliderState` records there are.
    collider_count: Float64
    #: The anchor whose world scale multiplies gravity and the bones' radii, so that scaling an actor changes nothing.
    scale_anchor: Float64
    #: The time since the last tick, in ticks: from 0 to below 1.
    accumulator: Float64


class BoneState(Record):
    #: The nearest bone above this one, or -1.
    parent: Float64
    #: The anchor in whose space the tail is simulated, so that its motion swings nothing; or -1 for the world.
    center: Float64
    #: The first of the colliders that this tail is kept out of.
    first_collider: Float64
    #: One past the last of those.
    end_collider: Float64
    #: Where the bone ends, in its joint's space.
    tail: Annotated[Float64Array, 3]
    #: How far the tail is pushed along the bone's animated direction in each tick, in bone lengths.
    stiffness: Float64
    #: The fraction of its velocity relative to the animated tail that it loses in a tick.
    damping: Float64
    #: The fraction of its velocity relative to the center that it loses in a tick.
    drag: Float64
    #: How far gravity pushes the tail in each tick, along the world's axes, in model units.
    gravity: Annotated[Float64Array, 3]
    #: The tail's radius in collisions, in model units.
    radius: Float64
    #: The animated matrix of the joint's parent node, in the space of the `parent` bone or else of the world.
    parent_matrix: Annotated[Float64Array, 12]
    #: The same at the last update.
    previous_parent_matrix: Annotated[Float64Array, 12]
    #: The joint's animated local pose: rotation, translation and scale.
    pose: Annotated[Float64Array, 10]
    #: The same at the last update.
    previous_pose: Annotated[Float64Array, 10]
    #: The joint's simulated world matrix in the current pass, which the bones below it start from.
    world_matrix: Annotated[Float64Array, 12]
    #: The simulated tail at the last tick, in the center's space.
    position: Annotated[Float64Array, 3]
    #: The same one tick earlier. Their difference is the velocity.
    previous_position: Annotated[Float64Array, 3]
    #: Where the tail would have been at the last tick if this joint did not swing, in the center's space.
    animated_position: Annotated[Float64Array, 3]


class AnchorState(Record):
    """A node or a point that the simulation reads: an end of a collider, a center, or a source of scale."""

    #: Its world matrix.
    current: Annotated[Float64Array, 12]
    #: The same at the last update.
    previous: Annotated[Float64Array, 12]
    #: Those two interpolated to the time of the current pass.
    interpolated: Annotated[Float64Array, 12]


class ColliderState(Record):
    """A capsule. A sphere is a capsule whose ends coincide."""

    #: The anchor that each end is attached to.
    anchors: Annotated[Float64Array, 2]
    #: The two ends, each in its anchor's space.
    points: Annotated[Float64Array, 6]
    #: The anchor whose world scale multiplies the radius, or -1.
    scale_anchor: Float64
    #: The radius before that scale.
    radius: Float64
    #: The two ends in the world, in the current pass.
    world_points: Annotated[Float64Array, 6]
    #: The radius in the world, in the current pass.
    world_radius: Float64


settings_at, _SETTINGS_SIZE = SpringSettings.reader(), SpringSettings.SIZE
_bone_at, _BONE_SIZE = BoneState.reader(), BoneState.SIZE
_anchor_at, _ANCHOR_SIZE = AnchorState.reader(), AnchorState.SIZE
_collider_at, _COLLIDER_SIZE = ColliderState.reader(), ColliderState.SIZE


@formula
def get_bone(tables: Store, operator: OperatorRecord, k: int) -> BoneState:
    return _bone_at(tables.doubles, operator.settings + _SETTINGS_SIZE + _BONE_SIZE * k)


@formula
def get_anchor(tables: Store, operator: OperatorRecord, k: int) -> AnchorState:
    first = operator.settings + _SETTINGS_SIZE + _BONE_SIZE * operator.output_count
    return _anchor_at(tables.doubles, first + _ANCHOR_SIZE * k)


@formula
def anchor_count(operator: OperatorRecord) -> int:
    return operator.binding_count - operator.output_count


@formula
def get_collider(tables: Store, operator: OperatorRecord, k: int) -> ColliderState:
    first_anchor = operator.settings + _SETTINGS_SIZE + _BONE_SIZE * operator.output_count
    return _collider_at(tables.doubles, first_anchor + _ANCHOR_SIZE * anchor_count(operator) + _COLLIDER_SIZE * k)
