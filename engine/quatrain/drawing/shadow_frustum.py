"""Shadow frustum fitting: the sun's orthographic projection, sized to hold the instances that the camera sees.

*Light space* is world space rotated so that the sun shines along -Z.
"""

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
from .sort_keys import OUT_OF_VIEW


@formula
def _light_space_box(to_light: Array[float], spheres: Array[float], i: int) -> Box:
    """The light-space AABB of one instance's bounding sphere. `to_light` is a row-major 3x3 rotation."""
    world, extent = get3(spheres, 4 * i, 1), scale3((1.0, 1.0, 1.0), spheres[4 * i + 3])
    centre = dot3(get3(to_light, 0, 1), world), dot3(get3(to_light, 3, 1), world), dot3(get3(to_light, 6, 1), world)
    return subtract3(centre, extent), add3(centre, extent)


@formula
def _bounding_cube(box: Box) -> tuple[Vec, float]:
    """The centre of the smallest cube round a box, and half its side, which is never 0."""
    x, y, z = subtract3(box[1], box[0])
    return scale3(add3(box[0], box[1]), 0.5), max(0.5 * max(x, y, z), 1e-30)


@kernel
def _fit_cube(
    order: Int64s, keys: Int64s, spheres: Float64s, to_light: Float64s, in_view_count: int
) -> tuple[Vec, float]:
    """A light-space cube round the instances that are in view, or round all of them if none is."""
    box = EMPTY_BOX
    for i in order:
        if not in_view_count or not keys[i] & OUT_OF_VIEW:
            low, high = _light_space_box(to_light, spheres, i)
            box = enclose(box, low, high)
    (x, y, _), half_side = _bounding_cube(box)
    # An instance just out of view can cast a shadow on ground that is in view. Take in any within twice the width.
    for i in order:
        if keys[i] & OUT_OF_VIEW:
            low, high = _light_space_box(to_light, spheres, i)
            if max(x - low[0], high[0] - x, y - low[1], high[1] - y) < 2.0 * half_side:
                box = enclose(box, low, high)
    return _bounding_cube(box)


@lru_cache(4)
def _world_to_light(direction: Vec) -> Floats:
    return np.ascontiguousarray(Quaternion.look_rotation(-np.array(direction)).to_matrix().T)


def fit_shadow_frustum(draw_list: DrawList, direction: Vec, map_size: int) -> tuple[Floats, float]:
    """The matrix from world space to the sun's clip space, and the width of a shadow map texel in world units.

    The sun shines along `direction`, and the map is `map_size` texels square.
    """
    to_light, spheres = _world_to_light(direction), draw_list.spheres.ravel()
    centre, half_side = _fit_cube(draw_list.order, draw_list.keys, spheres, to_light.ravel(), draw_list.in_view_count)
    # So that shadows' edges do not shimmer as things move, the size has only four steps for each doubling, and the
    # centre snaps to whole texels. The 2% margin leaves room for that snapping.
    half_side = 2 ** (math.ceil(4 * math.log2(1.02 * half_side)) / 4)
    texel, scales = 2 * half_side / map_size, (1 / half_side, 1 / half_side, -1 / half_side)
    rows = [
        [scale * x, scale * y, scale * z, -scale * round(offset / texel) * texel]
        for (x, y, z), offset, scale in zip(to_light.tolist(), centre, scales, strict=True)
    ]
    return np.array([*rows, [0, 0, 0, 1]]), texel
