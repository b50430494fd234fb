"""What is behind the scene's public handles. Nothing here imports a public class: the core is given those it needs.

- core.py: one scene's subsystems, and adding, finding, reparenting and removing nodes.
- tree.py: the scene graph.
- handle.py: the base class of `Node`, and what makes a removed node raise.
- appearance.py: each node's mesh instances, material, colour and visibility.
- limits.py: the range of the numbers that a scene accepts.
- method_names.py: makes errors name `Node` or `Group`, rather than the base class that has the method.
- animator/: playing clips and state machines on nodes, and dispatching their events.
- setup/: from the arguments of `reach`, `plant_feet`, `spring` and the like to the joints that a modifier works on.
"""
