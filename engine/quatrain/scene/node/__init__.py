"""`Node`, the handle on one transform in a scene. Its methods are in one base class for each topic.

- node.py: the class itself, and its parent and children.
- transform.py: local and world poses, and moving and rotating.
- appearance.py: mesh, material, colour, visibility and morph weights.
- animation.py: playing clips, blends and blend spaces; event listeners.
- root_motion.py: reading root motion, and choosing whether it is applied.
- modifiers.py: two-bone IK, chain IK, look-at, foot IK, spring bones and pose overrides.
- matrices.py: conversions between poses and matrices.
- base.py: what those base classes share.
"""
