"""From arrays of frames to curves, and the checks on such arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..math import inputs
from ..math.inputs import Floats, RotationLike
from .keyframes import frozen
from .rotation_curve import RotationCurve
from .vector_curve import VectorCurve

#: Where each channel is among the ten numbers of a rest pose.
REST_COLUMNS = {"rotation": slice(0, 4), "position": slice(4, 7), "scale": slice(7, 10)}


def node_names(names: Any) -> list[Any]:
    """A list of names, which one name is not."""
    if isinstance(names, str) or not hasattr(names, "__iter__"):
        raise TypeError(f"the nodes must be given as a list of names, not {type(names).__name__}")
    return [str(name) if isinstance(name, str) else name for name in names]


def validate_hierarchy(names: Any, parents: Any, offsets: ArrayLike) -> list[tuple[str, int | None, Floats]]:
    """Each joint's name, parent and offset."""
    names, parents, offsets = node_names(names), list(parents), inputs.finite(offsets, "offsets", (3,))
    if len(parents) != len(names) or offsets.shape != (len(names), 3):
        raise ValueError(
            f"there are {len(names)} names, but {len(parents)} parents and offsets of shape {offsets.shape}"
        )
    # Some libraries mark a root by making it its own parent.
    parents = [None if parent in (None, -1, joint) else parent for joint, parent in enumerate(parents)]
    return list(zip(names, parents, offsets, strict=True))


def validate_frames(
    count: int, rotations: RotationLike | None, positions: ArrayLike | None, scales: ArrayLike | None
) -> dict[str, Floats]:
    """The arrays given for `count` nodes, by channel. Positions may be for the first node alone."""
    arrays = {}
    if rotations is not None:
        arrays["rotation"] = inputs.rotations(rotations, "rotations")
    if positions is not None:
        arrays["position"] = inputs.finite(positions, "positions", (3,))
    if scales is not None:
        arrays["scale"] = inputs.finite(scales, "scales", (3,))
    if not arrays:
        raise ValueError("a clip needs rotations, positions or scales")
    frames = len(next(iter(arrays.values())))
    for channel, array in arrays.items():
        size = array.shape[-1]
        if array.shape == (frames, size) and (channel == "position" or count == 1):
            arrays[channel] = array[:, None]
        elif array.shape != (frames, count, size):
            wanted = f"({frames if array.ndim == 3 else 'frames'}, {count}, {size})"
            raise ValueError(f"{channel}s must have shape {wanted}, for {count} nodes, not {array.shape}")
    if not frames:
        raise ValueError("a clip needs at least one frame")
    return arrays


def frame_times(frames: int, fps: float | None, times: ArrayLike | None) -> Floats:
    """The times of some frames."""
    if (fps is None) == (times is None):
        raise ValueError("give either fps or times")
    if times is None:
        return frozen(np.arange(frames) / inputs.positive(fps, "fps"))
    moments = inputs.finite(times, "times").astype(np.float64)
    if moments.shape != (frames,):
        raise ValueError(f"there are {frames} frames, but times has shape {moments.shape}")
    return frozen(moments)


def _stays_at(values: Floats, value: Floats) -> bool:
    return bool(np.abs(values - value).max() <= 1e-12 * np.abs(value).max())


def curves_from_frames(times: Floats, channels: Mapping[str, Floats], rest: Floats | None = None) -> dict[str, Any]:
    """One node's curves. What never changes gets one key, and a position or scale that stays at `rest` gets none."""
    curves: dict[str, Any] = {}
    for channel, values in channels.items():
        keyed = times[:1] if _stays_at(values, values[0]) else times
        if channel == "rotation":
            curves[channel] = RotationCurve(keyed, values[: len(keyed)], "slerp")
        elif rest is None or channel == "weights" or not _stays_at(values, rest[REST_COLUMNS[channel]]):
            curves[channel] = VectorCurve(keyed, values[: len(keyed)])
    return curves
