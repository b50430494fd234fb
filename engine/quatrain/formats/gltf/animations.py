"""Reading glTF animations as clips."""

from collections.abc import Sequence

import numpy as np

from ...animation.clip import Clip, Track
from ...animation.rotation_curve import RotationCurve
from ...animation.vector_curve import VectorCurve
from ...model.node import ModelNode
from .accessors import read_accessor, read_raw_accessor, read_storage
from .document import JsonObject
from .kept import Array, Curve
from .quatrain_extras import has_quatrain_extras, read_user_extras
from .reader_context import ReaderContext

#: The curve's name in a `Track`, for each `path` that a channel can target.
TARGET_PATHS = {"rotation": "rotation", "translation": "position", "scale": "scale", "weights": "weights"}
#: `VectorCurve`'s name for each of glTF's interpolations.
_INTERPOLATIONS = {"LINEAR": "linear", "STEP": "step", "CUBICSPLINE": "cubic"}


def _read_curve(
    context: ReaderContext, sampler: JsonObject, path: str, width: int, times_cache: dict[int, np.ndarray]
) -> Curve:
    """The curve of an animation sampler whose values have `width` components.

    `times_cache` holds keyframe times by accessor index, because most of an animation's samplers share theirs.
    """
    buffers = context.buffers
    if (interpolation := _INTERPOLATIONS.get(name := sampler.get("interpolation", str, "LINEAR"))) is None:
        raise sampler.error(f"{name[:40]!r} is not STEP, LINEAR or CUBICSPLINE", "interpolation")
    index = sampler.index("input", "accessors")
    if index not in times_cache:
        times_cache[index] = read_accessor(buffers, sampler.lookup("accessors", index), ("SCALAR",))[:, 0].astype(float)
    times = times_cache[index]
    kind = "SCALAR" if path == "weights" else f"VEC{width}"
    values = read_accessor(buffers, sampler.follow("output", "accessors"), (kind,))
    sampler.source.reserve(sampler.location, 32 * values.size)
    # A cubic keyframe has three elements: the in-tangent, the value and the out-tangent.
    if values.size != (needed := len(times) * width * (3 if interpolation == "cubic" else 1)):
        raise sampler.error(f"its {len(times)} times need {needed} output numbers, not {values.size}")
    values, gaps = values.reshape(len(times), -1, width), np.diff(times)
    if (gaps == 0).any() and (gaps >= 0).all():
        # Exporters repeat a time to make a jump, but a curve's times must increase. Of the keyframes at one time, the
        # first moves one float32 step earlier and the last stays.
        first, last = np.append(True, gaps > 0), np.append(gaps > 0, True)
        if (~first & ~last).any():
            context.note_lost("the middle keys of three or more at one time, which never show")
        earlier = np.maximum(np.nextafter(times.astype(np.float32), -np.inf), np.append(-np.inf, times[:-1] + gaps / 2))
        times, values = np.where(last, times, earlier)[first | last], values[first | last]
    keys, tangents = (values[:, 1], values[:, ::2].swapaxes(0, 1)) if interpolation == "cubic" else (values[:, 0], None)
    if path == "rotation":
        return RotationCurve(times, keys, interpolation.replace("linear", "slerp"), tangents=tangents)
    return VectorCurve(times, keys, interpolation, tangents=tangents)


def _preserve_quantized_output(context: ReaderContext, sampler: JsonObject, curve: Curve) -> None:
    """Preserve 8-bit or 16-bit keyframe values. A curve holds floats, which would be saved at 2 or 4 times the size."""
    output = sampler.follow("output", "accessors")
    storage = read_storage(output)
    if storage.normalized and storage.is_quantized:
        rows = read_raw_accessor(context.buffers, output, (storage.kind,))
        context.file.small_keys[curve] = Array(rows, normalized=True)


def _read_events(animation: JsonObject) -> dict[str, Sequence[float]]:
    if not has_quatrain_extras(animation):
        return {}
    events = animation.child("extras").child("quatrain").child("events")
    return {name: events.array(name, float) for name in events.fields}


def read_animation(context: ReaderContext, animation: JsonObject, index: int, nodes: Sequence[ModelNode]) -> Clip:
    """One animation as a clip, with a track for each node that it targets. `index` names an unnamed one."""
    samplers = list(animation.objects("samplers"))
    context.note_lost_metadata(animation, "animations", read=("extras",))
    rotations: dict[int, RotationCurve] = {}  # by node
    vector_curves: dict[int, dict[str, VectorCurve]] = {}  # by node, for every targeted node
    times_cache: dict[int, np.ndarray] = {}
    for channel in animation.objects("channels"):
        target = channel.child("target")
        path = target.get("path", str)
        if path not in TARGET_PATHS or "node" not in target:
            animation.warn("channels that drive anything but a node's pose or morph weights are left out")
            context.note_lost(
                "animation channels that drive no node's pose or morph weights, as KHR_animation_pointer's do"
            )
            continue
        node, sampler_index = target.index("node", "nodes"), channel.get("sampler", int)
        if not 0 <= sampler_index < len(samplers):
            raise channel.error(f"index {sampler_index} is out of range: there are {len(samplers)} samplers", "sampler")
        sampler = samplers[sampler_index]
        for owner in channel, target, sampler:
            context.note_lost_metadata(owner, "animation channels")
        width = len(nodes[node].morph_weights) if path == "weights" else 4 if path == "rotation" else 3
        if not width:
            context.note_lost("the animated morph weights of nodes that show no morph targets of their own")
            continue
        with animation.source.errors_at(sampler.location):
            curve = _read_curve(context, sampler, path, width, times_cache)
        if path in ("rotation", "weights"):  # glTF allows integers only for these.
            _preserve_quantized_output(context, sampler, curve)
        node_curves = vector_curves.setdefault(node, {})
        if isinstance(curve, RotationCurve):
            rotations[node] = curve
        else:
            node_curves[TARGET_PATHS[path]] = curve
    tracks = [Track(nodes[i].name, index=i, rotation=rotations.get(i), **curves) for i, curves in vector_curves.items()]
    extras = read_user_extras(context, animation)
    with animation.source.errors_at(animation.location):
        return Clip(tracks, name=animation.name or f"clip{index}", events=_read_events(animation), extras=extras)
