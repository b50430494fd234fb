"""Euler filter: continuous Euler angles for a sequence of rotations, for formats that store angles."""

import numpy as np

from ..math.arrays.euler import euler_axes, to_euler
from ..math.inputs import Floats

#: A frame within this many radians of gimbal lock counts as locked. There, only the sum or the difference of the first
#: and last angles is meaningful, and each on its own is rounding error.
_LOCK_MARGIN = 1e-6


def _angular_distance(steps: Floats) -> Floats:
    """The total size of each row of angle changes, with every change taken the short way round."""
    return np.abs((steps + np.pi) % (2 * np.pi) - np.pi).sum(-1)


def continuous_euler(order: str, rotations: Floats) -> Floats:
    """`(frames, 3)` angles in radians about three different axes, each as near to the frame before as it can be.

    The angles run on past 180°, and the middle one past 90°, where those of `to_euler` would jump.
    """
    angles = to_euler(order, rotations)
    locked = np.abs(angles[:, 1]) > np.pi / 2 - _LOCK_MARGIN
    if locked.all():
        return np.unwrap(angles, axis=0)
    # Every rotation has two sets of angles. Switch between them wherever that makes the step shorter.
    principal = angles[~locked]
    alternate = np.pi + principal * (1, -1, 1)
    switches = _angular_distance(alternate[1:] - principal[:-1]) < _angular_distance(principal[1:] - principal[:-1])
    use_alternate = np.append(0, np.cumsum(switches)) % 2 == 1
    angles[~locked] = np.unwrap(np.where(use_alternate[:, None], alternate, principal), axis=0)
    if locked.any():
        # In gimbal lock the last angle can be chosen freely. Interpolate it between the frames on either side, and
        # adjust the first angle so that the rotation stays the same.
        last = np.interp(np.flatnonzero(locked), np.flatnonzero(~locked), angles[~locked, 2])
        axes = euler_axes(order, angles[locked])
        angles[locked, 0] += np.sign((axes[:, 0] * axes[:, 2]).sum(-1)) * (angles[locked, 2] - last)
        angles[locked, 2] = last
    return np.unwrap(angles, axis=0)
