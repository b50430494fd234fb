"""The pose store: a scene's transforms in flat tables, and the stages of an update that compute them.

A node has three local poses. Its *rest* pose is what the user sets. Its *animated* pose is that with its clips
applied. Its *final* pose is that after its modifiers. World poses and skinning palettes follow from the final poses.
Evaluation is lazy: a *read*, which is any query of a pose between updates, computes just the poses that it needs.

    layout               the tables and their records: start here
    subsystems           puts the owners of the tables together
    stages               the order of an update's stages, and the loop that runs them
    dirty                dirty flags: what a change marks for recomputing
    nodes, actors        allocating and freeing rows
    rig                  a model's hierarchy and skins, as the kernels read them
    local_poses          reading and writing one node's local pose
    pose_operators       adding and removing modifiers and other things that write poses
    operator_evaluation  running those, in order or on demand
    forward_kinematics/  from local poses to model space and to the world
    palettes, threads    the stage that samples and skins the actors, on one thread or several
    frame_interpolation  poses between the last two updates, for `alpha`
    affine               3x4 matrices, for non-uniform scale
    pose_queries, transform_edits, spins   what `Node` calls to get a pose, to set one, and to keep rotating

Kernels trust the tables and check no bounds. Python validates everything before it goes in.
"""
