"""The records and tables that hold what a scene is playing. The package's docstring defines the terms.

A field that names a record holds its row in that record's table. Lists are singly linked through `next`, and end
at -1. Times are in seconds. An `Int8` is a flag unless its comment says otherwise.
"""

from typing import Annotated

from ..compiled.records import Float32Array, Float64, Float64Array, Index, Int8, Int32, Int32Array, Int64, Record
from ..compiled.tables import Table
from ..store.layout import Store

#: Loop modes: hold the last pose, start again, or play backwards and forwards in turn.
ONCE, LOOP, PINGPONG = range(3)
#: Kinds of motion: one clip; clips that each keep their own duration; and clips synchronized to one cycle.
CLIP, BLEND, BLEND_SPACE = range(3)
#: A playback's lifecycle status. `lifecycle.py` explains each.
FREE, QUEUED, FADING_IN, PLAYING, FADING_OUT, RETIRED = range(6)
#: Kinds of queued event. `EventRecord` explains each.
CLIP_EVENTS, FINISHED, STATE_ENTERED, STATE_EXITED, MACHINE_STOPPED = range(5)
#: Times that are this many seconds apart count as equal, so that ten steps of 0.1 s finish a clip of 1 s.
TIME_EPSILON = 1e-9
#: Time steps, in seconds, and speeds are clamped to this, so that a clock can never overflow.
MAX_STEP = 1e15
#: The most coefficients that a baked polynomial has: those of a quintic.
MAX_COEFFICIENTS = 6


class PlaybackState(Record):
    """What all of a scene's mixers share. Its table has one row.

    A kernel cannot grow a table. So `advance` may return half way for Python to do it, and resumes from the first
    three fields.
    """

    update_number: Int64  # the update that `advance` last worked on
    current_mixer: Int32  # the mixer that it has reached
    remaining: Float64  # the part of the time step that this mixer has still to take, with its sign
    until_transition: Float64  # the time until one of this mixer's state machines can take a timed transition
    first_free: Index  # the list of FREE playbacks
    free_count: Int32  # that list's length
    first_retired: Index  # the list of RETIRED playbacks
    event_count: Int32  # how many rows of `events` are waiting for Python
    first_unused_motion: Index  # the list of motions that may have no references left
    # The addresses of optional kernels. Each is 0 until its feature is used, so a program compiles only what it needs.
    root_motion_kernel: Int64
    inertialization_kernel: Int64
    state_machine_kernel: Int64
    scratch_pose: Int32  # the offset in `pose` of temporary poses, for node mixers and for inertialization


class MixerRecord(Record):
    """Blends playbacks into one pose. An actor mixer drives an actor's skeleton, and a node mixer drives any nodes."""

    first_playback: Index  # the list of playbacks that it is blending, in order of layer index
    actor: Index  # the actor, or -1 for a node mixer
    operator: Index  # the pose operator through which a node mixer writes, or -1 for an actor mixer
    block_count: Int32  # the size of its pose in SoA blocks, or 0 if this row is free
    first_queued: Index  # the list of playbacks that are waiting to start, oldest first
    node: Int32  # the node that plays the clips, which root motion moves
    first_machine: Index  # the list of its state machines
    inertia_offsets: Index  # where its inertialization offsets are in `pose`, or -1 if it has never needed any
    cached_segments: Index  # the first of a node mixer's three `CachedSegment`s
    dirty: Int8  # the whole pose must be rewritten, including the constant curves that most frames skip
    blended_channels: Int8  # channel bits: what blending or inertialization changed last time, and must be reset
    single_clip: Int8  # its last pose came from one clip at full weight
    has_listeners: Int8  # its node listens for animation events
    has_root_motion: Int8  # at least one of its playbacks has root motion
    root_motion_extract_only: Int8  # root motion is reported, and the node is not moved
    time_offset: Float64  # sample this far from now. It is 0 except while inertialization measures velocity
    inertia_duration: Float64  # the length of the inertialization in progress, or 0 for none
    inertia_elapsed: Float64  # how much of that has passed
    age: Float64  # the clock of its state machines. It runs forwards even if the time step is negative


class CachedSegment(Record):
    """A copy of the polynomial segment that one channel of a single node is in. See `node_clips.py`."""

    start: Float64  # the clip time at which the segment starts
    end: Float64  # the clip time at which it ends
    inverse_length: Float64  # 1 / (end - start)
    channel: Int32  # ROTATION, POSITION or SCALE
    has_next: Int32  # 1 if the next row holds another channel of the same clip
    coefficients: Annotated[Float32Array, 4 * MAX_COEFFICIENTS]  # four components each, lowest power first


