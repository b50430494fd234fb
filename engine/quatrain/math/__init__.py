"""Quaternion mathematics.

- formulas/: each formula, written once on tuples, for both Python and kernels.
- arrays/: the same formulas on NumPy arrays, which `quatrain.quat` and `quatrain.dual` export.
- quaternion.py, dual_quaternion.py: the immutable value types.
- inputs.py: validation of arguments, for the whole public API.
- foreign.pyi: other libraries' rotation types, for annotations.
"""
