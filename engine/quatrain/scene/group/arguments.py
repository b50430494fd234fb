"""A group's arguments: one value for all its nodes, or one for each."""

from typing import Any

import numpy as np

from ...math import inputs
from ...math.inputs import Floats
from ...model.colors import rgba


def broadcast(array: Floats, count: int, name: str, tail: tuple[int, ...]) -> Floats:
    if array.shape == (count, *tail):
        return array
    if array.shape != tail:
        raise ValueError(f"{name} must have shape {tail} for all, or {(count, *tail)} for each, not {array.shape}")
    return np.broadcast_to(array, (count, *tail))


def numbers(value: Any, count: int, name: str, least: float = -1e30, most: float = 1e30) -> Floats:
    array = broadcast(inputs.finite(value, name), count, name, ())
    for extreme in (array.min(), array.max()) if count else ():
        inputs.one_number(float(extreme), name, least, most)
    return array


def vectors(value: Any, count: int, name: str) -> Floats:
    return broadcast(inputs.finite(value, name), count, name, (3,))


def directions(value: Any, count: int, name: str) -> Floats:
    array = inputs.finite(value, name)
    if array.ndim and not array.any(-1).all():
        raise ValueError(f"{name} is zero, so it has no direction")
    return broadcast(array, count, name, (3,))


def scales(value: Any, count: int, name: str) -> Floats:
    """Three numbers are one scale for all. Otherwise a list of numbers is a uniform scale for each."""
    array = inputs.finite(value, name)
    uniform = array.ndim == 0 or (array.ndim == 1 and len(array) != 3)
    return broadcast(np.repeat(array[..., None], 3, -1) if uniform else array, count, name, (3,))


def rotations(value: Any, count: int, name: str) -> Floats:
    return broadcast(inputs.rotations(value, name), count, name, (4,))


def colors(value: Any, count: int) -> Floats:
    if isinstance(value, str) or (len(value) and np.ndim(value[0]) == 0 and not isinstance(value[0], str)):
        return np.tile(rgba(value), (count, 1))
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "fiu":
        return broadcast(np.array([rgba(color) for color in value]).reshape(-1, 4), count, "color", (4,))
    array = inputs.finite(value, "color")
    array = np.column_stack([array, np.ones(len(array))]) if array.shape[1:] == (3,) else array
    if array.size and not 0 <= array.min() <= array.max() <= 1:
        raise ValueError("color must be three or four numbers from 0 to 1")
    return broadcast(array, count, "color", (4,))


def choices(value: Any, count: int, name: str) -> tuple[list[Any], Floats | None]:
    """The distinct things in a list and which each node has; or one thing for all, and None."""
    if not isinstance(value, list | tuple | np.ndarray):
        return [value], None
    if len(value) != count:
        raise ValueError(f"{name} must be one for all, or {count} with one for each, not {len(value)}")
    given = value.tolist() if isinstance(value, np.ndarray) else value
    places = {thing: k for k, thing in enumerate(dict.fromkeys(given))}
    return list(places), np.fromiter(map(places.__getitem__, given), np.int64, count)