class RootMotionRecord(Record):
    """The root motion of the mixer in the same row, relative to where its node was when the update began."""

    update_number: Int64  # the update that the rotation and translation belong to
    step: Float64  # the signed time step that the root motion kernel is to process next
    rotation: Annotated[Float64Array, 4]  # a quaternion, in the node's own space
    translation: Annotated[Float64Array, 3]  # along the node's own axes, in its parent's units


class PlaybackRecord(Record, cache_aligned=True):
    """One running instance of a motion. The fields that every frame reads come first, to share a cache line."""

    clock: Float64  # the time within the loop period; for a BLEND, since it started; for a BLEND_SPACE, the phase
    rate: Float64  # `speed`, or 0 while paused
    # While the clock stays strictly between these two, nothing changes but the pose, and `advance` only adds to the
    # clock. Setting both to 0 turns that fast path off.
    fast_path_start: Float64
    fast_path_end: Float64
    # The baked clip's address, while this is one clip at full weight that is not fading, masked or additive; or else 0.
    full_weight_clip: Int64
    duration: Float64  # that of the clip, of a blend's longest clip, or of a blend space's cycle
    next: Index  # the next in whichever list its status puts it
    layer_index: Int32  # twice the user's layer, plus 1 if it is additive
    kind: Int8  # CLIP, BLEND or BLEND_SPACE, copied from the motion
    loop_mode: Int8  # ONCE, LOOP or PINGPONG
    status: Int8  # its lifecycle status
    ended: Int8  # the clock is at the end. A playback that is still PLAYING then holds its last pose
    motion: Int32  # what it plays
    mixer: Int32  # the mixer that it belongs to
    leader: Int32  # the number, within the motion, of the input with the most weight. `Playback.time` is this one's
    machine: Int32  # the state machine whose current state it is, or -1
    fade_weight: Float64  # the progress of a crossfade, from 0 to 1, which multiplies `weight`
    fade_rate: Float64  # the change in `fade_weight` per second
    weight: Float64  # the user's weight, from 0 to 1
    active_inputs: Annotated[Int32Array, 3]  # the numbers of the inputs around a blend space's position
    blend_weights: Annotated[Float32Array, 3]  # their weights, which sum to 1
    speed: Float64  # seconds of the motion per second of the scene. Negative plays backwards
    blend_position: Annotated[Float64Array, 2]  # a blend space's parameters. In one dimension, the second is 0
    fade_in: Float64  # the length of the crossfade that starts it
    fade_out: Float64  # the length of the fade that follows its end, or -1 to hold the last pose
    inertia: Float64  # the length of the inertialization that starts it
    final_time: Float64  # the leader's clip time when it was RETIRED
    paused: Int8  # its clock is stopped. Fades still run
    just_started: Int8  # its clock has not moved yet, so an event exactly at its start time is still to fire
    has_listeners: Int8  # its handle listens for animation events, or for its end
    has_handle: Int8  # Python refers to this row, so the row is not reused until Python releases it
    end_awaited: Int8  # a state transition is waiting for its end, or for the end of this loop
    finishing: Int8  # 1 if the last sub-step brought it to its end; 2 once the queue has been checked; otherwise 0


class MotionRecord(Record):
    """A clip, a blend or a blend space, with its mask. Playbacks of the same thing share one."""

    ref_count: Int32  # how many playbacks and state machine states use it
    kind: Int8  # CLIP, BLEND or BLEND_SPACE
    has_root_motion: Int8  # its clips were baked with their root motion extracted
    in_unused_list: Int8  # it is in the list that starts at `first_unused_motion`
    next_unused: Index  # the next in that list
    first_input: Int32  # the first of its rows of `blend_inputs`
    input_count: Int32  # how many rows those are
    mask: Index  # where its mask starts in `floats`, with a weight for each row of the pose; or -1 for no mask
    mask_length: Int32  # how many weights the mask has
    # The rest are only for a blend space.
    triangles: Int32  # where its triangles start in `ints`, as three input numbers each
    triangle_count: Int32  # how many triangles it has
    sync_table: Int32  # where the table from `build_sync_table` starts in `doubles`
    sync_intervals: Int32  # how many intervals that table cuts the cycle into. 1 means that it uses no sync markers
    dimensions: Int32  # 1 or 2


class BlendInput(Record):
    """One clip of a motion."""

    baked: Int64  # the address of the clip's `BakedTables`
    duration: Float64  # the clip's duration
    weight: Float64  # its weight in a BLEND, where the weights sum to 1. Otherwise it is 1
    position: Annotated[Float64Array, 2]  # where it lies in a BLEND_SPACE
    root_joint: Int32  # the row of the pose that its root motion was extracted from


