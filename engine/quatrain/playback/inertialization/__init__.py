"""Inertialization: a transition that cuts to the new clip at once, and lets the difference in pose decay to zero.

It is what `inertia=` asks for. A crossfade samples both clips until it is over. This samples only the new one, and
keeps each joint's velocity through the cut. The idea is from David Bollo, "Inertialization: High-Performance Animation
Transitions in Gears of War" (GDC 2018).

- `start.py` runs at the cut. It stores each joint's **offset** (the old pose relative to the new) and that offset's
  velocity.
- `decay.py` runs after blending in each frame. It adds what is left of the offsets to the pose.

Offsets belong to the mixer, not to a layer. A second cut measures a pose that includes what is left of the first, so
cuts can overlap without a jump.
"""
