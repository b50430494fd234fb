"""Sines and arctangents that vectorise: the C library's in Python, branch-free series in kernels."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.extending import intrinsic, overload

_OPTIONS = {"forceinline": True, "error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}
# Taylor coefficients, highest first, with enough terms for float64 on the reduced ranges below.
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(8, -1, -1))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(8, -1, -1))
_ARCTAN = tuple((-1) ** k / (2 * k + 1) for k in range(19, -1, -1))
_QUARTER_HIGH, _QUARTER_LOW = 1.5707963267341256, 6.077100506506192e-11  # their sum is pi / 2


def sincos(angle: float) -> tuple[float, float]:
    """The sine and the cosine."""
    return math.sin(angle), math.cos(angle)


def elevation(height: float, along: float) -> float:
    """`atan2(height, along)` for `height >= 0`."""
    return math.atan2(height, along)


@intrinsic
def _horner(typing: Any, coefficients: Any, x: Any) -> Any:
    """A polynomial as straight-line code: a loop here would stop the loop around it from vectorising."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        total = builder.extract_value(args[0], 0)
        for k in range(1, len(coefficients)):
            product = builder.fmul(total, args[1], flags=["contract"])
            total = builder.fadd(product, builder.extract_value(args[0], k), flags=["contract"])
        return total

    return x(coefficients, x), build


@overload(sincos, jit_options=_OPTIONS, strict=False)
def _compiled_sincos(angle: Any) -> Callable[..., Any]:

    def series(angle: float) -> tuple[float, float]:
        quarters = np.rint(angle * (2 / math.pi))
        x = (angle - quarters * _QUARTER_HIGH) - quarters * _QUARTER_LOW
        x = 0.0 if abs(x) > 1.0 else x  # Past 1e16 an angle has no digits left to reduce.
        s, c = x * _horner(_SINE, x * x), _horner(_COSINE, x * x)
        quadrant = quarters - 4.0 * np.floor(quarters * 0.25)
        odd = (quadrant == 1.0) | (quadrant == 3.0)
        s, c = (c if odd else s), (-s if odd else c)
        return (-s if quadrant >= 2.0 else s), (-c if quadrant >= 2.0 else c)

    return series


@overload(elevation, jit_options=_OPTIONS, strict=False)
def _compiled_elevation(height: Any, along: Any) -> Callable[..., Any]:
    def series(height: float, along: float) -> float:
        width = abs(along)
        steep = height > width
        low, high = (width if steep else height), (height if steep else width)
        wide = low > 0.41421356237309503 * high  # tan(pi / 8)
        x = (low - high if wide else low) / (low + high if wide else high)
        x = 0.0 if low + high == 0.0 else x
        angle = x * _horner(_ARCTAN, x * x) + (math.pi / 4 if wide else 0.0)
        angle = math.pi / 2 - angle if steep else angle
        return math.pi - angle if along < 0.0 else angle

    return series
