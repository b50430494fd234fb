"""Copies of GLB files without the two things that panda3d-gltf misreads."""

import json
import struct
import tempfile
from pathlib import Path

SCRATCH = tempfile.TemporaryDirectory()


def _drop_tangents(document: dict[str, list[dict]], binary: bytearray, sampler: dict[str, int | str]) -> None:
    """Make a CUBICSPLINE sampler of floats a LINEAR one through the same keyframes."""
    accessor, views = document["accessors"][sampler["output"]], document["bufferViews"]
    keys = document["accessors"][sampler["input"]]["count"]
    size = 4 * {"SCALAR": 1, "VEC3": 3, "VEC4": 4}[accessor["type"]] * accessor["count"] // (3 * keys)
    start = views[accessor["bufferView"]].get("byteOffset", 0) + accessor.get("byteOffset", 0)
    views.append({"buffer": 0, "byteOffset": len(binary), "byteLength": keys * size})
    binary += b"".join(binary[start + (3 * k + 1) * size : start + (3 * k + 2) * size] for k in range(keys))
    document["buffers"][0]["byteLength"] = len(binary)
    sampler.update(interpolation="LINEAR", output=len(document["accessors"]))
    document["accessors"].append(
        accessor | {"bufferView": len(views) - 1, "byteOffset": 0, "count": accessor["count"] // 3}
    )


def readable(path: str) -> str:
    """The path of a copy that panda3d-gltf reads correctly.

    It fails on animation data with a byteStride, which Sketchfab writes needlessly, and mistakes tangents for
    keyframes.
    """
    data, copy = Path(path).read_bytes(), Path(SCRATCH.name, Path(path).name)
    if not data.startswith(b"glTF"):
        return path
    (size,) = struct.unpack_from("<I", data, 12)
    document, binary = json.loads(data[20 : 20 + size]), bytearray(data[28 + size :])
    for sampler in (sampler for animation in document.get("animations", ()) for sampler in animation["samplers"]):
        document["bufferViews"][document["accessors"][sampler["output"]]["bufferView"]].pop("byteStride", None)
        if sampler.get("interpolation") == "CUBICSPLINE":
            _drop_tangents(document, binary, sampler)
    text = json.dumps(document).encode()
    text += b" " * (-len(text) % 4)
    header = struct.pack("<4sIII4s", b"glTF", 2, 28 + len(text) + len(binary), len(text), b"JSON")
    copy.write_bytes(header + text + struct.pack("<I4s", len(binary), b"BIN") + binary)
    return str(copy)
