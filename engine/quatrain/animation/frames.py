"""Baked animation: validating arrays that have a row for each frame, and turning them into curves."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from ..math import inputs
from ..math.formulas.algebra import IDENTITY
from ..math.inputs import Floats, RotationLike
from .curves import Curve, linear_curve, stays_at
from .keyframes import frozen

#: The columns of each channel in a row of `Skeleton.rest`.
REST_COLUMNS = {"rotation": slice(0, 4), "position": slice(4, 7), "scale": slice(7, 10)}
#: The row of `Skeleton.rest` for a node that is not rotated, translated or scaled.
IDENTITY_TRANSFORM = np.array([*IDENTITY, 0, 0, 0, 1, 1, 1])


def validate_names(names: object) -> list[str | None]:
    """The node names as a list. A single string is an error, and would otherwise be read as a list of letters."""
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise TypeError(f"the nodes must be given as a list of names, not {type(names).__name__}")
    return [str(name) if isinstance(name, str) else name for name in names]  # NumPy has its own subclass of str.


def validate_frames(
    node_count: int, rotations: RotationLike | None, positions: ArrayLike | None, scales: ArrayLike | None
) -> dict[str, Floats]:
    """The arrays that were given, by channel, as `(frames, nodes, 4 or 3)`. Positions may have just the first node."""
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
        width = array.shape[-1]
        if array.shape == (frames, width) and (channel == "position" or node_count == 1):
            arrays[channel] = array[:, None]
        elif array.shape != (frames, node_count, width):
            expected = f"({frames if array.ndim == 3 else 'frames'}, {node_count}, {width})"
            raise ValueError(f"{channel}s must have shape {expected}, for {node_count} nodes, not {array.shape}")
    if not frames:
        raise ValueError("a clip needs at least one frame")
    return arrays


def frame_times(frames: int, fps: float | None, times: ArrayLike | None) -> Floats:
    """The time of each frame in seconds, from either `fps` or `times`. It is read-only, so curves can share it."""
    if (fps is None) == (times is None):
        raise ValueError("give either fps or times")
    if times is None:
        return frozen(np.arange(frames) / inputs.positive(fps, "fps"))
    seconds = inputs.finite(times, "times").astype(np.float64)
    if seconds.shape != (frames,):
        raise ValueError(f"there are {frames} frames, but times has shape {seconds.shape}")
    return frozen(seconds)


def curves_from_frames(times: Floats, channels: Mapping[str, Floats], rest: Floats | None = None) -> dict[str, Curve]:
    """One node's curves, by channel. A position or scale that stays at `rest`, a row of `Skeleton.rest`, gets none."""
    return {
        channel: linear_curve(channel, times, values)
        for channel, values in channels.items()
        if rest is None or channel not in ("position", "scale") or not stays_at(values, rest[REST_COLUMNS[channel]])
    }
