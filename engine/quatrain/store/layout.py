"""The data layout of a scene's poses: its tables, and the records in them.

Local poses are stored as a structure of arrays (SoA), so that SIMD code reads one component of 16 nodes at a time.
A block of the `pose` table holds 16 nodes: first their 16 values of rotation x, then of rotation y, and so on through
the ten components of a pose. A node's *pose offset* is the index of its first float. The other nine follow at a
stride of 16.

A *palette* is the array of joint transforms that the vertex shader skins with. A *pose operator* is anything that
computes new local poses from earlier ones: a modifier, or the clips that play on plain nodes.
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

#: Floats in one block of the `pose` table: ten components, for each of 16 nodes.
SOA_BLOCK = 10 * WIDTH
#: The first component of each channel, among the ten of a pose.
#: A morph weight is stored as the X position of a hidden node, so that it is sampled and blended as nodes are.
ROTATION, POSITION, SCALE = 0, 4, 7
#: The ten components of a pose that changes nothing.
IDENTITY_POSE = (0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0)
#: Floats in a world pose: the ten components, its scale kind, and one of padding that keeps it 16-byte aligned.
WORLD_POSE_SIZE = 12
#: The index of the scale kind within a world pose.
SCALE_KIND = 10
#: The scale kinds. A child of a non-uniformly scaled node may be sheared, which ten components cannot describe.
#: Its exact 3x3 matrix is then in the `basis` table.
UNIFORM_SCALE, NONUNIFORM_SCALE, SHEARED = 0.0, 1.0, 2.0
#: A scale counts as uniform if its axes differ by less than this fraction. Exporters' rounding stays below it.
UNIFORM_TOLERANCE = 1e-5
#: Floats in a palette entry: a rotation, a translation and one uniform scale.
PALETTE_ENTRY_SIZE = 8
#: Floats in a 3x4 matrix, which is stored by columns.
MATRIX_SIZE = 12
#: Palettes are double-buffered: updates write buffers 0 and 1 in turn, so the last two poses are there to interpolate.
#: If a read between updates has to overwrite the front buffer, it first saves that to this third buffer.
SAVED_BUFFER = 2
#: The value that a kernel leaves in `ActorRecord.matrices` to ask Python to allocate them.
NEEDS_MATRICES = -2
#: Two sentinel rows of `operators`, which is a circular list: LIST_HEAD, clips on nodes, MODIFIERS_HEAD, modifiers.
LIST_HEAD, MODIFIERS_HEAD = 0, 1


class SceneState(Record):
    """The scene's counters. There is one row."""

    version: Int64  # goes up with every change to the scene; see dirty.py
    evaluated_version: Int64  # the version at which every pose was last made current
    modifiers_version: Int64  # the version at which all the modifiers last ran
    update_count: Int64  # how many updates have started, which is also the number of the latest
    last_version: Int64  # the version at the end of the last update
    previous_version: Int64  # the version at the end of the update before that
    dt: Float64  # seconds that the latest update advances by
    updating: Int8  # whether an update is in progress
    front_buffer: Int8  # which palette buffer, 0 or 1, holds the latest pose
    stage: Int32  # the row of `stages` that the update has got to
    time_dependent_count: Int32  # how many operators move even when nothing else changes, as springs do
    callbacks_pending: Int8  # whether a kernel has left events or cleanup for Python, after the update
    sample_kernel: Int64  # the address of playback's kernel that samples and blends one mixer
    matrix_kernel: Int64  # the address of `compute_matrix_palette`, which is compiled only if an actor needs it
    scratch_size: Int64  # floats that each thread has in `scratch`, and in `blend_sums`
    buffer_versions: Annotated[Int64Array, 3]  # counts writes to each palette buffer, so that uploads can be skipped


class StageRecord(Record):
    """One stage of the update. See stages.py."""

    kernel: Int64  # its kernel's address, or 0 if Python has to run it
    poses_only: Int8  # whether it can be skipped when nothing has changed


