"""Animation state machines, like Unity's Animator Controller or Godot's AnimationNodeStateMachine.

Each **state** plays a clip or a blend space. A **state transition** leads from one state to another, by a crossfade or
by inertialization, once all that it asks for holds: conditions on **parameters**, a **trigger**, a time spent in the
state, or the end of the state's clip (Unity's exit time). Of the transitions that are ready, the first listed is taken.
It is taken at the very moment within an update that it becomes ready, so the result does not depend on the frame rate.

- `definition.py` has the public `StateMachine`, `State` and `Transition`, and validates them.
- `conditions.py` parses a transition's `when` text.
- `compile.py` writes a definition into the scene's tables, once for all the actors that run it.
- `evaluate.py` has the kernels that take transitions and set parameters. `playback/advance.py` calls it.
- `synchronize.py` finds where a transition that is `in_step` starts the next clip.
"""

# Stored pickles of `State` and `Transition` name this package as their module, so the names must be here.
from .definition import State as State
from .definition import Transition as Transition
