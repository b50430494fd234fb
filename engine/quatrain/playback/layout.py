"""The tables that hold what a scene is playing."""

from typing import Annotated

from ..compiled.records import Float32Array, Float64, Float64Array, Index, Int8, Int32, Int32Array, Int64, Record
from ..compiled.tables import Table
from ..store.layout import Store

ONCE, LOOP, PINGPONG = range(3)
#: Kinds of source: one clip, clips that keep their own lengths, and clips stretched to one cycle.
CLIP, BLEND, BLEND_SPACE = range(3)
#: A playback's life. One that is PLAYING and has `ended` is held. One that is GONE waits for Python to let it go.
FREE, QUEUED, FADING_IN, PLAYING, FADING_OUT, RETIRED = range(6)
#: Kinds of notice.
CLIP_EVENTS, FINISHED, STATE_ENTERED, STATE_EXITED, MACHINE_STOPPED = range(5)
#: A clock this near the end of its clip is at the end, so that ten steps of 0.1 s finish one of 1 s.
TIME_EPSILON = 1e-9
MAX_STEP = 1e15
#: The most coefficients that a polynomial has.
MAX_COEFFICIENTS = 6
#: A playback's `finishing` is 1 as it comes to its end, and once that is seen to, this until time moves on.
ARRIVED = 2


class PlaybackState(Record):
    # `spare` and `gone` start lists of playbacks. `cursor` is the player that the clocks have got to in `update`,
    # and `left` is the part of the step that it has still to take. Its machines wake it in `alarm` seconds.
    update_number: Int64
    current_mixer: Int32
    remaining: Float64
    until_transition: Float64
    first_free: Index
    free_count: Int32
    first_retired: Index
    event_count: Int32
    first_unused_motion: Index
    # kernels, by address
    root_motion_kernel: Int64
    inertialization_kernel: Int64
    state_machine_kernel: Int64
    # a place in `pose`, for players of plain nodes
    scratch_pose: Int32


class MixerRecord(Record):
    # A player mixes playbacks into an actor's pose, or through a `writer` into any nodes. `first` starts them, in
    # order of level, and `queue` starts those that wait. `whole` is set when constant curves need writing again,
    # and `mixed` has a bit for each channel that a blend or inertia has changed since they last were.
    first_playback: Index
    actor: Index
    operator: Index
    block_count: Int32
    first_queued: Index
    node: Int32
    first_machine: Index
    inertia_offsets: Index
    cached_segments: Index
    dirty: Int8
    blended_channels: Int8
    single_clip: Int8
    has_listeners: Int8
    has_root_motion: Int8
    root_motion_extract_only: Int8
    time_offset: Float64
    inertia_duration: Float64
    inertia_elapsed: Float64
    age: Float64


class CachedSegment(Record):
    # The player of a lone plain node keeps a copy of the present piece of each block, so a frame reads in order.
    start: Float64
    end: Float64
    inverse_length: Float64
    channel: Int32
    has_next: Int32
    coefficients: Annotated[Float32Array, 4 * MAX_COEFFICIENTS]


class RootMotionRecord(Record):
    # What each player's clips travelled in the update numbered `update`, in its node's own space.
    update_number: Int64
    step: Float64
    rotation: Annotated[Float64Array, 4]
    translation: Annotated[Float64Array, 3]


class PlaybackRecord(Record, cache_aligned=True):
    # A playback has one `clock`: seconds, or for a SPACE its phase. While the clock stays between `low` and `high`,
    # nothing happens but the pose. `baked` is set while it is one clip at full weight with no mask.
    # A SPACE has at most three clips `chosen`. `leader` is the clip with the most weight.
    clock: Float64
    rate: Float64
    fast_path_start: Float64
    fast_path_end: Float64
    full_weight_clip: Int64
    duration: Float64
    next: Index
    layer_index: Int32
    kind: Int8
    loop_mode: Int8
    status: Int8
    ended: Int8
    motion: Int32
    mixer: Int32
    leader: Int32
    machine: Int32
    fade_weight: Float64
    fade_rate: Float64
    weight: Float64
    active_inputs: Annotated[Int32Array, 3]
    blend_weights: Annotated[Float32Array, 3]
    speed: Float64
    blend_position: Annotated[Float64Array, 2]
    fade_in: Float64
    fade_out: Float64
    inertia: Float64
    final_time: Float64
    paused: Int8
    just_started: Int8
    has_listeners: Int8
    has_handle: Int8
    end_awaited: Int8
    finishing: Int8


class MotionRecord(Record):
    # A source is something to play, shared by all who play it: `count` voices, and a mask in `floats`. A SPACE has
    # `cells` in `ints`, three voices each; and in `numbers`, `spans` + 1 phases, and then as many times a voice.
    ref_count: Int32
    kind: Int8
    has_root_motion: Int8
    in_unused_list: Int8
    next_unused: Index
    first_input: Int32
    input_count: Int32
    mask: Index
    mask_length: Int32
    triangles: Int32
    triangle_count: Int32
    sync_table: Int32
    sync_intervals: Int32
    dimensions: Int32


class BlendInput(Record):
    # `share` is for a BLEND and `place` for a SPACE. `body` is the row of the pose that its travel came from.
    baked: Int64
    duration: Float64
    weight: Float64
    position: Annotated[Float64Array, 2]
    root_joint: Int32


class MachineRecord(Record):
    # A machine is one run of a state machine, in a list that starts at its player. Its `state` is -1 once it has
    # stopped. Its parameters are in `numbers`, and the numbers that stand for their `names` are in `ints`.
    # `entered` and `locked` are ages of the player: when it came to its state, and when it may next leave.
    state: Int32
    playback: Int32
    next: Index
    mixer: Int32
    layer_index: Int32
    parameters: Int32
    parameter_ids: Int32
    parameter_count: Int32
    first_trigger: Int32
    transitions_this_instant: Int32
    transitions_this_update: Int32
    triggered: Int8
    enter_pending: Int8
    weight: Float64
    entered_at: Float64
    locked_until: Float64
    update_number: Int64
    instant: Float64


class StateRecord(Record):
    # `pace`, `x` and `y` are the parameters that set a state's speed and its blend space's value.
    motion: Int32
    first_transition: Int32
    transition_count: Int32
    speed_parameter: Index
    x_parameter: Index
    y_parameter: Index
    speed: Float64
    loop_mode: Int8
    has_callbacks: Int8


class TransitionRecord(Record):
    target: Int32
    first_condition: Int32
    condition_count: Int32
    trigger: Index
    at_end: Int8
    in_step: Int8
    interruptible: Int8
    after: Float64
    fade: Float64
    inertia: Float64


class ConditionRecord(Record):
    # It holds if the parameter is below, at or above the number, for the `outcomes` whose bits 1, 2 and 4 are set.
    parameter: Int32
    outcomes: Int32
    threshold: Float64


class EventRecord(Record):
    # What a voice did between `ago` + `seconds` and `ago` seconds before the end of the update, for listeners.
    # A machine's notice has the state in `voice`, or if it has STOPPED, the machine.
    kind: Int8
    include_start: Int8
    stopped_at_seam: Int8
    playback: Int32
    subject: Int32
    start: Float64
    end: Float64
    loops: Float64
    direction: Float64
    seconds_ago: Float64
    duration: Float64


class PlaybackTables(Store):
    """The store's tables, and those of playback."""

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
