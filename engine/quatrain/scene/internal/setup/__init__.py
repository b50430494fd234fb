"""Modifier setup: validating a user's arguments, and turning nodes and names into the indices that modifiers take.

It is here, and not in `modifiers/`, because it needs the scene's tree of nodes, which is in a higher layer.

- `ik.py`: joints by name; and the limbs, chains and limits of two-bone IK, chain IK and look-at.
- `foot_ik.py`: the ground and the legs of foot IK.
- `spring_bones.py`: the bones, colliders and parameters of spring bones.
"""
