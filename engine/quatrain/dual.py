"""Dual quaternions, for rigid motions, on arrays of shape `(..., 8)`.

The first four numbers are the rotation `q` and the last four are `t q / 2`, both in (x, y, z, w) order.
Broadcasting, precision and NaN work as in `quatrain.quat`.
"""

from .math.arrays.dual import blend, from_pose, inverse, multiply, normalize, sclerp, to_matrix, to_pose, transform

__all__ = ["blend", "from_pose", "inverse", "multiply", "normalize", "sclerp", "to_matrix", "to_pose", "transform"]
