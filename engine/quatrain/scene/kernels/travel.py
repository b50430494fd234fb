"""Root motion: what a clip would travel in this step is given to the node that plays it."""

from typing import Any

from ...compiled.jit import kernel, routine
from ...compiled.lanes import WIDTH, lone
from ...compiled.memory import double, get3, get4, put
from ...math.formulas import dual
from ...math.formulas.algebra import IDENTITY, multiply, normalize
from ...math.formulas.rotation import rotate
from ...math.formulas.vectors import add3, stretch3
from .clocks import clip_time, step_of, time_after
from .layout import LOOP, open_store
from .poses import local_pose, touch
from .sampling import evaluate, locate, piece_start, store_channel

_STILL = IDENTITY + (0.0, 0.0, 0.0, 0.0)


@routine
def _motion(s: Any, voice: Any, time: float) -> dual.Dual:
    for b in range(voice.motion, voice.motion + 2):
        block, size = s.blocks[b], 4 if b == voice.motion else 3
        piece, u = locate(s, block, clip_time(voice, time))
        value = evaluate(s.pieces, piece_start(block, piece, size), block.terms, 1, size, lone(u))
        store_channel(s.work, block.plane * WIDTH, size, value)
    return dual.from_pose(double(get4(s.work, 0, WIDTH)), double(get3(s.work, 4 * WIDTH, WIDTH)))


@routine
def _power(motion: dual.Dual, times: float) -> dual.Dual:
    return dual.sclerp(_STILL, motion, times)


@kernel
def travel(address: int, only: int, dt: float) -> None:
    """Apply the root motion of every voice, or `only` one, for a step that is about to be taken."""
    s = open_store(address)
    for i in range(max(only, 0), len(s.voices) if only < 0 else only + 1):
        voice, time, step = s.voices[i], s.clocks[i].time, step_of(s.clocks[i], dt)
        weight = voice.weight * min(max(voice.fade + voice.fade_rate * abs(dt) / 2.0, 0.0), 1.0)
        if step == 0.0 or voice.motion < 0 or weight == 0.0 or voice.duration == 0.0:
            continue
        after = time_after(voice, time, step)
        laps = round((time + step - after) / voice.duration, 0) if voice.mode == LOOP and not voice.halt else 0.0
        moved = dual.inverse(_motion(s, voice, time))
        if laps != 0.0:
            lap = dual.multiply(_motion(s, voice, voice.duration), dual.inverse(_motion(s, voice, 0.0)))
            moved = dual.multiply(moved, _power(lap, laps))
        moved = dual.multiply(moved, _motion(s, voice, after))
        if weight < 1.0:
            moved = _power(moved, weight)
        slot = s.slots[s.players[voice.player].slot]
        q, p, size = local_pose(s, slot.at)
        put(s.pose, slot.at + 4 * WIDTH, WIDTH, add3(p, rotate(double(q), stretch3(size, dual.translation(moved)))))
        put(s.pose, slot.at, WIDTH, normalize(multiply(q, moved[:4])))
        touch(s, slot)
