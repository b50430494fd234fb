"""The environment: a directional light with hemisphere ambient light, and a ground grid."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import ClassVar, TypeAlias

import numpy as np

from ..math import inputs
from ..math.inputs import Floats
from ..model.colors import Color, rgba
from .framing import Subject, gather_points

#: For each field, a function of a value and the field's name, which raises or else returns what to store.
_Validators: TypeAlias = dict[str, Callable[[object, str], object]]


class _Validated:
    """Validates each field as it is set, so that a mistake is reported where it is made."""

    _VALIDATORS: ClassVar[_Validators]

    def __setattr__(self, name: str, value: object) -> None:
        if name not in self._VALIDATORS:
            raise AttributeError(f"{type(self).__name__} has no {name!r}; it has {', '.join(self._VALIDATORS)}")
        object.__setattr__(self, name, self._VALIDATORS[name](value, name))


@dataclass
class Light(_Validated):
    """A directional light, the sun, which shines along `direction`; and a hemisphere light, for the ambient light.

    `color`, `intensity` and `shadow` are the sun's. The ambient light has the colour of the `sky` from above and of the
    `ground` from below, and `ambient` is its intensity.
    """

    direction: Sequence[float] | Floats = (-0.45, -0.8, -0.55)
    _: KW_ONLY
    color: Color = (1.0, 0.97, 0.92)
    intensity: float = 1.0
    shadow: bool = True
    ambient: float = 1.0
    sky: Color = (0.66, 0.7, 0.78)
    ground: Color = (0.42, 0.4, 0.38)

    _VALIDATORS: ClassVar[_Validators] = {
        "direction": inputs.one_direction,
        "shadow": lambda value, name: bool(value),
        **dict.fromkeys(("color", "sky", "ground"), rgba),
        **dict.fromkeys(("intensity", "ambient"), partial(inputs.one_number, least=0)),
    }


@dataclass
class Grid(_Validated):
    """A ground grid at `height` that receives shadows, and fades out by `radius` from `center`, an (x, z) pair.

    Its lines are `spacing` apart, and every fifth is stronger.
    """

    spacing: float = 1.0
    _: KW_ONLY
    height: float = 0.0
    radius: float = 12.0
    center: Sequence[float] | Floats = (0.0, 0.0)
    color: Color = "#323a4d"
    line_color: Color = "#56627d"

    _VALIDATORS: ClassVar[_Validators] = {
        "height": inputs.one_number,
        "center": lambda value, name: tuple(inputs.finite(value, name, (2,)).reshape(2).tolist()),
        **dict.fromkeys(("spacing", "radius"), inputs.positive),
        **dict.fromkeys(("color", "line_color"), rgba),
    }

    @staticmethod
    def under(subject: Subject) -> "Grid":
        """A grid of a fitting size, just below a node, a scene or an array of points."""
        points = gather_points(subject)
        low, high = (points.min(0), points.max(0)) if len(points) else np.zeros((2, 3))
        size = float((high - low).max()) or 1.0
        spacing = 10.0 ** round(np.log10(size / 5))  # a power of ten that puts about five cells across it
        # It is a little below the lowest point, so that it does not z-fight with a flat base.
        return Grid(spacing, height=low[1] - size / 500, radius=2.5 * size, center=(low + high)[::2] / 2)
