"""A reference model of the scene: slow, plain float64 code that the engine is checked against.

It has the engine's public names, and takes nothing from the engine but immutable data: clips, curves and models.
Time is counted in exact fractions, and every pose is computed from scratch whenever it is asked for.

The model:

- scene.py: the scene, its update, and the order in which clips and modifiers change a pose.
- nodes.py, groups.py: nodes, actors and groups, with their public calls.
- mixer.py: one node's layers, queues and cross-fades.
- playback.py: a playback's clock, loop mode and clip events.
- blend_input.py: one clip bound to nodes, with additive offsets and root motion extraction.
- blending.py: pose blending over layers.
- root_motion.py: root motion blending and integration.
- blend_space.py: 1D and 2D blend spaces, with sync markers.
- inertialization.py, state_machine.py: the features of those names.
- modifiers.py: override, look-at and two-bone IK.
- transforms.py: quaternion and transform maths.

The checks:

- assets.py: the models, clips and state machines that are played.
- harness.py: runs the same lines of Python on the model and on the engine, and compares the results.
- test_model.py: makes up those lines, with Hypothesis.
- test_invariants.py: compares engine scenes with each other, to cover the modifiers that the model lacks.
"""


class Ambiguous(Exception):
    """The manual gives no single answer here, or rounding decides it, as in a blend of opposite rotations."""
