"""File formats: importing glTF, VRM, FBX, BVH and orientation logs as a `Model`, and exporting GLB and BVH.

- `files.py`: the public `load` and `save`. `load` detects the format and calls its reader.
- `source.py`: the file being read. It decodes text, tracks the memory budget, and reports errors and warnings.
- `limits.py`: the largest sizes that a file may declare.
- `digits.py`: compiled parsing of digits, for the text formats.
- `images.py`: decoding texture images.
- `mesh_arguments.py`: the type in which a reader gathers a node's mesh, skin and morph weights.
- `gltf/`, `fbx/`, `bvh/`, `logs/`: one package for each format.
"""
