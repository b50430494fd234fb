"""BVH (Biovision Hierarchy), the text format for motion capture: one skeleton, and a row of numbers for each frame.

- `reader.py`: parses the HIERARCHY and MOTION sections into a `Model` with one clip.
- `numbers.py`: a compiled fast path for parsing the MOTION section's rows.
- `joints.py`: converts a model and a clip to the kind of skeleton that BVH can hold.
- `writer.py`: formats that skeleton and its motion as text.
"""
