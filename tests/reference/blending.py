"""From playbacks to one channel of one node, and to travel."""

import math
from itertools import groupby

import numpy as np

from . import Unclear
from .transforms import IDENTITY, Pose, axes, from_vector, mean_rotation, times, to_vector, unit

SLICES_A_SECOND = 96


def sounding(playbacks, node, seconds=0):
    """(weight at a node, playback, number, voice) for every voice that has any."""
    for playback in playbacks:
        for k, voice in enumerate(playback.voices):
            weight = float(playback.shares[k]) * playback.gain(seconds) * playback.mask_of(node)
            if weight > 0:
                yield weight, playback, k, voice


def levels(playbacks):
    """Each layer's playbacks and then its additive ones, lowest first."""
    ordered = sorted(playbacks, key=lambda playback: playback.level)
    return [(additive, list(some)) for (_, additive), some in groupby(ordered, lambda playback: playback.level)]


def _time(playback, k, seconds):
    """A voice's time a moment from now. One that has yet to start, or has been held, was not moving a moment ago."""
    if not seconds:
        return playback.time_of(k, playback.clock)
    held = playback.finished and not playback.arriving and playback.after(playback.rate) == playback.clock
    still = held or (playback.fresh and seconds < 0)
    clock, nearer = (playback.after(0 if still else playback.rate * part) for part in (seconds, seconds / 10**6))
    if playback.lap_of(k, clock) != playback.lap_of(k, nearer):
        raise Unclear("a velocity measured across a loop's seam")
    return playback.time_of(k, clock)


def mixed(playbacks, node, channel, value, seconds=0):
    """A channel's `value` with the playbacks over it, now or a moment from now."""
    playbacks = [one for one in playbacks if any((node, channel) in voice.curves for voice in one.voices)]
    for additive, some in levels(playbacks):
        samples = [
            (weight, voice.curves[node, channel](_time(playback, k, seconds)))
            for weight, playback, k, voice in sounding(some, node, seconds)
            if (node, channel) in voice.curves
        ]
        for weight, offset in samples if additive else ():
            if channel == "rotation":
                value = times(value, mean_rotation([(weight, offset), (1 - weight, IDENTITY)]))
            else:
                value = value + weight * (value * (offset - 1) if channel == "scale" else offset)
        if samples and not additive:
            left = 1 - sum(weight for weight, _ in samples)
            assert left > -1e-5, "a layer's weights never sum past 1"
            samples += [(left, value)] * (left > 1e-9)
            value = mean_rotation(samples) if channel == "rotation" else sum(w * sample for w, sample in samples)
    return value


def _stride(playback, k, start, end):
    """How one voice moves between two moments, which are at most a lap apart."""
    voice, clocks = playback.voices[k], [playback.after(playback.rate * seconds) for seconds in (start, end)]
    first, last = (voice.path(playback.time_of(k, clock)) for clock in clocks)
    laps = playback.lap_of(k, clocks[1]) - playback.lap_of(k, clocks[0])
    if laps:
        leaving, entering = [voice.path(voice.clip.duration), voice.path(0.0)][::laps]
        last = leaving.then(entering.undone()).then(last)
    return first.undone().then(last)


def travel(playbacks, body, dt, scale):
    """The weighted sum of the voices' velocities, followed for `dt` by a node of this scale."""
    moved, count = Pose(), math.ceil(abs(dt) * SLICES_A_SECOND)
    for n in range(count):
        spin, velocity = np.zeros(3), np.zeros(3)
        for additive, some in levels(playbacks):
            voices = [] if additive else list(sounding(some, body, abs(dt) * (2 * n + 1) / (2 * count)))
            cover = sum(weight for weight, _, _, voice in voices if voice.path or (body, "position") in voice.curves)
            spin, velocity = spin * (1 - cover), velocity * (1 - cover)
            for weight, playback, k, voice in voices:
                if voice.path:
                    step = _stride(playback, k, dt * n / count, dt * (n + 1) / count)
                    turn = to_vector(step.rotation)
                    spin += weight * turn
                    velocity += weight * axes(from_vector(-turn / 2)) @ step.position
        half = Pose(from_vector(spin * np.sign(scale) * np.sign(scale).prod() / 2))  # A mirror reverses a turn.
        moved = moved.then(half).then(Pose(position=scale * velocity)).then(half)
    return moved._replace(rotation=unit(moved.rotation))
