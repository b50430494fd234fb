"""Writes a tree of FBX records, in binary or in ASCII."""

import base64
import struct
import zlib
from dataclasses import dataclass, field

import numpy as np

#: The type code of a binary array, by dtype.
_TYPE_CODES = {"int32": b"i", "int64": b"l", "float32": b"f", "float64": b"d"}


@dataclass
class ObjectName:
    """An object's name, which the two encodings spell differently."""

    name: str
    object_class: str


@dataclass
class Record:
    """A node of the file's tree. `record["Name"]` is its first child with that name."""

    name: str
    values: list = field(default_factory=list)
    children: list = field(default_factory=list)

    def add(self, name, *values):
        self.children.append(Record(name, list(values)))
        return self.children[-1]

    def __getitem__(self, name):
        return next(child for child in self.children if child.name == name)

    def walk(self):
        yield self
        for child in self.children:
            yield from child.walk()


def _binary_value(value, compress):
    if isinstance(value, ObjectName):
        value = f"{value.name}\0\1{value.object_class}"
    if isinstance(value, str | bytes):
        type_code, raw = (b"S", value.encode()) if isinstance(value, str) else (b"R", value)
        return type_code + struct.pack("<I", len(raw)) + raw
    if isinstance(value, np.ndarray):
        compressed = compress and value.nbytes > 128
        raw = zlib.compress(value.tobytes(), 1) if compressed else value.tobytes()
        return _TYPE_CODES[value.dtype.name] + struct.pack("<III", value.size, compressed, len(raw)) + raw
    if isinstance(value, bool):
        return b"C" + bytes([value])
    if isinstance(value, float):
        return b"D" + struct.pack("<d", value)
    return b"I" + struct.pack("<i", value) if 0 < abs(value) < 1 << 20 else b"L" + struct.pack("<q", value)


def write_binary(root, version=7400, compress=True):
    header = struct.Struct("<QQQB" if version >= 7500 else "<IIIB")
    out = bytearray(b"Kaydara FBX Binary  \0\x1a\0" + struct.pack("<I", version))

    def write(record):
        start, values = len(out), b"".join(_binary_value(value, compress) for value in record.values)
        out.extend(bytes(header.size) + record.name.encode() + values)
        for child in record.children:
            write(child)
        out.extend(bytes(header.size * bool(record.children)))
        header.pack_into(out, start, len(out), len(record.values), len(values), len(record.name))

    for record in root.children:
        write(record)
    return bytes(out) + bytes(header.size + 160)  # the null record, and a blank footer


def _ascii_value(value, indent):
    if isinstance(value, ObjectName):
        value = f"{value.object_class}::{value.name}"
    if isinstance(value, str):
        return '"' + value.replace('"', "&quot;") + '"'
    if isinstance(value, bytes):
        return "".join(f',\n "{base64.b64encode(value[at : at + 3000]).decode()}"' for at in range(0, len(value), 3000))
    if isinstance(value, np.ndarray):
        form = {"float32": "{:.7g}", "float64": "{:.15g}"}.get(value.dtype.name, "{}")
        numbers = [form.format(number) for number in value.ravel().tolist()]
        lines = ",\n".join(",".join(numbers[at : at + 200]) for at in range(0, len(numbers), 200))
        return f"*{value.size} {{\n{indent}\ta: {lines}\n{indent}}} "
    return "FT"[value] if isinstance(value, bool) else repr(float(value) if isinstance(value, float) else int(value))


def write_ascii(root, version=7400):
    lines = [f"; FBX {version // 1000}.{version % 1000 // 100}.0 project file", "; " + "-" * 52, ""]

    def write(record, indent):
        values = record.values
        if record.name == "KeyAttrDataFloat" and version >= 7200:
            values = [values[0].view(np.int32)]
        has_braces = record.children or not values or any(isinstance(value, ObjectName) for value in values[1:])
        lines.append(
            f"{indent}{record.name}: " + ", ".join(_ascii_value(v, indent) for v in values) + " {" * bool(has_braces)
        )
        for child in record.children:
            write(child, indent + "\t")
        lines.extend([indent + "}"] * bool(has_braces))

    for record in root.children:
        write(record, "")
    return "\n".join([*lines, ""]).encode()
