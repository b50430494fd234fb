"""SIMD access to one channel (rotation, position or scale) of the sixteen nodes in an SoA block.

A value is always four SIMD vectors, one for each component. Positions and scales ignore the fourth. Callers pass
`components` as a literal 3 or 4, so that each inlined copy is compiled for one of them, with no test left in it.
"""

from ..compiled.jit import formula
from ..compiled.memory import Array
from ..compiled.simd.vectors import WIDTH, load, select, splat, sqrt, store
from ..math.formulas.algebra import SimdQuat, dot, scale
from ..store.layout import SCALE

#: Channel bits, which make a set of channels into one integer.
ROTATION_BIT, POSITION_BIT, SCALE_BIT, ALL_CHANNELS = 1, 2, 4, 7


@formula
def channel_bit(channel: int) -> int:
    """The bit for ROTATION, POSITION or SCALE, which are 0, 4 and 7."""
    return 1 << (channel >> 2) + (channel == SCALE)


@formula
def load_strided(array: Array[float], at: int, stride: int, components: int) -> SimdQuat:
    """Load sixteen values whose components are `stride` floats apart."""
    zero = splat(0.0)
    x, y, z = load(array, at, zero), load(array, at + stride, zero), load(array, at + 2 * stride, zero)
    return x, y, z, (load(array, at + 3 * stride, zero) if components == 4 else zero)


@formula
def load_channel(array: Array[float], at: int, components: int) -> SimdQuat:
    return load_strided(array, at, WIDTH, components)


@formula
def store_channel(array: Array[float], at: int, components: int, value: SimdQuat) -> None:
    store(array, at, value[0])
    store(array, at + WIDTH, value[1])
    store(array, at + 2 * WIDTH, value[2])
    if components == 4:
        store(array, at + 3 * WIDTH, value[3])


@formula
def select_lanes(lanes: int, a: SimdQuat, b: SimdQuat) -> SimdQuat:
    """`a` in the lanes whose bits are set, and `b` in the others."""
    return select(lanes, a[0], b[0]), select(lanes, a[1], b[1]), select(lanes, a[2], b[2]), select(lanes, a[3], b[3])


@formula
def normalize_lanes(q: SimdQuat) -> SimdQuat:
    return scale(q, 1.0 / sqrt(dot(q, q)))
