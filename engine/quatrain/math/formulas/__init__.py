"""Every formula, written once on tuples. Each runs as Python for one value, and is inlined into kernels for many.

Nothing here checks its input. A quaternion is `(x, y, z, w)`, a matrix is a tuple of its entries row by row, and angles
are in radians. The public functions of the same names, in math/arrays, have the full descriptions.

- vectors.py: 3D vectors.
- algebra.py: quaternion arithmetic.
- rotation.py: quaternions as rotations.
- euler.py: Euler angles.
- interpolation.py: slerp, nlerp, squad and splines.
- dual.py: dual quaternions.
- two_bone.py: two-bone IK.
- trig.py: sine, cosine and arctangent in forms that LLVM can vectorise.
"""
