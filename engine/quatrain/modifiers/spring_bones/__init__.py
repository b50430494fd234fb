"""Spring bones: secondary motion for hair, tails and antennae, following VRM's spring bone algorithm.

Each bone's tail is a particle, moved by Verlet integration. It keeps its velocity, is pulled back towards its animated
direction, falls under gravity, and is pushed out of sphere and capsule colliders. The joint then points at it.

- `modifier.py`: the public `Spring`, which packs the bones and colliders into records.
- `state.py`: those records.
- `solver.py`: the simulation, on a fixed time step.

`scene/internal/setup/spring_bones.py` chooses the bones, and converts a user's or a VRM file's units to the solver's.
"""
