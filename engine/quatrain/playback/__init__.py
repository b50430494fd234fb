"""Animation playback: from the clips that a node plays to its local poses.

A **mixer** produces one pose, for an actor or for some plain nodes. It blends any number of **playbacks**, in layers.
A playback is one running instance of a **motion**, with its own clock, speed and weight. A motion is a clip, a blend
of clips or a blend space, and each clip in it is a **blend input**. A pose has a **row** for each node and for each
morph weight, and three **channels**: rotation, position and scale.

All of this lives in the tables of `layout.py`, and each frame's work is compiled, so a crowd costs no Python.

Before a clip first plays:

- `options.py` validates the arguments of `play`.
- `binding.py` matches the clip's tracks to rows, and `rig_targets.py` does so for an actor's skeleton.
- `additive.py` converts the clip to an additive one, if that was asked for.
- `compression/` bakes its curves into the compact form that is sampled.
- `motions.py` and `mixers.py` allocate the records, and `commands.py` starts, changes and stops playbacks.

In each update:

1. `advance.py` advances time. `clocks.py` and `looping.py` have the arithmetic, and `lifecycle.py` has queues and
   crossfades. As time passes, `state_machine/` takes transitions, `root_motion.py` moves the node, and `events/`
   queues animation events.
2. `blending.py` samples the clips and blends the layers, with the weights of `blend_inputs.py` and `blend_space/`.
   `channels.py` has its SIMD loads and stores. `inertialization/` then smooths any recent cut.
3. `node_clips.py` writes the result to plain nodes. An actor's pose is written in place.
"""
