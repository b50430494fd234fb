"""Clip compression: baking a clip's curves into a compact form that is sampled sixteen curves at a time.

A clip is baked when it is first played, and all scenes share the result. The baked clip is a list of **curve sets**:
curves that share a channel, a list of times (**knots**) and an encoding, so that one lookup serves them all. The part
of a curve between two knots is a **segment**. Each curve gets the cheapest encoding that suits it:

| curve | encoding |
| --- | --- |
| constant, or equal to the rest pose | one value, as in the Animation Compression Library (ACL) |
| densely sampled rotations, with slerp | keyframes quantized to 16 bits a component |
| densely sampled rotations, with another interpolation | quantized keyframes, joined by cubic segments |
| densely sampled positions or scales, linear | float32 keyframes |
| anything else | float32 polynomial segments, fitted to the curve |

Rotation segments are checked against the exact float64 curve, and subdivided until they are within about 1e-4 radians.
No keyframe is removed here. That is keyframe reduction, which `Clip.reduce` does.

- `curve_sets.py` defines the format, and lays a baked clip out in memory.
- `bake.py` sorts a clip's curves and chooses their encodings.
- `pack.py` builds the sets of densely sampled curves, with the kernels in `quantize.py`.
- `polynomials.py` builds the sets of polynomials, with the kernel in `curve_fitting.py`.
- `sampling.py` decompresses a set at a given time, in each frame.
"""
