"""Reading a block of curves at a time."""

from typing import Any

from ...compiled.jit import formula, routine
from ...compiled.lanes import WIDTH, load, store
from ...math.formulas.algebra import Quat, add, scale


@routine
def _search(knots: Any, low: int, high: int, t: float) -> int:
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if t >= knots[middle] else (low, middle)
    return low


@formula
def locate(s: Any, block: Any, t: float) -> tuple[int, float]:
    """The piece that holds `t`, and how far through it `t` is. Evenly spaced buckets make a search rare."""
    knots, t = s.knots, max(t, block.start)
    bucket = int(min((t - block.start) * block.rate, block.buckets - 1.0))
    i = block.knots + s.lookup[block.lookup + bucket]
    i += t >= knots[i + 1]
    if t >= knots[i + 1]:
        i = _search(knots, i, block.knots + block.count, t)
    return i - block.knots, (t - knots[i]) / (knots[i + 1] - knots[i])


@formula
def load_channel(array: Any, at: int, step: int, size: int, like: Any) -> Quat:
    """Four components, of which a position or a scale uses three."""
    x, y, z = load(array, at, like), load(array, at + step, like), load(array, at + 2 * step, like)
    return x, y, z, (load(array, at + 3 * step, like) if size == 4 else like)


@formula
def store_channel(array: Any, at: int, size: int, value: Quat) -> None:
    store(array, at, value[0])
    store(array, at + WIDTH, value[1])
    store(array, at + 2 * WIDTH, value[2])
    if size == 4:
        store(array, at + 3 * WIDTH, value[3])


@formula
def piece_start(block: Any, piece: int, size: int) -> int:
    """Where the first group of a piece begins. The others follow it."""
    return block.pieces + piece * block.groups * block.terms * size * block.span - block.first


@formula
def evaluate(pieces: Any, at: int, terms: int, span: int, size: int, along: Any) -> Quat:
    """One group's polynomials by Horner's rule. Lanes that have no curve hold rubbish."""
    top = at + (terms - 1) * size * span
    value = load_channel(pieces, top, span, size, along)
    while top > at:
        top -= size * span
        value = add(scale(value, along), load_channel(pieces, top, span, size, along))
    return value
