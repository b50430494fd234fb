"""Skeleton analysis: working out the structure of any rig, humanoid or not, from its names and its shape.

- symmetry.py: which nodes are left and right counterparts, and the plane between them.
- sides.py: recognising left and right in names.
- mirror_axes.py: how a node's local axes map to its counterpart's, which mirroring a pose needs.
- feet.py: which limbs are legs, and which of their nodes are feet.
- up_axis.py: which axis is up in a motion capture whose file does not say.
"""
