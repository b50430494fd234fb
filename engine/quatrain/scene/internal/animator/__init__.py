"""The animator: the Python side of playing clips on nodes. The kernels that do the work are in quatrain.playback.

- state.py: the records, one `Animator` for each node that plays and one `PlaybackInstance` for each playback.
- bind.py: binds a clip's tracks to nodes, and gives a node its mixers.
- targets.py: the binding targets for plain nodes, which are found by name.
- start.py: starts and stops playbacks, and recycles their rows.
- listeners.py: adds and removes the callbacks of a node or a playback.
- dispatch.py: turns the events that kernels queued into calls to listeners.
- state_machine.py: starts state machines, and sets their parameters.
"""
