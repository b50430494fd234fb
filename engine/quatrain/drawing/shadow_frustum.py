"""Fitting the sun's view round what the camera sees, for the shadow map."""

import math
from functools import lru_cache

import numpy as np

from ..compiled.jit import Float64s, Int64s, formula, kernel
from ..compiled.memory import Array, get3
from ..math.formulas.vectors import Vec, add3, dot3, scale3, subtract3
from ..math.inputs import Floats
from ..math.quaternion import Quaternion
from ..model.spatial.aabb_tree import EMPTY_BOX, Box, enclose
from .draw_list import DrawList
from .sort_keys import UNSEEN


@formula
def _from_sun(turn: Array[float], spheres: Array[float], i: int) -> Box:
    centre, reach = get3(spheres, 4 * i, 1), scale3((1.0, 1.0, 1.0), spheres[4 * i + 3])
    seen = dot3(get3(turn, 0, 1), centre), dot3(get3(turn, 3, 1), centre), dot3(get3(turn, 6, 1), centre)
    return subtract3(seen, reach), add3(seen, reach)


@formula
def _cube(box: Box) -> tuple[Vec, float]:
    x, y, z = subtract3(box[1], box[0])
    return scale3(add3(box[0], box[1]), 0.5), max(0.5 * max(x, y, z), 1e-30)


@kernel
def _fit(order: Int64s, keys: Int64s, spheres: Float64s, turn: Float64s, seen: int) -> tuple[Vec, float]:
    """The middle of a cube round those in view, or round all if none is, and half its side."""
    box = EMPTY_BOX
    for i in order:
        if not seen or not keys[i] & UNSEEN:
            low, high = _from_sun(turn, spheres, i)
            box = enclose(box, low, high)
    middle, reach = _cube(box)
    for i in order:  # Things just out of view can still cast a shadow on ground that is in it.
        if keys[i] & UNSEEN:
            low, high = _from_sun(turn, spheres, i)
            if max(middle[0] - low[0], high[0] - middle[0], middle[1] - low[1], high[1] - middle[1]) < 2.0 * reach:
                box = enclose(box, low, high)
    return _cube(box)


@lru_cache(4)
def _turn(direction: Vec) -> Floats:
    return np.ascontiguousarray(Quaternion.look_rotation(-np.array(direction)).to_matrix().T)


def sun_view(frame: DrawList, direction: Vec, size: int) -> tuple[Floats, float]:
    """The matrix from the world to the sun's clip space, and the width in the world of a texel of a map of `size`."""
    turn = _turn(direction)
    middle, reach = _fit(frame.order, frame.keys, frame.spheres.ravel(), turn.ravel(), frame.seen)
    # Sizes go in steps and the centre keeps to whole texels, so that edges do not crawl as things move.
    reach = 2 ** (math.ceil(4 * math.log2(1.02 * reach)) / 4)
    texel = 2 * reach / size
    rows = [
        [zoom * x, zoom * y, zoom * z, -zoom * round(centre / texel) * texel]
        for (x, y, z), centre, zoom in zip(turn.tolist(), middle, (1 / reach, 1 / reach, -1 / reach), strict=True)
    ]
    return np.array([*rows, [0, 0, 0, 1]]), texel
