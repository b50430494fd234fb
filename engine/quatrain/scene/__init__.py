"""The scene graph, as users see it: thin handles on the arrays that kernels work on.

- scene.py: `Scene`, which adds nodes and runs `update`.
- node/: `Node`, one transform, with its appearance, its animation and its modifiers.
- actor.py: `Actor`, a node that is an instance of a model.
- group/: `Group`, many nodes that are read and changed as arrays.
- playback.py: `Playback`, `Blend` and `BlendSpace`, which control what is playing.
- state_machine.py: `Controller`, which controls a running state machine.
- events.py: `Event`, which listeners are called with.
- raycast/: `Scene.raycast` and its results.
- internal/: the state behind all of these.
"""
