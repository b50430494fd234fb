"""`Group`: batched operations on many nodes, such as a crowd. Each does in compiled code what a loop over them would.

- group.py: the class itself; indexing, finding, removing, and adding modifiers.
- members.py: the nodes as arrays, and the check that none has been removed.
- poses.py: positions, rotations, scales, colours and visibility.
- animation.py: clips, blends, blend spaces, event listeners and state machines.
- root_motion.py: reading root motion, and choosing whether it is applied.
- playback.py: starts clips on many nodes, baking each clip once for each model.
- modifiers.py: `ModifierGroup`, many modifiers of one kind.
- arguments.py: validates arguments that are one value for all the nodes, or one for each.
"""