class NodeRecord(Record):
    """One node of the scene graph. Its row is its *node index*."""

    rest: Int32  # the pose offset of its rest pose
    animated: Int32  # the pose offset of its animated pose, which for a plain node is the same
    parent: Index  # its parent's node index
    actor: Index  # the actor whose model it is a node of
    last_binding: Index  # the binding of the last operator that writes it, which holds its final pose
    tracked_index: Index  # its row in `tracked_nodes`
    computed_version: Int64  # the version at which its world pose was last computed
    checked_version: Int64  # the version at which its world pose was last known to be current
    moved_update: Int64  # the last update that changed its world pose, and so wrote `previous_world`
    dirty: Int8  # whether its local pose or its parent has changed since its world pose was computed
    has_saved_pose: Int8  # whether a read has put the last update's world pose in `saved_world`
    snapped: Int8  # whether it is new or was teleported, and so has no earlier pose to interpolate from


class SpinRecord(Record):
    """A node that rotates at a constant angular velocity."""

    node: Int32  # its node index
    active: Int8  # 0 in a free row
    local: Int8  # whether the velocity is about the node's own axes, and not its parent's
    velocity: Annotated[Float64Array, 3]  # radians a second
    exact_rotation: Annotated[Float64Array, 4]  # its rotation in float64, so that float32 rounding does not add up


class OperatorRecord(Record):
    """One pose operator. It has a run of bindings: first its outputs, then the nodes that it only reads."""

    kernel: Int64  # the address of its `kernel(address, operator, stepping)`
    order: Int64  # it sees the outputs of operators with a lower order; negative for clips, positive for modifiers
    serial: Int64  # a number that no other operator of the scene has had, though rows are reused
    evaluated_version: Int64  # the version at which it last ran
    stepped_update: Int64  # the last update that it ran in, or 0 if it must start afresh
    weight: Float64  # from 0 to 1; at 0 its kernel is not called
    first_binding: Int32  # the start of its run in `bindings`
    binding_count: Int32  # the length of that run
    output_count: Int32  # how many of those are outputs
    settings: Int32  # for a modifier, where its settings start in `doubles`; for clips, the row of their mixer
    next: Int32  # the operator that runs after it
    previous: Int32  # the operator that runs before it


class JointBinding(Record):
    """The connection of one operator to one node. An output keeps its own copy of the pose, so nothing is undone."""

    order: Int64  # a copy of its operator's order
    node: Index  # the node index, or -1 for an unused output or for a target that is a fixed world point
    operator: Int32  # the operator that it belongs to
    previous_write: Index  # the output to the same node that has the next lower order
    next_in_actor: Index  # the next in the list of all outputs to the same actor's nodes
    pose: Annotated[Float32Array, 10]  # the local pose that the operator wrote; or the world point, as its position


class RigRecord(Record):
    """What all the actors of one model share. Its node numbers count from the model's first node. See rig.py."""

    block_count: Int32  # SoA blocks in one of its poses
    skinning_masks: Int32  # in `ints`: for each block, a bit for each node that is a joint or is above one
    bones: Int32  # in `ints`: a (node, parent) pair for each such node that has a parent, with parents first
    bone_count: Int32  # how many pairs
    roots: Int32  # in `ints`: each such node that has no parent
    root_count: Int32  # how many of those
    joints: Int32  # in `ints`: the node of each palette entry
    joint_count: Int32  # palette entries, padded to an even number
    inverse_binds: Int32  # in `floats`: each joint's inverse bind transform, in the form of a palette entry
    inverse_bind_matrices: Int32  # in `floats`: the same as 3x4 matrices