class MachineRecord(Record):
    """A state machine that is running on one layer of one mixer."""

    state: Int32  # its current state, or -1 once it has stopped
    playback: Int32  # that state's playback
    next: Index  # the mixer's next machine
    mixer: Int32  # the mixer that it runs on
    layer_index: Int32  # the layer index of its playbacks
    parameters: Int32  # where its parameters' values start in `doubles`. Triggers follow them, as 0 or 1
    parameter_ids: Int32  # where the ids of their names start in `ints`
    parameter_count: Int32  # how many there are, including triggers
    first_trigger: Int32  # the number of the first of them that is a trigger
    transitions_this_instant: Int32  # how many it has taken at the time `instant`, to stop an endless cycle
    transitions_this_update: Int32  # how many it has taken in the update `update_number`, likewise
    triggered: Int8  # some trigger may be set
    enter_pending: Int8  # the first state's `on_enter` has not been queued yet
    weight: Float64  # the weight of its playbacks
    entered_at: Float64  # the mixer's `age` when it entered its current state
    locked_until: Float64  # the mixer's `age` at which an uninterruptible transition is over
    update_number: Int64  # the last update in which it was evaluated
    instant: Float64  # the mixer's `age` when it was last evaluated


class StateRecord(Record):
    """A compiled `State`. A parameter is given by its number within the machine, or is -1 for none."""

    motion: Int32  # what it plays
    first_transition: Int32  # the first of the transitions that leave it, which are in order of priority
    transition_count: Int32  # how many those are
    speed_parameter: Index  # the parameter that sets its speed
    x_parameter: Index  # the parameter that sets its blend position's first coordinate
    y_parameter: Index  # the parameter that sets the second
    speed: Float64  # its speed, if no parameter sets that
    loop_mode: Int8  # ONCE, LOOP or PINGPONG
    has_callbacks: Int8  # it has an `on_enter` or an `on_leave`


class TransitionRecord(Record):
    """A compiled `Transition`, for one source state."""

    target: Int32  # the state that it leads to
    first_condition: Int32  # the first of its conditions, all of which must hold
    condition_count: Int32  # how many those are
    trigger: Index  # the number, among the machine's parameters, of the trigger that it needs; or -1
    at_end: Int8  # it waits for the source's playback to end, or to complete a loop
    in_step: Int8  # the target starts at the matching point between its sync markers
    interruptible: Int8  # another transition can be taken before this one's fade or inertialization is over
    after: Float64  # the least time that the machine must have spent in the source state
    fade: Float64  # the length of its crossfade
    inertia: Float64  # the length of its inertialization


class ConditionRecord(Record):
    """A comparison of one parameter with a constant."""

    parameter: Int32  # the parameter's number within the machine
    outcomes: Int32  # the results for which it holds, as the bits LESS, EQUAL and GREATER
    threshold: Float64  # the constant


class EventRecord(Record):
    """Something that happened during an update, queued for Python to tell listeners of afterwards.

    | kind | meaning | `subject` |
    | --- | --- | --- |
    | CLIP_EVENTS | a clip played through a range that may hold events | the input's number within the motion |
    | FINISHED | a playback reached its end | the leader's number |
    | STATE_ENTERED, STATE_EXITED | a machine changed state | the state |
    | MACHINE_STOPPED | a machine's rows can be freed | the machine |
    """

    kind: Int8  # as above
    include_start: Int8  # an event exactly at `start` fires too
    stopped_at_seam: Int8  # the loop stopped at its end, so the next loop's events at time 0 do not fire
    playback: Int32  # the playback that it happened to, or -1
    subject: Int32  # as above
    start: Float64  # where the range starts within the clip's loop period; for a state's event, the clip time
    end: Float64  # where the range ends
    loops: Float64  # how many times the clip wrapped on the way. It is negative when going backwards
    direction: Float64  # positive if the clip was going forwards, and negative if backwards
    seconds_ago: Float64  # the time from the end of the range to the end of the update
    duration: Float64  # the scene time that the range took. With `seconds_ago`, it puts callbacks in order


class PlaybackTables(Store):
    """The store's tables, followed by those of playback."""

    playback_state: Table[PlaybackState]
    mixers: Table[MixerRecord]
    cached_segments: Table[CachedSegment]
    root_motions: Table[RootMotionRecord]
    playbacks: Table[PlaybackRecord]
    motions: Table[MotionRecord]
    blend_inputs: Table[BlendInput]
    machines: Table[MachineRecord]
    states: Table[StateRecord]
    transitions: Table[TransitionRecord]
    conditions: Table[ConditionRecord]
    events: Table[EventRecord]


open_playback = PlaybackTables.opener()
