"""Resource limits for loading, so that a damaged or hostile file cannot exhaust memory.

Each limit is checked before anything of that size is allocated.
"""

#: Bytes in one file (2 GiB). A file is read into memory whole.
FILE_BYTES = 1 << 31
#: Nodes in a model. A hierarchy may also be this deep, because nothing walks it recursively.
NODES = 100_000
#: Levels of nesting in JSON. Parsing and copying JSON are recursive, and must stay within Python's recursion limit.
JSON_DEPTH = 128
#: Joints in one skin. A vertex stores its joint indices in 16 bits.
JOINTS_IN_A_SKIN = 65_536
#: Joints, summed over a model's skins. Each needs an inverse bind matrix, even if the file stores none.
JOINTS = 1_000_000
#: Morph targets in one mesh. Each needs an offset for every vertex, even if the file stores none.
MORPH_TARGETS = 1024
#: Elements (such as vertices or keyframes) in one array.
ACCESSOR_ELEMENTS = 1 << 26
#: Pixels along an image's width or height. This is the largest texture size of many GPUs.
IMAGE_SIDE = 16_384
#: Pixels, summed over a model's images (2 GiB as RGBA).
IMAGE_PIXELS = 1 << 29
#: Rows in an orientation log. Each becomes a keyframe.
LOG_ROWS = 20_000_000
#: Columns in an orientation log. Further columns are ignored.
LOG_COLUMNS = 4096
#: Bytes that the decoded geometry and animation of any file may take, however small the file is (128 MiB).
DECODED_BYTES = 1 << 27
#: Further decoded bytes that are allowed for each byte read. Sparse data, compressed data and data that is used many
#: times all take more memory than they take in the file.
DECODED_RATIO = 256
