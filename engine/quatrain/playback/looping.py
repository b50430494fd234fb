"""Loop modes: wrapping a time into a loop, and folding a ping-pong's return onto the clip.

A **period** is one full repeat: the clip's duration, or twice that for a ping-pong. The **seam** is where one period
ends and the next begins.
"""

from ..compiled.jit import formula, routine
from .layout import PINGPONG, TIME_EPSILON, PlaybackRecord


@formula
def loop_period(playback: PlaybackRecord, duration: float) -> float:
    """The period of a clip of this duration, in the playback's loop mode."""
    return 2.0 * duration if playback.loop_mode == PINGPONG else duration


@formula
def fold_pingpong(time: float, duration: float) -> float:
    """The clip time for a time within the period. Only a ping-pong's times are ever past `duration`."""
    return time if time <= duration else 2.0 * duration - time


@routine
def wrap_time(time: float, period: float, direction: float) -> tuple[float, float]:
    """A time wrapped into the period, and the number of whole loops that were taken off it.

    A time within rounding error of the seam snaps to it, if `direction` is towards the seam or is 0.
    For a very short period, that margin is cut to a millionth of it.
    """
    if period == 0.0:
        return 0.0, 0.0
    wrapped = time % period
    loops = round((time - wrapped) / period, 0)
    if wrapped >= period or (direction >= 0.0 and wrapped >= period - min(TIME_EPSILON, 1e-6 * period)):
        return 0.0, loops + 1.0
    return (0.0 if direction <= 0.0 and wrapped <= min(TIME_EPSILON, 1e-6 * period) else wrapped), loops
