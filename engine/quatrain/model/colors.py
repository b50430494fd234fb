"""Colour parsing and sRGB conversion. Callers give sRGB, as a colour picker shows it. Lighting uses linear values."""

from collections.abc import Sequence

import numpy as np

from ..math import inputs
from ..math.inputs import Floats

#: "#rrggbb", "#rrggbbaa", a CSS name, or three or four numbers from 0 to 1.
Color = str | Sequence[float] | Floats


def rgba(color: object, name: str = "color") -> tuple[float, float, float, float]:
    """A colour in any accepted form, as sRGB and alpha from 0 to 1. `name` is the argument's, for errors."""
    if isinstance(color, str):
        from PIL import ImageColor

        try:
            components = [value / 255 for value in ImageColor.getrgb(color)]
        except ValueError:
            raise ValueError(f'{name} must be like "#ff8800" or a CSS colour name, not {color!r}') from None
    else:
        components = inputs.finite(color, name).ravel().tolist()
        if len(components) not in (3, 4) or not all(0 <= value <= 1 for value in components):
            raise ValueError(f"{name} must be three or four numbers from 0 to 1, not {color!r}")
    return components[0], components[1], components[2], components[3] if len(components) == 4 else 1.0


def to_linear(colors: Color) -> Floats:
    """`(..., 3)` or `(..., 4)` sRGB values as linear ones, by the sRGB transfer function. Alpha is unchanged."""
    out = np.array(colors, np.float64)
    rgb = out[..., :3]
    rgb[:] = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    return out


def to_srgb(colors: Color) -> Floats:
    """The inverse of `to_linear`, clamped to 0 to 1."""
    out = np.array(colors, np.float64).clip(0, 1)
    rgb = out[..., :3]
    rgb[:] = np.where(rgb <= 0.0031308, rgb * 12.92, 1.055 * rgb ** (1 / 2.4) - 0.055)
    return out
