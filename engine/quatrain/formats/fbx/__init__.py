"""The FBX 7 importer, for binary and ASCII files. `reader.read_fbx` runs the steps below and returns a `Model`.

An FBX file is a tree of tens of thousands of small records. A kernel parses it into flat tables, and later steps
read whole columns at once, such as the translation of every node, so that Python never visits each record.

Parsing
- `binary`, `ascii`: a parser for each encoding. Both fill the tables that `tables` defines.
- `records`: finds records in those tables and reads their values, with the kernels in `queries`.
- `objects`: the file's objects, their properties and the connections between them.

Nodes
- `hierarchy`: names, parents and local transforms. `transforms` has FBX's formula for a transform.
- `coordinate_system`: converts the file's axes and units to metres with +Y up.
- `scale_inheritance`: emulates the modes in which a node does not simply inherit its parent's scale.

Meshes
- `meshes`: builds a `Mesh` for each material of a node, from `layer_elements` (normals, UVs and colours),
  `triangulation`, `welding`, `skins` and `blend_shapes`.
- `materials`: converts materials to metallic-roughness. `textures` loads their images, which `texture_search` finds.

Animation
- `takes`: bakes each take (AnimationStack) to linear keyframes, at the times that `resampling` chooses.
- `time_settings`: the file's unit of time, its frame rate and each take's time range.
- `keyframes`, `curves`, `cubic_segments`: read and evaluate animation curves.
- `animation_layers`: binds curves to properties, and blends a take's layers.
"""
