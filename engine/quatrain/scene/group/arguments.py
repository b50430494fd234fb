"""Broadcasting a group's arguments. Each function takes one value for all `count` nodes or one for each, validates
it, and returns an array with a row for each node. `name` is the argument's name, for errors.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...math import inputs
from ...math.inputs import Floats, RotationLike
from ...model.colors import Color, rgba
from ..internal.animator.bind import Playable
from ..internal.limits import MAX_VALUE

#: One thing for all the nodes to play, or one for each.
Playables = Playable | Sequence[Playable] | np.ndarray


def broadcast(array: Floats, count: int, name: str, row_shape: tuple[int, ...]) -> Floats:
    if array.shape == (count, *row_shape):
        return array
    if array.shape != row_shape:
        shapes = f"{row_shape} for all, or {(count, *row_shape)} for each"
        raise ValueError(f"{name} must have shape {shapes}, not {array.shape}")
    return np.broadcast_to(array, (count, *row_shape))


def numbers(value: ArrayLike, count: int, name: str, least: float = -MAX_VALUE, most: float = MAX_VALUE) -> Floats:
    array = broadcast(inputs.finite(value, name), count, name, ())
    for extreme in (array.min(), array.max()) if count else ():
        inputs.one_number(float(extreme), name, least, most)
    return array


def vectors(value: object, count: int, name: str) -> Floats:
    return broadcast(inputs.finite(value, name), count, name, (3,))


def directions(value: object, count: int, name: str) -> Floats:
    array = inputs.finite(value, name)
    if array.ndim and not array.any(-1).all():
        raise ValueError(f"{name} is zero, so it has no direction")
    return broadcast(array, count, name, (3,))


def scales(value: ArrayLike, count: int, name: str) -> Floats:
    """Three numbers are one scale for all. Any other list of numbers is a uniform scale for each."""
    array = inputs.finite(value, name)
    uniform = array.ndim == 0 or (array.ndim == 1 and len(array) != 3)
    return broadcast(np.repeat(array[..., None], 3, -1) if uniform else array, count, name, (3,))


def rotations(value: RotationLike, count: int, name: str) -> Floats:
    return broadcast(inputs.rotations(value, name), count, name, (4,))


def colors(value: Color | Sequence[Color], count: int) -> Floats:
    """sRGB with alpha. A numeric array is validated all at once, and any other list one colour at a time."""
    if isinstance(value, str) or (len(value) and np.ndim(value[0]) == 0 and not isinstance(value[0], str)):
        return np.full((count, 4), rgba(value))
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "fiu":
        return broadcast(np.array([rgba(color) for color in value]).reshape(-1, 4), count, "color", (4,))
    array = inputs.finite(value, "color")
    array = np.column_stack([array, np.ones(len(array))]) if array.shape[1:] == (3,) else array
    if array.size and not 0 <= array.min() <= array.max() <= 1:
        raise ValueError("color must be three or four numbers from 0 to 1")
    return broadcast(array, count, "color", (4,))


def clips(value: Playables, count: int, name: str) -> tuple[list[Playable], np.ndarray | None]:
    """The distinct clips in a list, and each node's index into those. For one clip for all, the indices are None."""
    if isinstance(value, str) or not isinstance(value, Sequence | np.ndarray):
        return [value], None
    if len(value) != count:
        raise ValueError(f"{name} must be one for all, or {count} with one for each, not {len(value)}")
    values = value.tolist() if isinstance(value, np.ndarray) else value
    index_of = {distinct: k for k, distinct in enumerate(dict.fromkeys(values))}
    return list(index_of), np.fromiter(map(index_of.__getitem__, values), np.int64, count)
