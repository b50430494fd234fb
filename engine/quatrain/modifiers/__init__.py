"""Pose modifiers: inverse kinematics (IK) and procedural animation that change a pose after its clips are sampled.

Each modifier is a kernel and a small Python class. The kernel reads the pose that clips and earlier modifiers left,
and writes new local poses for some joints. docs/writing-a-modifier.md shows how to add one.

The modifiers:

- `ik/`: two-bone IK (`Reach`), chain IK (`Chain`) and look-at (`Aim`).
- `foot_ik/`: foot IK with foot locking (`Feet`).
- `spring_bones/`: spring bones for hair and tails (`Spring`).
- `override.py`: replaces channels of one local pose (`Override`). It is the simplest one to read first.

What they share:

- `base.py`: the base class, with the blend weight, targets and removal.
- `joints.py`: the functions with which a kernel reads and writes poses.
- `registry.py`: a scene's modifiers, kept valid as nodes are removed, reparented or teleported.
- `anatomy.py`: what can be inferred from a model, such as which way its knees bend.

This package knows nodes only by index. `scene/internal/setup/` turns a user's nodes and names into those indices.
"""
