"""glTF 2.0 and VRM: import to a `Model`, and export as GLB.

Loading and saving is a round trip. What the engine does not use, such as cameras, other scenes and extensions, is
preserved on the model and written again, and `save` warns of whatever could not be.

Import:

- `reader.py`: the entry point, `read_gltf`.
- `document.py`: the GLB container, and validated access to the JSON.
- `reader_context.py`: the state of one load, and the copying of JSON that is only preserved.
- `buffers.py`, `accessors.py`: binary data, and the typed arrays in it.
- `nodes.py`, `meshes.py`, `primitives.py`, `materials.py`, `animations.py`: the glTF objects of those names.
- `vrm.py`, `vrm_springs.py`: VRM's humanoid, expressions and spring bones.

Export:

- `writer.py`: the entry point, `write_glb`.
- `builder.py`: packing JSON and arrays into a GLB file.
- `writer_context.py`: the state of one save, and the renumbering of preserved JSON.
- `write_nodes.py`, `write_meshes.py`, `write_materials.py`, `write_animations.py`: the glTF objects of those names.

Both:

- `extensions.py`: which extensions are read or preserved, and where they hold indices.
- `kept.py`: the records in which a model preserves the rest of its file.
- `quatrain_extras.py`: what quatrain stores in `extras.quatrain` because glTF has no property for it.
"""
