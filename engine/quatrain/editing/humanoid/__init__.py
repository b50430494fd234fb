"""Humanoid auto-mapping: which of a model's nodes is the hips, the left hand, and so on.

It does the job of Unity's automatic Avatar configuration, or of filling in a Godot BoneMap. Names and geometry are
scored together, so either may be missing or misleading. Here a "bone" is a humanoid bone's VRM name, such as
"leftUpperArm" (the manual's "part"), and a "bone map" gives the node of each.

- `humanoid.py`: the public `Humanoid` class, and the checks on its arguments.
- `auto_mapping.py`: runs the steps below, and returns an `Avatar`.
- `bones.py`: the humanoid bones and their hierarchy.
- `rig_analysis.py`: gathers the evidence about each node, from the next three files.
- `names.py`: what a node's name suggests.
- `bind_pose.py`: skin weights and the bind pose.
- `pose.py`: model-space poses, which retargeting uses too.
- `limbs.py`: step 1, the arms and legs.
- `torso.py`: step 2, the hips, spine, neck, head and shoulders.
- `digits.py`: step 3, the fingers and toes.
- `stance.py`: step 4, a neutral standing pose, and the up and forward directions.
- `body.py`: opens the pickles of release cc9c598.
"""

from .humanoid import Humanoid, avatar_of, humanoid_of

__all__ = ["Humanoid", "avatar_of", "humanoid_of"]
