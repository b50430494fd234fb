"""FBX's node transform, with its pivots, offsets, and pre- and post-rotations. As a product of matrices, it is

    Translation · RotationOffset · RotationPivot · PreRotation · Rotation · PostRotation⁻¹ · RotationPivot⁻¹
    · ScalingOffset · ScalingPivot · Scaling · ScalingPivot⁻¹

Arrays here are `(components, n)`. A tuple of their rows can be passed to the scalar formulas of `math`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...math.formulas.algebra import conjugate, multiply
from ...math.formulas.rotation import rotate_unit

#: The names of the properties in the formula above. Rotations are Euler angles in degrees.
TRANSLATION, ROTATION, SCALING = "Lcl Translation", "Lcl Rotation", "Lcl Scaling"
PRE_POST_ROTATIONS = "PreRotation", "PostRotation"
PIVOTS = "RotationOffset", "RotationPivot", "ScalingOffset", "ScalingPivot"
TRANSFORM_PROPERTIES = (TRANSLATION, ROTATION, SCALING, *PRE_POST_ROTATIONS, *PIVOTS)
#: The Euler order for each value of RotationOrder. They are extrinsic: the first letter's rotation is applied first.
EULER_ORDERS = "xyz", "xzy", "yzx", "yxz", "zxy", "zyx"


class Transforms(NamedTuple):
    """The local transforms of several nodes, relative to their parents."""

    position: np.ndarray
    rotation: np.ndarray  # quaternions, as x, y, z, w
    scale: np.ndarray


def _quaternions_in_order(degrees: np.ndarray, order: str) -> np.ndarray:
    """The product of the three axis rotations, written out. `degrees` has the rows X, Y and Z whatever the order."""
    i, j, k = ("xyz".index(letter) for letter in order)
    parity = 1 if (j - i) % 3 == 1 else -1
    half = degrees * (np.pi / 360)
    sin, cos = np.sin(half), np.cos(half)
    cc, ss, sc, cs = cos[i] * cos[j], sin[i] * sin[j], sin[i] * cos[j], cos[i] * sin[j]
    signed = parity * sin[k]
    q = np.empty((4, degrees.shape[1]))
    q[i] = sc * cos[k] - cs * signed
    q[j] = cs * cos[k] + sc * signed
    q[k] = cc * sin[k] - parity * ss * cos[k]
    q[3] = cc * cos[k] + ss * signed
    return q


def euler_to_quaternions(degrees: np.ndarray, orders: np.ndarray | None = None) -> np.ndarray:
    """`(4, n)` quaternions from `(3, n)` Euler angles. `orders` has each one's RotationOrder, by default XYZ."""
    if orders is None or not orders.any():
        return _quaternions_in_order(degrees, EULER_ORDERS[0])
    q = np.empty((4, degrees.shape[1]))
    for order in np.unique(orders):
        q[:, orders == order] = _quaternions_in_order(degrees[:, orders == order], EULER_ORDERS[order])
    return q


def apply_pre_post_rotations(rotation: np.ndarray, pre: np.ndarray | None, post: np.ndarray | None) -> np.ndarray:
    """`pre · rotation · post⁻¹`, where None stands for the identity."""
    if pre is not None:
        rotation = np.array(multiply(tuple(pre), tuple(rotation)))
    if post is not None:
        rotation = np.array(multiply(tuple(rotation), conjugate(tuple(post))))
    return rotation


def bake_pivots(transforms: Transforms, pivots: Sequence[np.ndarray]) -> np.ndarray:
    """The positions at which nodes with no pivots have the same matrices. `pivots` is in the order of `PIVOTS`."""
    rotation_offset, rotation_pivot, scaling_offset, scaling_pivot = pivots
    pivot_to_origin = scaling_offset + scaling_pivot * (1 - transforms.scale) - rotation_pivot
    rotated = rotate_unit(tuple(transforms.rotation), tuple(pivot_to_origin))
    return transforms.position + rotation_offset + rotation_pivot + rotated
