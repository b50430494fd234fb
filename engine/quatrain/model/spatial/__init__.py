"""Acceleration structures for ray casting. Each is built once for a mesh, and shared by every scene.

- aabb_tree.py: building and traversing a bounding volume hierarchy (BVH), over anything that has a box.
- triangle_tree.py: the BVH of a rigid mesh's triangles, and ray-triangle intersection.
- skinned_tree.py: a BVH that stays valid for any pose of a skinned or morphed mesh.
- capsules.py: a capsule hitbox for each joint, which is faster to test than the triangles.

drawing/raycast and foot IK's ground queries use them.
"""
