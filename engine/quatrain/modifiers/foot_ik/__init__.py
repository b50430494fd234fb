"""Foot IK: placing a character's feet on uneven ground, with foot locking to stop them sliding.

A clip is animated on a flat floor through the actor's origin. Foot IK keeps each foot at its animated height, but
measured from the real ground under that foot. Each update does this, in order:

1. `animated_pose.py` reads the hips and the legs, and `sole_points.py` finds the lowest point of each sole.
2. `ground/` probes the ground around each foot, and fits a plane for the foot to stand on.
3. `foot_lock.py` decides which feet are in contact. It locks those in place, and eases the others back to the clip.
4. `solver.py` chooses each ankle's target and rotation, has `hips.py` raise or lower the hips so that every leg can
   reach, and bends each leg with two-bone IK.

`modifier.py` has the public `Feet`. `setup.py` measures a model's legs and soles, once. `state.py` has the records
that all these share. `scene/internal/setup/foot_ik.py` finds the joints and the ground from a user's arguments.

World +Y is up. Thresholds are in *leg lengths* (thigh plus shin), so that they suit a character of any size.
*Body space* is the space of the hips' parent. Legs are solved in it, so that no scale above the hips distorts them.
"""
