"""Writing clips as glTF animations. Curves that glTF cannot express are baked to keyframes that it can."""

from typing import NamedTuple

import numpy as np

from ...animation.clip import Clip
from ...animation.keyframes import control_points
from ...animation.rotation_curve import RotationCurve
from ...model.model import Model
from .animations import TARGET_PATHS
from .builder import float_array
from .kept import Curve, LinkedJson, LinkedObject
from .writer_context import WriterContext, omit_defaults

#: glTF's target `path` for each curve of a `Track`.
_PATHS = {channel: path for path, channel in TARGET_PATHS.items()}
#: How far a keyframe may be moved to give it a float32 time of its own, in seconds. Beyond this, keyframes are merged.
_MAX_NUDGE = 1e-4
#: How far rounding to float32 may move a keyframe without a warning, in seconds.
_MAX_SILENT_ROUNDING = 1e-3
#: Before this time in seconds (about nine hours), rounding to float32 moves no keyframe by that much.
_PRECISE_UNTIL = 2.0**15
#: The most keyframes that unrolling a closed curve may make. A short loop in a long clip could exhaust memory.
_MAX_UNROLLED_KEYFRAMES = 1 << 24


class Keyframes(NamedTuple):
    """The data of a glTF animation sampler."""

    #: In seconds, increasing.
    times: np.ndarray
    #: `(keyframes, components)`.
    values: np.ndarray
    #: `(2, keyframes, components)`: the in-tangents and out-tangents of a cubic curve. None for any other.
    tangents: np.ndarray | None

    def select(self, which: np.ndarray) -> "Keyframes":
        """The keyframes that an array of indices or a mask selects."""
        tangents = None if self.tangents is None else self.tangents[:, which]
        return Keyframes(self.times[which], self.values[which], tangents)


def _unroll_loop(keys: Keyframes, duration: float) -> Keyframes:
    """A closed curve's keyframes, repeated until they cover the times from 0 to `duration`."""
    start, period, count = keys.times[0], keys.times[-1] - keys.times[0], len(keys.times) - 1
    first, last = np.floor(-start / period + 1e-6), np.ceil((duration - start) / period - 1e-6)  # in cycles
    if (repeats := last - first) * count > _MAX_UNROLLED_KEYFRAMES:
        raise ValueError(f"a closed curve repeats {repeats:,.0f} times in its clip, which is too many keys to save")
    if (first, last) == (0, 1) or last <= first:
        return keys
    cycles, indices = np.divmod(np.arange(int(first) * count, int(last) * count + 1), count)
    unrolled = keys.select(indices)
    if keys.tangents is not None and unrolled.tangents is not None:
        unrolled.tangents[0, indices == 0] = keys.tangents[0, -1]  # A cycle's start is also the previous one's end.
    return unrolled._replace(times=unrolled.times + cycles * period)


def _bake(curve: Curve, duration: float, tolerance: float) -> Keyframes:
    """A curve's keyframes in an interpolation that glTF has, trimmed to the times from 0 to `duration`."""
    if isinstance(curve, RotationCurve) and curve.interpolation not in ("step", "slerp", "cubic"):
        curve = curve.to_slerp(tolerance)
    keys = Keyframes(curve.times, control_points(curve).keys, curve.tangents)
    if curve.closed and len(keys.times) > 1:
        keys = _unroll_loop(keys, duration)
    if keys.times[0] >= 0 and keys.times[-1] <= duration:
        return keys
    inside = keys.times[(keys.times > 0) & (keys.times < duration)]
    if keys.tangents is not None:  # Cutting a cubic segment changes its shape, so the curve is resampled at 240 Hz.
        samples = np.linspace(0, duration, 2 + min(int(duration * 240), 100_000))
        inside = np.append(inside, samples[~np.isin(samples.astype(np.float32), inside.astype(np.float32))])
    times = np.unique(np.append(inside, [0, duration]))
    # An unrolled time can round to just before its keyframe, where a step curve still has the previous value.
    delay = 1e-9 * (curve.closed and curve.interpolation == "step")
    return Keyframes(times, curve(times + delay), None)


