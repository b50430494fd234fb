"""Blend spaces: clips placed along one or two parameters, and blended by where the parameters' value lies among them.

This is Godot's BlendSpace1D and BlendSpace2D, or Unity's 1D and 2D blend trees. It has two parts.

**Weights.** The clips' positions are triangulated. The corners of the triangle around the blend position get its
barycentric weights. Outside every triangle, and in one dimension, the two ends of the nearest edge are blended.

- `build.py` validates the positions and triangulates them, once.
- `weights.py` computes the weights whenever the position changes.

**Synchronization.** A walk and a run differ in duration, and blending them out of phase tangles the feet. So all the
clips are time-scaled to one shared cycle, whose duration is their weighted mean. If they have sync markers (footfall
events), each stretch between two markers is scaled on its own, so that like markers coincide.

- `sync_markers.py` matches the clips' markers and builds the sync table, once.
- `time_warp.py` reads that table in each frame, to convert between the cycle's phase and each clip's time.
"""
