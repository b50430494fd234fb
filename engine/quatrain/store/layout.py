"""The tables that hold a scene's poses.

Local poses are stored sixteen nodes to a group, as ten planes of sixteen floats: rotation, position, scale.
A node's place is the index of its first float, and its other nine follow at steps of sixteen.
"""

from typing import Annotated

from ..compiled.records import (
    Float32Array,
    Float64,
    Float64Array,
    Index,
    Int8,
    Int32,
    Int32Array,
    Int64,
    Int64Array,
    Record,
)
from ..compiled.simd.vectors import WIDTH
from ..compiled.tables import Float32Table, Float64Table, Int32Table, Int64Table, Table, Tables

SOA_BLOCK = 10 * WIDTH
#: Where each channel starts among the ten numbers of a pose. A morph weight is the X position of a hidden node.
ROTATION, POSITION, SCALE = 0, 4, 7
IDENTITY_POSE = (0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0)
#: Floats in a world pose: a pose's ten, then its kind.
WORLD_POSE_SIZE, SCALE_KIND = 12, 10
#: Kinds of world pose. Below a stretched node only a matrix is exact, and it is kept in `linear`.
UNIFORM_SCALE, NONUNIFORM_SCALE, SHEARED = 0.0, 1.0, 2.0
#: Scales that differ between axes by less than this fraction count as uniform.
UNIFORM_TOLERANCE = 1e-5
#: A palette has three banks. Updates write 0 and 1 in turn. `HELD` keeps the last update's while a read replaces it.
SAVED_BUFFER = 2
#: What a kernel leaves in an actor's `matrices` to ask for room.
NEEDS_MATRICES = -2
#: Rows of `writers` that are no writer: where their ring starts, and where the modifiers start within it.
LIST_HEAD, MODIFIERS_HEAD = 0, 1


class SceneState(Record):
    # See staleness.py.
    version: Int64
    evaluated_version: Int64
    modifiers_version: Int64
    # how many, and the version after the last two
    update_count: Int64
    last_version: Int64
    previous_version: Int64
    # the update in progress; `side` is the present bank
    dt: Float64
    updating: Int8
    front_buffer: Int8
    stage: Int32
    # how many writers move with time alone
    time_dependent_count: Int32
    # whether a kernel has left Python something to see to after the update
    callbacks_pending: Int8
    # kernels, by address
    sample_kernel: Int64
    matrix_kernel: Int64
    scratch_size: Int64
    # goes up whenever a palette bank is written, so that a copy of it can tell it is stale
    buffer_versions: Annotated[Int64Array, 3]


class StageRecord(Record):
    kernel: Int64
    poses_only: Int8


class NodeRecord(Record):
    # A slot is a node. `rest` and `animated` are places in `pose`, and `link` is the last write to it. A slot
    # that is `kept` has a row of that table, and its world pose is worked out and remembered at each update.
    rest: Int32
    animated: Int32
    parent: Index
    actor: Index
    last_binding: Index
    tracked_index: Index
    computed_version: Int64
    checked_version: Int64
    moved_update: Int64
    dirty: Int8
    has_saved_pose: Int8
    snapped: Int8


class SpinRecord(Record):
    node: Int32
    active: Int8
    local: Int8
    velocity: Annotated[Float64Array, 3]
    exact_rotation: Annotated[Float64Array, 4]


class OperatorRecord(Record):
    # A writer works out new local poses from those before it: it is a modifier, or clips played on plain nodes.
    # They form a ring in order of `rank`. The first `written` of its links are its results; it reads the rest.
    # `stepped` is the last update that it ran in, or 0 if it has no past to go on.
    kernel: Int64
    order: Int64
    serial: Int64
    evaluated_version: Int64
    stepped_update: Int64
    weight: Float64
    first_binding: Int32
    binding_count: Int32
    output_count: Int32
    settings: Int32
    next: Int32
    previous: Int32


class JointBinding(Record):
    # `below` is the write to the same slot before this one, and `next` is another write to the same actor.
    # A link with no slot is a point in the world, which it keeps as its position.
    order: Int64
    node: Index
    operator: Int32
    previous_write: Index
    next_in_actor: Index
    pose: Annotated[Float32Array, 10]


class RigRecord(Record):
    # `masks` mark the nodes that skins depend on, and `bones` lists them with their parents, parents first.
    block_count: Int32
    skinning_masks: Int32
    bones: Int32
    bone_count: Int32
    roots: Int32
    root_count: Int32
    joints: Int32
    joint_count: Int32
    inverse_binds: Int32
    inverse_bind_matrices: Int32


class ActorRecord(Record):
    # `rest` is its rig's until something is set, and then `own_rest`. `slots` starts a run with one for each node.
    # `behind` and `sheared` have a bit for each bank: that it is stale, and that it is to be read from `matrices`.
    sampled_version: Int64
    animated: Int32
    rest: Int32
    own_rest: Index
    palette: Int32
    rig: Int32
    mixer: Index
    first_binding: Index
    node: Int32
    first_node: Index
    matrices: Index
    animation_dirty: Int8
    rest_dirty: Int8
    scale_dirty: Int8
    dirty_buffers: Int8
    has_saved_palette: Int8
    snapped: Int8
    has_nonuniform_scale: Int8
    matrix_buffers: Int8
    has_nonuniform_binds: Int8
    has_reparented_joints: Int8
    dual_quaternion_skinning: Int8


class ActorBatch(Record):
    # Actors of one rig, posed side by side. Batch 0 is for posing one actor out of turn.
    count: Int32
    actors: Annotated[Int32Array, WIDTH]


class WorkRange(Record):
    # the batches that each thread is to pose
    first: Int32
    end: Int32


class Store(Tables):
    """The first of a scene's tables. Each higher layer adds its own after them."""

    state: Table[SceneState]
    stages: Table[StageRecord]
    pose: Float32Table
    nodes: Table[NodeRecord]
    tracked_nodes: Int32Table
    world: Float32Table
    previous_world: Float32Table
    saved_world: Float32Table
    basis: Float32Table
    previous_basis: Float32Table
    saved_basis: Float32Table
    spins: Table[SpinRecord]
    operators: Table[OperatorRecord]
    bindings: Table[JointBinding]
    # for each link, the one whose `next` it is
    previous_in_actor: Int32Table
    floats: Float32Table
    doubles: Float64Table
    ints: Int32Table
    rigs: Table[RigRecord]
    actors: Table[ActorRecord]
    batches: Table[ActorBatch]
    work_ranges: Table[WorkRange]
    # The rotation, translation and scale of each joint, in its actor's space; and 3 by 4 matrices, by bank.
    palette0: Float32Table
    palette1: Float32Table
    saved_palette: Float32Table
    matrix_palettes: Float32Table
    # Scratch space. `work`, `sums` and `starts` have some for each thread, and `sums` is all zero between uses.
    scratch: Float32Table
    blend_sums: Float32Table
    index_scratch: Int64Table
    node_stack: Int32Table
    operator_stack: Int32Table


open_store = Store.opener()
