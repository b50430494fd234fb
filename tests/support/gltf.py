"""Building small glTF files for tests, without the engine's writer."""

import base64
import json

import numpy as np

#: The `componentType` of each NumPy type.
CODES = {"i1": 5120, "u1": 5121, "i2": 5122, "u2": 5123, "u4": 5125, "f4": 5126}
#: The accessor type for each number of components.
TYPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4", 16: "MAT4"}
#: The positions of the default mesh.
TRIANGLE = [(0, 0, 0), (1, 0, 0), (0, 1, 0)]


class Gltf(dict):
    """A glTF file's JSON. `data` is its one buffer."""

    def __init__(self):
        super().__init__(asset={"version": "2.0"}, accessors=[], bufferViews=[], nodes=[], meshes=[])
        self.data = b""

    def view(self, data, **more):
        """Add a buffer view, and return its index."""
        self["bufferViews"].append({"buffer": 0, "byteOffset": len(self.data), "byteLength": len(data), **more})
        self.data += data + bytes(-len(data) % 4)
        return len(self["bufferViews"]) - 1

    def accessor(self, values, kind="f4", stride=0, **more):
        """Add an accessor of the NumPy type `kind`, and return its index."""
        rows = np.array(values, kind).reshape(len(values), -1)
        view = self.view(
            b"".join(row.tobytes().ljust(stride, b"\xff") for row in rows), **({"byteStride": stride} if stride else {})
        )
        self["accessors"].append(
            {"bufferView": view, "componentType": CODES[kind], "count": len(rows), "type": TYPES[rows.shape[1]], **more}
        )
        return len(self["accessors"]) - 1

    def mesh_node(self, attributes=None, node=None, **primitive):
        """Add a node with a mesh of one primitive, by default a triangle."""
        attributes = dict(attributes or {})
        if "POSITION" not in attributes:
            attributes["POSITION"] = self.accessor(TRIANGLE)
        self["meshes"].append({"primitives": [{"attributes": attributes, **primitive}]})
        self["nodes"].append({"mesh": len(self["meshes"]) - 1, **(node or {})})
        return self

    def animate(self, node, path, times, output, interpolation="LINEAR"):
        """Add an animation of one channel. `output` is an accessor's index."""
        sampler = {"input": self.accessor(times), "output": output, "interpolation": interpolation}
        self.setdefault("animations", []).append(
            {"samplers": [sampler], "channels": [{"sampler": 0, "target": {"node": node, "path": path}}]}
        )
        return self

    def text(self):
        """The text of a .gltf file, with the buffer as a data URI."""
        buffer = {
            "byteLength": len(self.data),
            "uri": "data:application/octet-stream;base64," + base64.b64encode(self.data).decode(),
        }
        return json.dumps({"buffers": [buffer], **self}, ensure_ascii=False, indent=1)

    def write(self, folder, name="model.gltf"):
        (folder / name).write_text(self.text(), "utf-8")
        return folder / name
