"""Quaternion functions on NumPy arrays, which `quatrain.quat` and `quatrain.dual` export.

- algebra.py: sums, products, inverses, exponentials and logarithms.
- rotation.py: rotating vectors; axis-angle, rotation vectors, matrices, swing-twist and angular velocity.
- euler.py: Euler angles and gimbal lock.
- interpolation.py: slerp, nlerp, squad and damping.
- sequences.py: means, products and sign continuity of many rotations.
- conventions.py: other component orders and conventions, and other libraries' types.
- dual.py: dual quaternions.
- broadcast.py: turns a formula on tuples into a function on arrays.
- unchecked.py: faster forms that do not validate their arguments, for the engine's own use.
"""
