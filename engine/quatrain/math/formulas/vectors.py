"""Vectors in three dimensions."""

import math

from ...compiled.jit import formula

Vec = tuple[float, float, float]


@formula
def add3(a: Vec, b: Vec) -> Vec:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@formula
def subtract3(a: Vec, b: Vec) -> Vec:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@formula
def scale3(a: Vec, k: float) -> Vec:
    return a[0] * k, a[1] * k, a[2] * k


@formula
def multiply3(a: Vec, b: Vec) -> Vec:
    return a[0] * b[0], a[1] * b[1], a[2] * b[2]


@formula
def lerp3(a: Vec, b: Vec, t: float) -> Vec:
    return add3(a, scale3(subtract3(b, a), t))


@formula
def dot3(a: Vec, b: Vec) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@formula
def cross(a: Vec, b: Vec) -> Vec:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@formula
def length3(a: Vec) -> float:
    return math.sqrt(dot3(a, a))


@formula
def normalize3(a: Vec) -> Vec:
    # Dividing by the largest component first keeps the squares from overflowing or vanishing.
    size = max(abs(a[0]), abs(a[1]), abs(a[2]))
    a = a[0] / size, a[1] / size, a[2] / size
    return scale3(a, 1.0 / length3(a))


@formula
def reject(a: Vec, unit: Vec) -> Vec:
    """The part of `a` at right angles to `unit`."""
    return subtract3(a, scale3(unit, dot3(a, unit)))


@formula
def perpendicular(a: Vec) -> Vec:
    """Some unit vector at right angles to `a`: +Y for ±Z, so that turning to face backwards stays upright."""
    a = normalize3(a)
    return normalize3(reject((0.0, 1.0, 0.0) if abs(a[1]) < 0.9 else (1.0, 0.0, 0.0), a))
