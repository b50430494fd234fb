"""Quaternion functions on arrays of shape `(..., 4)`, in (x, y, z, w) order, which broadcast like NumPy's.

float32 arrays give float32 results; everything else gives float64. A NaN makes its own row of the result NaN,
with no error or warning. A zero quaternion or direction, where a rotation or direction is needed, is an error.
"""

from .math.arrays.algebra import (
    add,
    asarray,
    commutator,
    conjugate,
    cross_matrix,
    divide,
    dot,
    exp,
    from_complex_pair,
    from_pure,
    identity,
    inverse,
    left_matrix,
    log,
    multiply,
    norm,
    normalize,
    power,
    pure,
    real,
    right_matrix,
    rotor,
    scale,
    subtract,
    to_complex_pair,
)
from .math.arrays.conventions import (
    flip_handedness,
    from_dcm,
    from_jpl,
    from_pyrr_matrix,
    from_scalar_first,
    from_three,
    multiply_jpl,
    to_dcm,
    to_glm,
    to_jpl,
    to_numpy_quaternion,
    to_pyrr,
    to_pyrr_matrix,
    to_scalar_first,
    to_scipy,
    to_three,
)
from .math.arrays.euler import euler_axes, euler_rates, from_euler, gimbal_distance, to_euler
from .math.arrays.interpolation import (
    damp,
    nlerp,
    rotate_towards,
    slerp,
    slerp_fast,
    slerp_level,
    slerp_steps,
    squad,
    squad_controls,
)
from .math.arrays.rotation import (
    angle,
    angle_between,
    angular_velocity,
    compose,
    decompose,
    difference,
    from_axis_angle,
    from_matrix,
    from_rotation_vector,
    from_to,
    from_to_matrix,
    integrate,
    look_rotation,
    rotate,
    same_rotation,
    swing_twist,
    to_axis_angle,
    to_matrix,
    to_rotation_vector,
)
from .math.arrays.sequences import concatenate, make_continuous, mean, random

__all__ = ['add', 'angle', 'angle_between', 'angular_velocity', 'asarray', 'commutator', 'compose', 'concatenate', 'conjugate', 'cross_matrix', 'damp', 'decompose', 'difference', 'divide', 'dot', 'euler_axes', 'euler_rates', 'exp', 'flip_handedness', 'from_axis_angle', 'from_complex_pair', 'from_dcm', 'from_euler', 'from_jpl', 'from_matrix', 'from_pure', 'from_pyrr_matrix', 'from_rotation_vector', 'from_scalar_first', 'from_three', 'from_to', 'from_to_matrix', 'gimbal_distance', 'identity', 'integrate', 'inverse', 'left_matrix', 'log', 'look_rotation', 'make_continuous', 'mean', 'multiply', 'multiply_jpl', 'nlerp', 'norm', 'normalize', 'power', 'pure', 'random', 'real', 'right_matrix', 'rotate', 'rotate_towards', 'rotor', 'same_rotation', 'scale', 'slerp', 'slerp_fast', 'slerp_level', 'slerp_steps', 'squad', 'squad_controls', 'subtract', 'swing_twist', 'to_axis_angle', 'to_complex_pair', 'to_dcm', 'to_euler', 'to_glm', 'to_jpl', 'to_matrix', 'to_numpy_quaternion', 'to_pyrr', 'to_pyrr_matrix', 'to_rotation_vector', 'to_scalar_first', 'to_scipy', 'to_three']
