"""Ray casts against a scene's meshes as they are posed. The kernels that trace the rays are in drawing/raycast.

- queries.py: `Scene.raycast` and `Scene.raycast_many`, which validate the rays and the filters.
- hits.py: `Hit` and `Hits`, which say what each ray hit in terms of nodes, actors and joints.
"""
