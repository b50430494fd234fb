"""Raycasts against a scene's instances, through a two-level bounding volume hierarchy (BVH).

The top level is an AABB tree of the instances. The bottom level is a tree of each mesh's triangles, from model/spatial.

    layout    the tables of the top-level tree and of the rays
    caster    Python's side: sets up a raycast, and builds a mesh's tree when a ray first needs it
    traverse  builds and walks the top-level tree, and tests rigid meshes
    skinned   tests skinned, morphed and twisted meshes, by their triangles or by capsules round their bones
"""
