"""Trigonometry that vectorises. Python calls the C library, and kernels use branch-free Taylor series."""

# mypy: disable-error-code="empty-body"

import math
from collections.abc import Callable

import numpy as np
from numba import types
from numba.extending import overload

from ...compiled.intrinsics import Context, IRBuilder, Signature, Value, Values, intrinsic

#: Inlined, with fused multiply-adds allowed, and otherwise as for kernels.
_OPTIONS = {"forceinline": True, "error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}
#: Taylor coefficients, highest first, with enough terms for float64 on the reduced ranges below.
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(8, -1, -1))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(8, -1, -1))
_ARCTAN = tuple((-1) ** k / (2 * k + 1) for k in range(19, -1, -1))
#: pi / 2 as a sum, for Cody-Waite range reduction. The first part has 33 bits, so its small multiples are exact.
_HALF_PI_HIGH, _HALF_PI_LOW = 1.5707963267341256, 6.077100506506192e-11


def sincos(angle: float) -> tuple[float, float]:
    """The sine and the cosine."""
    return math.sin(angle), math.cos(angle)


def atan2_upper(y: float, x: float) -> float:
    """`atan2(y, x)` for `y >= 0`, so from 0 to pi."""
    return math.atan2(y, x)


def _emit_horner(context: Context, builder: IRBuilder, signature: Signature, args: Values) -> Value:
    total = builder.extract_value(args[0], 0)
    for k in range(1, len(signature.args[0])):
        product = builder.fmul(total, args[1], flags=["contract"])
        total = builder.fadd(product, builder.extract_value(args[0], k), flags=["contract"])
    return total


@intrinsic(_emit_horner)
def _horner(coefficients: tuple[float, ...], x: float) -> float:
    """A polynomial by Horner's rule, unrolled: a loop here would stop the loop around it from vectorising."""


@overload(sincos, jit_options=_OPTIONS, strict=False)
def _compiled_sincos(angle_type: types.Float) -> Callable[[float], tuple[float, float]]:
    def series(angle: float) -> tuple[float, float]:
        quarters = np.rint(angle * (2 / math.pi))
        x = (angle - quarters * _HALF_PI_HIGH) - quarters * _HALF_PI_LOW
        x = 0.0 if abs(x) > 1.0 else x  # Past 1e16 an angle has no digits left to reduce.
        s, c = x * _horner(_SINE, x * x), _horner(_COSINE, x * x)
        quadrant = quarters - 4.0 * np.floor(quarters * 0.25)
        odd = (quadrant == 1.0) | (quadrant == 3.0)
        s, c = (c if odd else s), (-s if odd else c)
        return (-s if quadrant >= 2.0 else s), (-c if quadrant >= 2.0 else c)

    return series


@overload(atan2_upper, jit_options=_OPTIONS, strict=False)
def _compiled_atan2_upper(y_type: types.Float, x_type: types.Float) -> Callable[[float, float], float]:
    def series(y: float, x: float) -> float:
        # Reflections reduce the angle to at most pi / 4. Past pi / 8, it is then measured from pi / 4.
        width = abs(x)
        steep = y > width
        low, high = (width if steep else y), (y if steep else width)
        shifted = low > 0.41421356237309503 * high  # tan(pi / 8)
        tangent = (low - high if shifted else low) / (low + high if shifted else high)
        tangent = 0.0 if low + high == 0.0 else tangent
        angle = tangent * _horner(_ARCTAN, tangent * tangent) + (math.pi / 4 if shifted else 0.0)
        angle = math.pi / 2 - angle if steep else angle
        return math.pi - angle if x < 0.0 else angle

    return series
