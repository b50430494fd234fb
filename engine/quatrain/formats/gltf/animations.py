"""Animations."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...animation.clip import Clip, Track
from ...animation.rotation_curve import RotationCurve
from ...animation.vector_curve import VectorCurve
from ...math.inputs import Floats
from ...model.model import ModelNode
from .accessors import read_accessor, storage_of, stored_values
from .document import Item
from .kept import Array
from .quatrain_extras import has_own
from .reader_context import Keeper

#: Each path's channel in a `Track`, and its accessor type.
PATHS = {
    "rotation": ("rotation", "VEC4"),
    "translation": ("position", "VEC3"),
    "scale": ("scale", "VEC3"),
    "weights": ("weights", "SCALAR"),
}
_MODES = {"LINEAR": "linear", "STEP": "step", "CUBICSPLINE": "cubic"}


def _curve(keeper: Keeper, sampler: Item, path: str, size: int, timelines: dict[int, Floats]) -> Any:
    """`timelines` holds the times read so far, which most of an animation's samplers share."""
    buffers = keeper.buffers
    if (mode := _MODES.get(name := sampler.get("interpolation", str, "LINEAR"))) is None:
        raise sampler.error(f"{name[:40]!r} is not STEP, LINEAR or CUBICSPLINE", "interpolation")
    index = sampler.index("input", "accessors")
    if index not in timelines:
        timelines[index] = read_accessor(buffers, sampler.entry("accessors", index), ("SCALAR",))[:, 0].astype(float)
    times = timelines[index]
    values = read_accessor(buffers, sampler.follow("output", "accessors"), (PATHS[path][1],))
    sampler.source.reserve(sampler.place, 32 * values.size)
    if values.size != (needed := len(times) * size * (3 if mode == "cubic" else 1)):
        raise sampler.error(f"its {len(times)} times need {needed} output numbers, not {values.size}")
    values, gaps = values.reshape(len(times), -1, size), np.diff(times)
    if (gaps == 0).any() and (gaps >= 0).all():
        # Exporters repeat a time to make a cut. Of each run, the first key moves a hair earlier and the last stays.
        first, last = np.append(True, gaps > 0), np.append(gaps > 0, True)
        if (~first & ~last).any():
            keeper.lose("the middle keys of three or more at one time, which never show")
        earlier = np.maximum(np.nextafter(times.astype(np.float32), -np.inf), np.append(-np.inf, times[:-1] + gaps / 2))
        times, values = np.where(last, times, earlier)[first | last], values[first | last]
    keys, tangents = (values[:, 1], values[:, ::2].swapaxes(0, 1)) if mode == "cubic" else (values[:, 0], None)
    if path == "rotation":
        return RotationCurve(times, keys, mode.replace("linear", "slerp"), tangents=tangents)
    return VectorCurve(times, keys, mode, tangents=tangents)


def _keep_small_keys(keeper: Keeper, sampler: Item, path: str, curve: Any) -> None:
    """A curve holds floats, and so would be saved at two or four times the size of keys that were small integers."""
    if path not in ("rotation", "weights"):
        return
    output = sampler.follow("output", "accessors")
    storage = storage_of(output)
    if storage.normalized and storage.dtype[1:] in ("i1", "u1", "i2", "u2"):
        keeper.file.small_keys[curve] = Array(stored_values(keeper.buffers, output, (storage.kind,)), normalized=True)


def _events(animation: Item) -> dict[str, list[float]]:
    if not has_own(animation):
        return {}
    events = animation.child("extras").child("quatrain").child("events")
    return {name: events.values(name, float) for name in events.fields}


def read_animation(keeper: Keeper, animation: Item, index: int, nodes: Sequence[ModelNode]) -> Clip:
    """One animation, with a track for each node that it drives."""
    samplers = list(animation.items("samplers"))
    keeper.pass_over(animation, "animations", read=("extras",))
    curves: dict[int, dict[str, Any]] = {}
    timelines: dict[int, Floats] = {}
    for channel in animation.items("channels"):
        target = channel.child("target")
        path = target.get("path", str)
        if path not in PATHS or "node" not in target:
            animation.warn("channels that drive anything but a node's pose or morph weights are left out")
            keeper.lose("animation channels that drive no node's pose or morph weights, as KHR_animation_pointer's do")
            continue
        node, chosen = target.index("node", "nodes"), channel.get("sampler", int)
        if not 0 <= chosen < len(samplers):
            raise channel.error(f"index {chosen} is out of range: there are {len(samplers)} samplers", "sampler")
        for part in channel, target, samplers[chosen]:
            keeper.pass_over(part, "animation channels")
        size = len(nodes[node].morph_weights) if path == "weights" else 4 if path == "rotation" else 3
        if not size:
            keeper.lose("the animated morph weights of nodes that show no morph targets of their own")
            continue
        with animation.source.errors_at(samplers[chosen].place):
            curve = _curve(keeper, samplers[chosen], path, size, timelines)
        _keep_small_keys(keeper, samplers[chosen], path, curve)
        curves.setdefault(node, {})[PATHS[path][0]] = curve
    tracks = [Track(nodes[node].name, index=node, **own) for node, own in curves.items()]
    extras = keeper.extras(animation, without="quatrain" if has_own(animation) else "")
    with animation.source.errors_at(animation.place):
        return Clip(tracks, name=animation.name(f"clip{index}"), events=_events(animation), extras=extras)