class ActorRecord(Record):
    """One instance of a model."""

    sampled_version: Int64  # the version at which its animated pose was last sampled
    animated: Int32  # where its animated pose starts in `pose`
    rest: Int32  # where its rest pose starts in `pose`: the rig's shared one until a node is set, then `own_rest`
    own_rest: Index  # where its own copy of the rest pose starts, once its nodes have rows
    palette: Int32  # where its palette starts, in each of the three buffers
    rig: Int32  # its row of `rigs`
    mixer: Index  # the mixer that plays clips on it
    first_binding: Index  # the start of the list of outputs to its nodes
    node: Int32  # the node index of the actor itself, which is the parent of the model's roots
    first_node: Index  # the node index of the model's first node; these rows are allocated only on demand
    matrices: Index  # where its three buffers start in `matrix_palettes`, if it has ever needed them
    animation_dirty: Int8  # whether its animated pose must be sampled again
    rest_dirty: Int8  # whether its rest pose has changed since it was sampled
    scale_dirty: Int8  # whether `has_nonuniform_scale` must be worked out again
    dirty_buffers: Int8  # a bit for each palette buffer that is out of date
    has_saved_palette: Int8  # whether a read has put the last update's palette in SAVED_BUFFER
    snapped: Int8  # whether it is new or was teleported, and so has no earlier palette to interpolate from
    has_nonuniform_scale: Int8  # whether its animated pose scales a joint, or a node above one, non-uniformly
    matrix_buffers: Int8  # a bit for each buffer whose exact palette is in `matrix_palettes`
    has_nonuniform_binds: Int8  # whether only matrices describe its inverse bind transforms
    has_reparented_joints: Int8  # whether a joint, or a node above one, has been given another parent
    dual_quaternion_skinning: Int8  # whether it is drawn with that, and not with linear blend skinning


class ActorBatch(Record):
    """Up to 16 actors of one rig, which are skinned together, one in each SIMD lane.

    Row 0 is reserved for computing a single actor on demand.
    """

    count: Int32  # how many actors it has
    actors: Annotated[Int32Array, WIDTH]  # their rows of `actors`


class WorkRange(Record):
    """The batches that one thread is to compute next."""

    first: Int32  # the first row of `batches`
    end: Int32  # one past the last


class Store(Tables):
    """The first of a scene's tables. Each higher layer subclasses this to add its own after them."""

    state: Table[SceneState]
    stages: Table[StageRecord]
    pose: Float32Table  # rest and animated local poses, in SoA blocks
    nodes: Table[NodeRecord]
    tracked_nodes: Int32Table  # the nodes whose world poses every update computes, and keeps for interpolation
    world: Float32Table  # each node's world pose
    previous_world: Float32Table  # its world pose before the last update that moved it
    saved_world: Float32Table  # its world pose at the last update, if a read has since overwritten `world`
    basis: Float32Table  # the columns of its 3x3 world matrix, if its world pose is SHEARED
    previous_basis: Float32Table  # the same for `previous_world`
    saved_basis: Float32Table  # the same for `saved_world`
    spins: Table[SpinRecord]
    operators: Table[OperatorRecord]
    bindings: Table[JointBinding]
    previous_in_actor: Int32Table  # for each binding, the one whose `next_in_actor` it is, so that unlinking is O(1)
    floats: Float32Table  # runs of any length, which records point into
    doubles: Float64Table  # the same in float64
    ints: Int32Table  # the same in int32
    rigs: Table[RigRecord]
    actors: Table[ActorRecord]
    batches: Table[ActorBatch]
    work_ranges: Table[WorkRange]  # one for each thread
    palette0: Float32Table  # palette buffer 0: each joint's skinning transform, in its actor's space
    palette1: Float32Table  # palette buffer 1
    saved_palette: Float32Table  # SAVED_BUFFER
    matrix_palettes: Float32Table  # palettes of 3x4 matrices, for the actors that need them
    scratch: Float32Table  # working space for each thread
    blend_sums: Float32Table  # each thread's accumulators for blending, which are all zero between uses
    index_scratch: Int64Table  # three lists of 16 for each thread: a batch's actors, their poses and their palettes
    node_stack: Int32Table  # for walking up the hierarchy without recursion
    operator_stack: Int32Table  # for walking the operators' dependencies without recursion


open_store = Store.opener()
