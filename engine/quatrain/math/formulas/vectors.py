"""Vectors in three dimensions."""

import math
from typing import TypeAlias, TypeVar

import numpy as np

from ...compiled.jit import formula
from ...compiled.simd.vectors import SimdFloat

#: A component, in a formula that needs only arithmetic: one number, a SIMD vector of them, or a NumPy array of them.
Number = TypeVar("Number", float, SimdFloat, np.ndarray)
VecOf: TypeAlias = tuple[Number, Number, Number]
Vec: TypeAlias = tuple[float, float, float]


@formula
def add3(a: VecOf[Number], b: VecOf[Number]) -> VecOf[Number]:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@formula
def subtract3(a: VecOf[Number], b: VecOf[Number]) -> VecOf[Number]:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@formula
def scale3(a: VecOf[Number], k: Number | float) -> VecOf[Number]:
    return a[0] * k, a[1] * k, a[2] * k


@formula
def multiply3(a: VecOf[Number], b: VecOf[Number]) -> VecOf[Number]:
    """The product by component, which applies a non-uniform scale."""
    return a[0] * b[0], a[1] * b[1], a[2] * b[2]


@formula
def lerp3(a: VecOf[Number], b: VecOf[Number], t: Number | float) -> VecOf[Number]:
    return add3(a, scale3(subtract3(b, a), t))


@formula
def dot3(a: VecOf[Number], b: VecOf[Number]) -> Number:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@formula
def cross(a: VecOf[Number], b: VecOf[Number]) -> VecOf[Number]:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@formula
def length3(a: Vec) -> float:
    return math.sqrt(dot3(a, a))


@formula
def normalize3(a: Vec) -> Vec:
    # Dividing by the largest component first keeps the squares from overflowing or vanishing.
    largest = max(abs(a[0]), abs(a[1]), abs(a[2]))
    a = a[0] / largest, a[1] / largest, a[2] / largest
    return scale3(a, 1.0 / length3(a))


@formula
def reject(a: Vec, unit: Vec) -> Vec:
    """The vector rejection: the part of `a` at right angles to `unit`."""
    return subtract3(a, scale3(unit, dot3(a, unit)))


@formula
def perpendicular(a: Vec) -> Vec:
    """Some unit vector at right angles to `a`: +Y for ±Z, so that rotating to face backwards stays upright."""
    a = normalize3(a)
    return normalize3(reject((0.0, 1.0, 0.0) if abs(a[1]) < 0.9 else (1.0, 0.0, 0.0), a))
