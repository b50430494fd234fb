"""Animation retargeting: a clip made for one body, baked for another.

Both bodies are first put in the same reference pose, a T-pose that faces +Z with +Y up. A joint's "delta" is its
model-space rotation away from that pose. A delta means the same on either body, whatever the joint's own axes are, so
each target joint is given `the source's delta * its own reference rotation`. Distances are scaled by leg length.

- `pipeline.py`: the public `retarget`, which chooses a method and runs the steps below.
- `same_skeleton.py`: the shortcut for two copies of one skeleton, which keeps the clip's own curves.
- `reference_pose.py`: what is computed once for each body, using the next two files.
- `hierarchy.py`: the anatomical hierarchy, where the file's differs from it.
- `tpose.py`: enforcing the T-pose.
- `joint_mapping.py`: step 1, which source joints drive each target joint.
- `source_motion.py`: step 2, sampling the clip as deltas.
- `shoulders.py` and `forearm_twist.py`: step 3, motion for the clavicles and twist joints that the source lacks.
- `grounding.py`: step 4, root motion and the height of the hips above the floor.
- `foot_lock.py`: step 5, optional foot locking with two-bone IK.
- `bake.py`: step 6, from deltas to local tracks.
- `morphs.py`: morph target weights.
"""

from .pipeline import retarget

__all__ = ["retarget"]
