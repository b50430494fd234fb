"""Reading a block's curves at a time, sixteen at once."""

from ...compiled.jit import formula, routine
from ...compiled.memory import Array
from ...compiled.simd.vectors import WIDTH, SimdFloat, expand, load, load_pair, select, splat, store
from ...math.formulas.algebra import Quat, SimdQuat, add, dot, scale, subtract
from ...store.forward_kinematics.world_poses import renormalize
from .curve_sets import FULL, PACKED_ONE, POLYNOMIAL, QUANTIZED_SLERP, BakedTables, BlockGroup, BlockRecord


@routine
def _search(knots: Array[float], low: int, high: int, t: float) -> int:
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if t >= knots[middle] else (low, middle)
    return low


@formula
def locate(baked: BakedTables, block: BlockRecord, t: float) -> tuple[int, float]:
    """The piece that holds `t`, and how far through it `t` is. Evenly spaced buckets make a search rare."""
    if block.count == 1:
        return 0, 0.0
    if block.period > 0.0:
        t = block.start + (t - block.start) % block.period
    knots, t = baked.knots, max(t, block.start)
    bucket = int(min((t - block.start) * block.rate, block.count - 1.0))
    i = block.knots + (bucket if block.lookup < 0 else baked.lookup[block.lookup + bucket])
    i += t >= knots[i + 1]
    if not knots[i] <= t < knots[i + 1]:
        i = _search(knots, block.knots, block.knots + block.count, t)
    if block.form != POLYNOMIAL and i == block.knots + block.count - 1:
        return block.count - 2, 1.0
    return i - block.knots, (t - knots[i]) / (knots[i + 1] - knots[i])


@formula
def load_channel(array: Array[float], at: int, step: int, size: int, like: SimdFloat) -> SimdQuat:
    """Four components, of which a position or a scale uses three."""
    x, y, z = load(array, at, like), load(array, at + step, like), load(array, at + 2 * step, like)
    return x, y, z, (load(array, at + 3 * step, like) if size == 4 else like)


@formula
def store_channel(array: Array[float], at: int, size: int, value: SimdQuat) -> None:
    store(array, at, value[0])
    store(array, at + WIDTH, value[1])
    store(array, at + 2 * WIDTH, value[2])
    if size == 4:
        store(array, at + 3 * WIDTH, value[3])


@formula
def where(bits: int, a: SimdQuat, b: SimdQuat) -> SimdQuat:
    return select(bits, a[0], b[0]), select(bits, a[1], b[1]), select(bits, a[2], b[2]), select(bits, a[3], b[3])


@formula
def _polynomial(floats: Array[float], at: int, terms: int, curves: int, size: int, along: SimdFloat) -> SimdQuat:
    """By Horner's rule."""
    top = at + (terms - 1) * size * curves
    value = load_channel(floats, top, curves, size, along)
    while top > at:
        top -= size * curves
        value = add(scale(value, along), load_channel(floats, top, curves, size, along))
    return value


@formula
def _packed(words: Array[int], at: int, curves: int) -> SimdQuat:
    return load_pair(words, at) + load_pair(words, at + curves)


@formula
def _arc_series(t: float) -> Quat:
    """`sin(t φ) / sin φ` as a cubic in `cos φ - 1`: Eberly's series, in the units of packed keys."""
    zeroth = t * (1.0 / PACKED_ONE)
    first = zeroth * (t * t - 1.0) * (1.0 / 3.0)
    second = first * (t * t - 4.0) * 0.1
    return zeroth, first, second, second * (t * t - 9.0) * (1.0 / 21.0)


@formula
def _cubic(terms: Quat, x: SimdFloat) -> SimdFloat:
    return ((x * terms[3] + terms[2]) * x + terms[1]) * x + terms[0]


@formula
def _arc(words: Array[int], at: int, curves: int, u: float) -> SimdQuat:
    a, b = _packed(words, at, curves), _packed(words, at + 2 * curves, curves)
    below_one = dot(a, b) * (1.0 / PACKED_ONE**2) - 1.0
    return add(scale(a, _cubic(_arc_series(1.0 - u), below_one)), scale(b, _cubic(_arc_series(u), below_one)))


@formula
def _bowed(words: Array[int], at: int, curves: int, u: float) -> SimdQuat:
    near, far = (1.0 - u) * (1.0 / PACKED_ONE), u * (1.0 / PACKED_ONE)
    total = add(scale(_packed(words, at, curves), near), scale(_packed(words, at + 6 * curves, curves), far))
    total = add(total, scale(_packed(words, at + 2 * curves, curves), near * u * (1.0 - u)))
    return add(total, scale(_packed(words, at + 4 * curves, curves), far * u * (1.0 - u)))


#: A block at one time: its form, terms and curves, where its present piece starts, and how far through that it is.
Reading = tuple[int, int, int, int, float]


@formula
def reading_of(baked: BakedTables, block: BlockRecord, t: float, size: int) -> Reading:
    """As values, not a record, so that the compiler knows that writing a pose does not change them."""
    piece, u = locate(baked, block, t)
    numbers = block.terms * (2 if block.form >= QUANTIZED_SLERP else size)
    return block.form + 0, block.terms + 0, block.curves + 0, block.values + piece * numbers * block.curves, u


@formula
def _evaluate(baked: BakedTables, reading: Reading, first: int, size: int) -> SimdQuat:
    """Sixteen of a block's curves, from the `first`. Lanes past its last curve hold rubbish."""
    form, terms, curves, start, u = reading
    along, at = splat(u), start + first
    if form == POLYNOMIAL:
        value = _polynomial(baked.floats, at, terms, curves, size, along)
    elif size == 3:
        value = load_channel(baked.floats, at, curves, 3, along)
        return add(value, scale(subtract(load_channel(baked.floats, at + 3 * curves, curves, 3, along), value), along))
    else:
        value = _arc(baked.words, at, curves, u) if form == QUANTIZED_SLERP else _bowed(baked.words, at, curves, u)
    return renormalize(value) if size == 4 else value


@formula
def evaluate(baked: BakedTables, reading: Reading, group: BlockGroup, size: int) -> SimdQuat:
    """A block's curves and constants in the lanes of one group of the pose. Lanes that are not driven hold rubbish."""
    x, y, z, w = _evaluate(baked, reading, group.first, size)
    if group.bits == FULL:
        return x, y, z, w
    value = expand(x, group.order), expand(y, group.order), expand(z, group.order), expand(w, group.order)
    if group.constants < 0:
        return value
    return where(group.bits, value, load_channel(baked.floats, group.constants, WIDTH, size, x))
