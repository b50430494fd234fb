"""Inverse kinematics (IK): rotating joints so that the last one reaches a target, or points at it.

- `two_bone.py`: two-bone IK with a pole target, for arms and legs (`Reach`). It is solved exactly.
- `chain.py`: chain IK for any number of joints, with swing and twist limits (`Chain`). It iterates damped least
  squares, and then cyclic coordinate descent (CCD).
- `look_at.py`: look-at, or an aim constraint, for one joint (`Aim`).
- `look_at_chain.py`: look-at that is spread over several joints, such as a spine and a head.
- `rotations.py`: angle limits, and rotating a joint about axes that are not its parent's.

Each solver starts from the animated pose in every call, so it keeps no state and cannot drift. Each works in the space
of its top joint's parent, so scales and mirrors above that joint do not make it miss. Foot IK is in `../foot_ik/`.
"""
