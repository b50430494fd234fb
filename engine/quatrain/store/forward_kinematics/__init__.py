"""Forward kinematics at run time: from each node's local pose to its pose in model space or in the world.

    batched           local-to-model for skinning, with quaternions, for 16 actors at once: the usual path
    nonuniform_scale  local-to-model for skinning, with matrices, for one actor that quaternions cannot describe
    world_poses       local-to-world for single nodes, lazily, with dirty flags

Each has its own data layout, which is why there are three. `animation/forward_kinematics.py` does the same job on
arrays of frames, for editing clips with no scene.
"""
