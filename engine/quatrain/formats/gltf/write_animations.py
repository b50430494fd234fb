"""Writing clips."""

from typing import Any, NamedTuple

import numpy as np

from ...animation.clip import Clip
from ...animation.keyframes import control_points
from ...animation.rotation_curve import RotationCurve
from ...math.inputs import Floats
from ...model.model import Model
from .animations import PATHS
from .builder import floats
from .kept import Json
from .writer_context import Output, without_defaults

_PATHS = {channel: path for path, (channel, _) in PATHS.items()}
#: How far, in seconds, a key may move to get a float32 time of its own; and how far rounding may move one unremarked.
_NUDGE, _UNREMARKED = 1e-4, 1e-3
#: Before this time, rounding moves no key by that much.
_EXACT_ENOUGH = 2.0**15
_MOST_REPEATED_KEYS = 1 << 24


class Keys(NamedTuple):
    """A curve in a form that glTF has. `tangents` are the incoming and the outgoing ones, if it is cubic."""

    times: Floats
    values: Floats
    tangents: Floats | None

    def at(self, chosen: Floats) -> "Keys":
        return Keys(
            self.times[chosen], self.values[chosen], None if self.tangents is None else self.tangents[:, chosen]
        )


def _repeated(keys: Keys, duration: float) -> Keys:
    """A closed curve's keys, over and over until they cover the clip."""
    start, end, count = keys.times[0], keys.times[-1], len(keys.times) - 1
    first, last = np.floor(-start / (end - start) + 1e-6), np.ceil((duration - start) / (end - start) - 1e-6)
    if (last - first) * count > _MOST_REPEATED_KEYS:
        raise ValueError(
            f"a closed curve repeats {last - first:,.0f} times in its clip, which is too many keys to save"
        )
    if (first, last) == (0, 1) or last <= first:
        return keys
    turns, within = np.divmod(np.arange(int(first) * count, int(last) * count + 1), count)
    repeated = keys.at(within)
    if keys.tangents is not None and repeated.tangents is not None:
        repeated.tangents[0, within == 0] = keys.tangents[0, -1]
    return repeated._replace(times=repeated.times + turns * (end - start))


def _keys(curve: Any, duration: float, tolerance: float) -> Keys:
    """Keys that run from no earlier than 0 to no later than `duration`."""
    if isinstance(curve, RotationCurve) and curve.interpolation not in ("step", "slerp", "cubic"):
        curve = curve.to_slerp(tolerance)
    keys = Keys(curve.times, control_points(curve).keys, curve.tangents)
    if curve.closed and len(keys.times) > 1:
        keys = _repeated(keys, duration)
    if keys.times[0] >= 0 and keys.times[-1] <= duration:
        return keys
    inside = keys.times[(keys.times > 0) & (keys.times < duration)]
    if keys.tangents is not None:  # A cubic cut part of the way along is no longer the cubic of its end keys.
        steps = np.linspace(0, duration, 2 + min(int(duration * 240), 100_000))
        inside = np.append(inside, steps[~np.isin(steps.astype(np.float32), inside.astype(np.float32))])
    times = np.unique(np.append(inside, [0, duration]))
    # A repeat's time can round to just before its key, where a step curve has the last key's value.
    late = 1e-9 * (curve.closed and curve.interpolation == "step")
    return Keys(times, curve(times + late), None)


def _in_float32(keys: Keys, clip: Clip, output: Output) -> Keys:
    """Keys at distinct float32 times. Near neighbours move a hair apart, and any more than that is reported."""
    rounded = np.abs(keys.times).astype(np.float32)  # Without abs, -0 would count as the lowest of all below.
    if keys.times[-1] < _EXACT_ENOUGH and (rounded[1:] > rounded[:-1]).all():
        return keys._replace(times=rounded)
    # Positive floats count up as their bits do, so each is put at least one below the next, and the first at 0 or more.
    places = np.arange(len(rounded))
    bits = np.minimum.accumulate((rounded.view(np.int32) - places)[::-1])[::-1].clip(min=0) + places
    nudged = bits.astype(np.int32).view(np.float32)
    advice = "as glTF's times are float32: start the clip's times at 0, or cut it into shorter clips"
    if np.abs(nudged - rounded).max() <= _NUDGE:
        if np.abs(rounded - keys.times).max() > _UNREMARKED:
            output.lose(f"the exact key times of clip {clip.name!r}, {advice}")
        return keys._replace(times=nudged)
    distinct = np.append(np.diff(rounded) > 0, True)
    output.lose(f"{(~distinct).sum():,} of a curve's {len(distinct):,} keys in clip {clip.name!r}, {advice}")
    return keys._replace(times=rounded).at(distinct)


def _held_until(keys: Keys, duration: float) -> Keys:
    times, values = np.append(keys.times, duration), np.concatenate([keys.values, keys.values[-1:]])
    if keys.tangents is None:
        return Keys(times, values, None)
    tangents = np.pad(keys.tangents, ((0, 0), (0, 1), (0, 0)))
    tangents[1, -2] = 0
    return Keys(times, values, tangents)


def _sampler(output: Output, channel: str, curve: Any, keys: Keys) -> Json:
    tangents = keys.tangents if len(keys.times) > 1 else None
    values = keys.values if tangents is None else np.stack([tangents[0], keys.values, tangents[1]], 1)
    array = floats(values.reshape(-1, 1 if channel == "weights" else keys.values.shape[1]))
    small = output.file.small_keys.get(curve)
    if small and small.rows.shape == array.rows.shape and np.array_equal(keys.times, curve.times):
        array = small
    fields = {"input": output.accessor(floats(keys.times), bounds=True), "output": output.accessor(array)}
    mode = "STEP" if curve.interpolation == "step" else None if tangents is None else "CUBICSPLINE"
    return without_defaults(fields | {"interpolation": mode})


def _curves(model: Model, clip: Clip) -> dict[tuple[int, str], Any]:
    curves = {}
    for track in clip.tracks:
        node = model._skeleton.find(track)
        for channel, curve in track.curves.items():
            if node is None or (channel == "weights" and curve.values.shape[1] != len(model.nodes[node].morph_weights)):
                raise ValueError(
                    f"clip {clip.name!r} drives the {channel} of {track.target!r}, which the model does not have"
                )
            curves[node, channel] = curve
    return curves


def write_animation(output: Output, model: Model, clip: Clip, tolerance: float) -> None:
    """Add a clip to the file."""
    curves = _curves(model, clip)
    if not curves:
        output.lose(f"clip {clip.name!r}, as it has no tracks")
        return
    if clip.duration > 1e30:
        raise ValueError(f"clip {clip.name!r} lasts {clip.duration:g} s, which glTF's float32 times cannot hold")
    all_keys = [_in_float32(_keys(curve, clip.duration, tolerance), clip, output) for curve in curves.values()]
    if max(keys.times[-1] for keys in all_keys) < np.float32(clip.duration):  # glTF's duration is its last key's time.
        all_keys[0] = _held_until(all_keys[0], clip.duration)
    samplers: dict[tuple[Any, ...], int] = {}
    channels = []
    for ((node, channel), curve), keys in zip(curves.items(), all_keys, strict=True):
        sampler = samplers.setdefault(tuple(_sampler(output, channel, curve, keys).items()), len(samplers))
        channels.append({"sampler": sampler, "target": {"node": node, "path": _PATHS[channel]}})
    extras = output.with_own(clip.extras, "quatrain", clip.events and {"events": clip.events})
    fields = {"name": clip.name, "channels": channels, "samplers": list(map(dict, samplers)), "extras": extras}
    output.add("animations", without_defaults(fields))
