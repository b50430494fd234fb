"""Keyframe curves for positions, scales and morph weights. Each segment is a cubic Hermite spline, or a step."""

import numpy as np
from numpy.typing import ArrayLike

from ..math import inputs
from ..math.formulas.interpolation import hermite
from ..math.inputs import Floats
from .keyframes import KeyframeCurve, frozen

#: The largest value or tangent. Playback computes in float32, which overflows at 3e38, so this leaves it some room.
_MAX_VALUE = 1e30


class VectorCurve(KeyframeCurve):
    """Vectors at increasing times. Before its first keyframe and after its last it holds still, unless `closed`.

    `interpolation` is "step", "linear", "smooth" (Catmull-Rom, the counterpart of squad) or "cubic" (glTF's, with
    `tangents=(incoming, outgoing)` per second). A closed curve repeats, and must end on its first value.
    """

    def __init__(
        self,
        times: ArrayLike,
        values: ArrayLike,
        interpolation: str = "linear",
        *,
        closed: bool = False,
        tangents: ArrayLike | None = None,
    ) -> None:
        self._interpolation = inputs.choice(interpolation, "interpolation", ("step", "linear", "smooth", "cubic"))
        keys = inputs.finite(values, "values").astype(np.float64)
        keys = keys[:, None] if keys.ndim == 1 else keys
        if keys.ndim != 2 or not keys.shape[1]:
            raise ValueError(f"values must have shape (keys, size), not {keys.shape}")
        self._set_times(times, len(keys), "values")
        self._keys, self._closed = frozen(keys), bool(closed)
        if closed and np.abs(keys[0] - keys[-1]).max() > 1e-6 * np.abs(keys).max():
            raise ValueError("a closed curve must end on its first value: repeat it as the last key")
        if interpolation == "cubic" or tangents is not None:
            self._leaving, self._reaching = self._validate_tangents(tangents)
        elif interpolation == "smooth" and len(keys) > 1:
            slopes = self._catmull_rom_tangents()
            self._leaving, self._reaching = self._scale_tangents(slopes, slopes)
        else:
            # A straight line is the Hermite spline whose two tangents equal its change in value.
            deltas = np.zeros((len(keys) + 1, keys.shape[1]), order="F" if np.isfortran(keys) else "C")
            if interpolation == "linear":
                np.subtract(keys[1:], keys[:-1], out=deltas[1:-1])
            self._leaving, self._reaching = deltas[1:], deltas[:-1]
        if not all(max(-array.min(), array.max()) <= _MAX_VALUE for array in (keys, self._leaving, self._reaching)):
            raise ValueError(f"values and tangents must be smaller than {_MAX_VALUE:g}")

    def _catmull_rom_tangents(self) -> Floats:
        """The tangent at each keyframe, per second: the slope from the keyframe before it to the one after."""
        segments = np.r_[-1 if self._closed else 0, : len(self._times) - 1, 0 if self._closed else -1]
        deltas, durations = np.diff(self._keys, axis=0)[segments], np.diff(self._times)[segments, None]
        return (deltas[:-1] + deltas[1:]) / (durations[:-1] + durations[1:])

    @property
    def values(self) -> Floats:
        """The keyframe values, one row each."""
        return self._keys

    def __call__(self, t: ArrayLike) -> Floats:
        """The value at a time, or at each of an array of times."""
        i, j, u = self._find_segments(t)
        fraction = np.asarray(u).clip(0, 1)[..., None]
        if self._interpolation == "step":
            return np.where(fraction < 1, self._keys[i], self._keys[j])
        return hermite(self._keys[i], self._keys[j], self._leaving[i], self._reaching[j], fraction)  # type: ignore[arg-type, return-value]
