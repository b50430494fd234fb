"""The light and the ground."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ..math import inputs
from ..model.colors import Color, rgba
from .framing import points_of


class _Checked:
    """Checks each field as it is set, so that a mistake is reported where it is made."""

    _CHECKS: dict[str, Any]

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in self._CHECKS:
            raise AttributeError(f"{type(self).__name__} has no {name!r}; it has {', '.join(self._CHECKS)}")
        object.__setattr__(self, name, self._CHECKS[name](value, name))


def _amount(value: float, name: str) -> float:
    return inputs.one_number(value, name, 0)


@dataclass
class Light(_Checked):
    """The sun, which shines along `direction`, and the soft light of the `sky` above and the `ground` below."""

    direction: Any = (-0.45, -0.8, -0.55)
    _: KW_ONLY
    color: Color = (1.0, 0.97, 0.92)
    intensity: float = 1.0
    shadow: bool = True
    ambient: float = 1.0
    sky: Color = (0.66, 0.7, 0.78)
    ground: Color = (0.42, 0.4, 0.38)

    _CHECKS = {
        "direction": inputs.one_direction,
        "shadow": lambda value, name: bool(value),
        **dict.fromkeys(("color", "sky", "ground"), rgba),
        **dict.fromkeys(("intensity", "ambient"), _amount),
    }


@dataclass
class Grid(_Checked):
    """A ruled ground at `height` that catches shadows, and fades out by `radius` from `center`, an (x, z) pair."""

    spacing: float = 1.0
    _: KW_ONLY
    height: float = 0.0
    radius: float = 12.0
    center: Any = (0.0, 0.0)
    color: Color = "#323a4d"
    line_color: Color = "#56627d"

    _CHECKS = {
        "height": inputs.one_number,
        "center": lambda value, name: tuple(inputs.finite(value, name, (2,)).reshape(2).tolist()),
        **dict.fromkeys(("spacing", "radius"), inputs.positive),
        **dict.fromkeys(("color", "line_color"), rgba),
    }

    @staticmethod
    def under(subject: Any) -> "Grid":
        """A grid of a fitting size, just below a node, a scene or an array of points."""
        points = points_of(subject)
        low, high = (points.min(0), points.max(0)) if len(points) else np.zeros((2, 3))
        size = float((high - low).max()) or 1.0
        spacing = 10.0 ** round(np.log10(size / 5))
        return Grid(spacing, height=low[1] - size / 500, radius=2.5 * size, center=(low + high)[::2] / 2)
