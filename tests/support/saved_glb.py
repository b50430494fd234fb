"""Inspecting a saved GLB file without the engine's reader, and running Khronos's glTF validator on it."""

import json
import struct
import subprocess
from pathlib import Path

import numpy as np

import quatrain as qt

from .gltf import CODES

#: The number of components in each accessor type.
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
#: The NumPy type of each `componentType`.
_DTYPES = {code: dtype for dtype, code in CODES.items()}


class SavedGlb(dict):
    """Saves a model as GLB, and holds the file's JSON."""

    def __init__(self, model, path):
        qt.save(model, path)
        data = path.read_bytes()
        (size,) = struct.unpack_from("<I", data, 12)
        super().__init__(json.loads(data[20 : 20 + size]))
        self.path, self.size, self.binary = path, len(data), data[28 + size :]

    def view(self, index):
        """The bytes of a buffer view."""
        view = self["bufferViews"][index]
        return self.binary[view.get("byteOffset", 0) :][: view["byteLength"]]

    def values(self, index):
        """The stored values of an accessor, a row for each element."""
        accessor = self["accessors"][index]
        dtype, width = np.dtype(_DTYPES[accessor["componentType"]]), _WIDTHS[accessor["type"]]
        stride = self["bufferViews"][accessor["bufferView"]].get("byteStride", width * dtype.itemsize)
        data, start = self.view(accessor["bufferView"]), accessor.get("byteOffset", 0)
        return np.ndarray((accessor["count"], width), dtype, data, start, (stride, dtype.itemsize))

    def image(self, texture):
        """The bytes of a texture's image."""
        fields = self["textures"][texture]
        owner = fields if "source" in fields else next(iter(fields["extensions"].values()))
        return self.view(self["images"][owner["source"]]["bufferView"])

    def mesh(self, node):
        """The JSON of a node's mesh."""
        return self["meshes"][self["nodes"][node]["mesh"]]


def validator_reports(*paths):
    """The glTF validator's errors, as a list for each file."""
    script = Path(__file__).parents[1] / "formats" / "validate.cjs"
    return json.loads(subprocess.run(["node", script, *paths], capture_output=True, check=True).stdout)


def validator_errors(*paths):
    return [error for report in validator_reports(*paths) for error in report]