def _round_times(context: WriterContext, keys: Keyframes, clip: Clip) -> Keyframes:
    """Give the keyframes distinct float32 times, by moving close ones slightly apart or else by merging them."""
    rounded = np.abs(keys.times).astype(np.float32)  # abs turns -0, whose bits are the lowest int32, into 0.
    if keys.times[-1] < _PRECISE_UNTIL and (rounded[1:] > rounded[:-1]).all():
        return keys._replace(times=rounded)
    # Positive floats are ordered as their bits are. Put each at least one step below the next, and none below 0.
    steps = np.arange(len(rounded))
    bits = np.minimum.accumulate((rounded.view(np.int32) - steps)[::-1])[::-1].clip(min=0) + steps
    nudged = bits.astype(np.int32).view(np.float32)
    advice = "as glTF's times are float32: start the clip's times at 0, or cut it into shorter clips"
    if np.abs(nudged - rounded).max() <= _MAX_NUDGE:
        if np.abs(rounded - keys.times).max() > _MAX_SILENT_ROUNDING:
            context.note_lost(f"the exact key times of clip {clip.name!r}, {advice}")
        return keys._replace(times=nudged)
    distinct = np.append(np.diff(rounded) > 0, True)
    context.note_lost(f"{(~distinct).sum():,} of a curve's {len(distinct):,} keys in clip {clip.name!r}, {advice}")
    return keys._replace(times=rounded).select(distinct)


def _hold_last_value(keys: Keyframes, until: float) -> Keyframes:
    """Add a keyframe at the time `until` that repeats the last value."""
    times, values = np.append(keys.times, until), np.concatenate([keys.values, keys.values[-1:]])
    if keys.tangents is None:
        return Keyframes(times, values, None)
    tangents = np.pad(keys.tangents, ((0, 0), (0, 1), (0, 0)))
    tangents[1, -2] = 0
    return Keyframes(times, values, tangents)


def _write_sampler(context: WriterContext, channel: str, curve: Curve, keys: Keyframes) -> LinkedObject:
    """Write the keyframes' accessors, and return the sampler's JSON."""
    tangents = keys.tangents if len(keys.times) > 1 else None
    values = keys.values if tangents is None else np.stack([tangents[0], keys.values, tangents[1]], 1)
    output = float_array(values.reshape(-1, 1 if channel == "weights" else keys.values.shape[1]))
    quantized = context.file.small_keys.get(curve)
    if quantized and quantized.rows.shape == output.rows.shape and np.array_equal(keys.times, curve.times):
        output = quantized
    times = context.add_accessor(float_array(keys.times), bounds=True)
    interpolation = "STEP" if curve.interpolation == "step" else None if tangents is None else "CUBICSPLINE"
    return omit_defaults({"input": times, "output": context.add_accessor(output), "interpolation": interpolation})


def _bind_curves(model: Model, clip: Clip) -> dict[tuple[int, str], Curve]:
    """A clip's curves by node index and channel. Raises if the model lacks a target."""
    curves = {}
    for track in clip.tracks:
        node = model._skeleton.find(track)
        for channel, curve in track.curves.items():
            width = control_points(curve).keys.shape[1]
            if node is None or (channel == "weights" and width != len(model.nodes[node].morph_weights)):
                target = f"the {channel} of {track.target!r}"
                raise ValueError(f"clip {clip.name!r} drives {target}, which the model does not have")
            curves[node, channel] = curve
    return curves


def write_animation(context: WriterContext, model: Model, clip: Clip, tolerance: float) -> None:
    """Add a clip to the file. `tolerance` is the error allowed in baking rotation curves, in radians."""
    curves = _bind_curves(model, clip)
    if not curves:
        context.note_lost(f"clip {clip.name!r}, as it has no tracks")
        return
    if clip.duration > 1e30:
        raise ValueError(f"clip {clip.name!r} lasts {clip.duration:g} s, which glTF's float32 times cannot hold")
    baked = [_round_times(context, _bake(curve, clip.duration, tolerance), clip) for curve in curves.values()]
    if max(keys.times[-1] for keys in baked) < np.float32(clip.duration):  # An animation ends at its last keyframe.
        baked[0] = _hold_last_value(baked[0], clip.duration)
    samplers: dict[tuple[tuple[str, LinkedJson], ...], int] = {}  # Channels with equal samplers share one.
    channels: list[LinkedObject] = []
    for ((node, channel), curve), keys in zip(curves.items(), baked, strict=True):
        index = samplers.setdefault(tuple(_write_sampler(context, channel, curve, keys).items()), len(samplers))
        channels.append({"sampler": index, "target": {"node": node, "path": _PATHS[channel]}})
    extras = context.add_to_extras(clip.extras, "quatrain", {"events": clip.events} if clip.events else None)
    fields: LinkedObject = {"name": clip.name, "channels": channels, "samplers": [dict(items) for items in samplers]}
    context.add("animations", omit_defaults(fields | {"extras": extras}))
