"""The tables that hold what a scene is playing."""

from typing import Annotated

from ..compiled.records import Float32Array, Float64, Float64Array, Index, Int8, Int32, Int32Array, Int64, Record
from ..compiled.tables import Table
from ..store.layout import Store

ONCE, LOOP, PINGPONG = range(3)
#: Kinds of source: one clip, clips that keep their own lengths, and clips stretched to one cycle.
CLIP, BLEND, SPACE = range(3)
#: A playback's life. One that is PLAYING and has `ended` is held. One that is GONE waits for Python to let it go.
FREE, QUEUED, FADING_IN, PLAYING, FADING_OUT, GONE = range(6)
#: Kinds of notice.
PASSED, FINISHED, ENTERED, LEFT, STOPPED = range(5)
#: A clock this near the end of its clip is at the end, so that ten steps of 0.1 s finish one of 1 s.
NEAR_END = 1e-9
LONGEST_STEP = 1e15
#: The most coefficients that a polynomial has.
MOST_TERMS = 6
#: A playback's `finishing` is 1 as it comes to its end, and once that is seen to, this until time moves on.
ARRIVED = 2


class PlaybackState(Record):
    # `spare` and `gone` start lists of playbacks. `cursor` is the player that the clocks have got to in `update`,
    # and `left` is the part of the step that it has still to take. Its machines wake it in `alarm` seconds.
    update: Int64
    cursor: Int32
    left: Float64
    alarm: Float64
    spare: Index
    spares: Int32
    gone: Index
    notices: Int32
    unused: Index
    # kernels, by address
    traveller: Int64
    inertia: Int64
    controller: Int64
    # a place in `pose`, for players of plain nodes
    scratch: Int32


class MixerRecord(Record):
    # A player mixes playbacks into an actor's pose, or through a `writer` into any nodes. `first` starts them, in
    # order of level, and `queue` starts those that wait. `whole` is set when constant curves need writing again,
    # and `mixed` has a bit for each channel that a blend or inertia has changed since they last were.
    first: Index
    actor: Index
    writer: Index
    groups: Int32
    queue: Index
    slot: Int32
    machine: Index
    offsets: Index
    pieces: Index
    whole: Int8
    mixed: Int8
    alone: Int8
    listens: Int8
    travels: Int8
    keeps_still: Int8
    shift: Float64
    settling: Float64
    settled: Float64
    age: Float64


class CachedSegment(Record):
    # The player of a lone plain node keeps a copy of the present piece of each block, so a frame reads in order.
    start: Float64
    end: Float64
    rate: Float64
    plane: Int32
    more: Int32
    terms: Annotated[Float32Array, 4 * MOST_TERMS]


class RootMotionRecord(Record):
    # What each player's clips travelled in the update numbered `update`, in its node's own space.
    update: Int64
    step: Float64
    rotation: Annotated[Float64Array, 4]
    offset: Annotated[Float64Array, 3]


class PlaybackRecord(Record, cache_aligned=True):
    # A playback has one `clock`: seconds, or for a SPACE its phase. While the clock stays between `low` and `high`,
    # nothing happens but the pose. `baked` is set while it is one clip at full weight with no mask.
    # A SPACE has at most three clips `chosen`. `leader` is the clip with the most weight.
    clock: Float64
    rate: Float64
    low: Float64
    high: Float64
    baked: Int64
    duration: Float64
    next: Index
    level: Int32
    kind: Int8
    mode: Int8
    life: Int8
    ended: Int8
    source: Int32
    player: Int32
    leader: Int32
    machine: Int32
    fade: Float64
    fade_rate: Float64
    weight: Float64
    chosen: Annotated[Int32Array, 3]
    shares: Annotated[Float32Array, 3]
    speed: Float64
    value: Annotated[Float64Array, 2]
    fade_in: Float64
    fade_out: Float64
    inertia: Float64
    last_time: Float64
    paused: Int8
    fresh: Int8
    listens: Int8
    handled: Int8
    awaited: Int8
    finishing: Int8


class MotionRecord(Record):
    # A source is something to play, shared by all who play it: `count` voices, and a mask in `floats`. A SPACE has
    # `cells` in `ints`, three voices each; and in `numbers`, `spans` + 1 phases, and then as many times a voice.
    users: Int32
    kind: Int8
    travels: Int8
    listed: Int8
    next: Index
    voices: Int32
    count: Int32
    mask: Index
    mask_count: Int32
    cells: Int32
    cell_count: Int32
    phases: Int32
    spans: Int32
    dimensions: Int32


class BlendInput(Record):
    # `share` is for a BLEND and `place` for a SPACE. `body` is the row of the pose that its travel came from.
    baked: Int64
    duration: Float64
    share: Float64
    place: Annotated[Float64Array, 2]
    body: Int32


class MachineRecord(Record):
    # A machine is one run of a state machine, in a list that starts at its player. Its `state` is -1 once it has
    # stopped. Its parameters are in `numbers`, and the numbers that stand for their `names` are in `ints`.
    # `entered` and `locked` are ages of the player: when it came to its state, and when it may next leave.
    state: Int32
    playback: Int32
    next: Index
    player: Int32
    level: Int32
    parameters: Int32
    names: Int32
    count: Int32
    first_trigger: Int32
    hops: Int32
    changes: Int32
    triggered: Int8
    greets: Int8
    weight: Float64
    entered: Float64
    locked: Float64
    update: Int64
    moment: Float64


class StateRecord(Record):
    # `pace`, `x` and `y` are the parameters that set a state's speed and its blend space's value.
    source: Int32
    transitions: Int32
    count: Int32
    pace: Index
    x: Index
    y: Index
    speed: Float64
    mode: Int8
    calls: Int8


class TransitionRecord(Record):
    target: Int32
    conditions: Int32
    count: Int32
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
    number: Float64


class EventRecord(Record):
    # What a voice did between `ago` + `seconds` and `ago` seconds before the end of the update, for listeners.
    # A machine's notice has the state in `voice`, or if it has STOPPED, the machine.
    kind: Int8
    fresh: Int8
    halted: Int8
    playback: Int32
    voice: Int32
    start: Float64
    end: Float64
    laps: Float64
    direction: Float64
    ago: Float64
    seconds: Float64


class PlaybackTables(Store):
    """The store's tables, and those of playback."""

    transport: Table[PlaybackState]
    players: Table[MixerRecord]
    pieces: Table[CachedSegment]
    travels: Table[RootMotionRecord]
    playbacks: Table[PlaybackRecord]
    sources: Table[MotionRecord]
    voices: Table[BlendInput]
    machines: Table[MachineRecord]
    states: Table[StateRecord]
    transitions: Table[TransitionRecord]
    conditions: Table[ConditionRecord]
    notices: Table[EventRecord]


open_playback = PlaybackTables.opener()
