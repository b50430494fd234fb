"""Model assets: what a file holds once it is loaded. They are immutable, so any number of actors and scenes share them.

- model.py: a `Model` is a hierarchy of nodes with its clips. details.py holds its metadata and VRM settings.
- node.py: a node in its rest pose, and skins.
- mesh.py: vertex data. shapes.py makes primitive meshes.
- material.py: PBR materials and textures. colors.py parses colours and converts sRGB.
- avatar.py: VRM humanoid bone names and spring bone settings. expressions.py has VRM facial expressions.
- weak_cache.py: caching what is computed from a model or a mesh, for as long as that lives.
- spatial/: acceleration structures for casting rays at a mesh.

Pickles name these modules, their classes and their attributes, so those must keep their names.
"""
