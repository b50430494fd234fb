"""Euler angles for a run of rotations, with no jumps."""

import numpy as np

from ..math.arrays.euler import euler_axes, to_euler
from ..math.inputs import Floats

#: This near to gimbal lock, in radians, the outer angles are rounding error apart from their sum or difference.
_LOCKED = 1e-6


def _length(steps: Floats) -> Floats:
    return np.abs((steps + np.pi) % (2 * np.pi) - np.pi).sum(-1)


def continuous_euler(order: str, rotations: Floats) -> Floats:
    """`(frames, 3)` angles about three different axes, each as near to the frame before as it can be.

    They pass 180°, and the middle one passes 90°, where `to_euler` would jump.
    """
    angles = to_euler(order, rotations)
    locked = np.abs(angles[:, 1]) > np.pi / 2 - _LOCKED
    if locked.all():
        return np.unwrap(angles, axis=0)
    # Every rotation has two sets of angles. Change to the other wherever that makes the step shorter.
    usual = angles[~locked]
    other = np.pi + usual * (1, -1, 1)
    changes = _length(other[1:] - usual[:-1]) < _length(usual[1:] - usual[:-1])
    on_other = np.append(0, np.cumsum(changes)) % 2 == 1
    angles[~locked] = np.unwrap(np.where(on_other[:, None], other, usual), axis=0)
    if locked.any():
        # In lock the last angle is free, so it bridges the frames on either side, and the first makes up for it.
        last = np.interp(np.flatnonzero(locked), np.flatnonzero(~locked), angles[~locked, 2])
        axes = euler_axes(order, angles[locked])
        angles[locked, 0] += np.sign((axes[:, 0] * axes[:, 2]).sum(-1)) * (angles[locked, 2] - last)
        angles[locked, 2] = last
    return np.unwrap(angles, axis=0)
