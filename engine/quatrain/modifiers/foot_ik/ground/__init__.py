"""Ground detection for foot IK: probing the height of the ground, and fitting a plane under each foot.

A *probe* is a world point to look straight down from. Its result is the height of the ground there. A ground may be a
user's Python function, so the probes of all the feet on one ground are gathered and answered in one call.

- `queries.py`: the scene's grounds, and the stage of the update that probes them. Start here.
- `probes.py`: where to probe, which is around each foot's predicted footprint.
- `planes.py`: fitting a plane to the heights, and moving a footprint off the edge of a stair.
- `raycast.py`: the heights of a ground that is made of meshes.
"""
