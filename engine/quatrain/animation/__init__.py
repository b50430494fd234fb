"""Keyframe curves and animation clips, and their exact evaluation in float64. Nothing here depends on a scene.

- keyframes.py: the base class of curves, with keyframe times and control points.
- rotation_curve.py, vector_curve.py: the two kinds of curve. spline.py solves for the "spline" interpolation.
- curves.py: building a curve of either kind. batches.py builds many linear ones at once, for file readers.
- clip.py: a `Clip` is a set of `Track`s, and a track holds the curves of one node.
- frames.py: turning arrays of frames into curves.
- skeleton.py: a model's hierarchy and rest pose as arrays.
- poses.py: sampling a clip into arrays of poses, with the kernels in forward_kinematics.py.
- keyframe_reduction.py: removing keyframes within an error bound.
- root_motion/: separating a character's movement over the ground from the rest of a clip.
- euler_filter.py: continuous Euler angles. findings.py finds gimbal lock and sign flips in a curve.
"""
