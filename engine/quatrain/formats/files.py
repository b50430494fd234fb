"""Importing and exporting models: `load`, which detects the file format, and `save`, which writes atomically."""

import codecs
import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ..animation.clip import Clip
from ..editing.axes import checked_axis, convert
from ..math import inputs
from ..model.model import Model
from .bvh.reader import read_bvh
from .bvh.writer import write_bvh
from .fbx.reader import is_fbx, read_fbx
from .gltf.reader import read_gltf
from .gltf.writer import write_glb
from .logs.options import LogOptions
from .logs.reader import attach_reading, read_log, reading_of
from .logs.table import find_table, is_only_a_header
from .source import Source, detect_encoding

#: The arguments of `load` that can apply to several files at once. The others describe one particular file.
SHARED_OPTIONS = ("allow_outside", "encoding", "bvh_positions")
#: What `load` reads, for error messages.
_SUPPORTED_FORMATS = "glTF, VRM, FBX, BVH, and logs with rows of quaternions or Euler angles"
#: The magic numbers of files that are often given by mistake, so that the error can say what the file is.
_UNSUPPORTED_FORMATS = {
    b"BLENDER": "a Blender file",
    b"PK\x03\x04": "a ZIP archive",
    b"PXR-USDC": "a USD file",
    b"#usda": "a USD file",
    b"<?xml": "an XML file, perhaps COLLADA",
    b"ply": "a PLY file",
    b"solid": "an STL file",
    b"\x89PNG": "a PNG image",
    b"version https://git-lfs": "a Git LFS pointer, which `git lfs pull` would replace",
}


def _check_encoding(encoding: str) -> None:
    try:
        b" ".decode(codecs.lookup(encoding).name, "ignore")
    except LookupError:
        raise ValueError(f"encoding {encoding!r} is not one that Python knows") from None


def _is_text(head: str) -> bool:
    """Whether the start of a file looks like text: at most 2% of it is control characters below tab."""
    written = head.rstrip("\0")  # A logger that loses power leaves zeros at the end.
    return sum(character < "\t" for character in written) <= len(written) / 50


def _read(source: Source, allow_outside: bool, bvh_positions: str, log_options: LogOptions) -> Model:
    """Detect the format from the file's content, and call its reader."""
    data = source.read(source.path)
    head = data[:4096].decode(detect_encoding(data) or "latin-1", "ignore").lstrip("\ufeff \t\r\n")
    if data.startswith(b"glTF") or head.startswith("{"):
        return read_gltf(source, data, allow_outside)
    if is_fbx(data, head):
        return read_fbx(source, data, allow_outside)
    if any(line.strip().upper().startswith("HIERARCHY") for line in head.splitlines()):
        return read_bvh(source, source.text(data), bvh_positions)
    kind = next((kind for magic, kind in _UNSUPPORTED_FORMATS.items() if data.startswith(magic)), None)
    if kind is None and _is_text(head):
        text = source.utf8(data)
        table = find_table(text)
        if table is not None:
            return read_log(source, table, log_options)
        if is_only_a_header(text):
            raise source.error("the end", "this is a log's header, but no rows of numbers follow it")
    cause = f"this is {kind}" if kind else "the format is unknown" if head else "the file is empty"
    raise source.error("byte 0", f"{cause}; quatrain reads {_SUPPORTED_FORMATS}")


def load(
    path: str | os.PathLike[str],
    *,
    allow_outside: bool = False,
    encoding: str | None = None,
    bvh_positions: str = "auto",
    up: str | None = None,
    scale: float | None = None,
    columns: str | Mapping[str, str | int] | None = None,
    quaternion_order: str | None = None,
    euler_order: str | None = None,
    angle_unit: str | None = None,
    time_unit: str | None = None,
    rate: float | None = None,
) -> Model:
    """Read glTF, VRM, FBX, BVH or an orientation log, whatever the extension. A bad file raises `FormatError`.

    Files that a model refers to must be in its own folder or below, unless `allow_outside`. Nothing is ever fetched
    from a network. `encoding` names a legacy code page for text with no byte-order mark. `bvh_positions` says
    whether position channels "replace" offsets or "add" to them; "auto" adds those that are zero throughout.

    `up` names the file's upward axis, such as "z" or "-z", which is then rotated to +Y. `scale` multiplies every
    length: 0.01 takes centimetres to metres.

    A log becomes one node, "body", and one clip, with time counted from its first row. The other arguments supply
    what its column headings leave out. `columns` gives columns their roles, as in "time,qw,qx,qy,qz" or
    `{"time": "t_boot"}`. `quaternion_order` is like "wxyz", `euler_order` like "ZYX", `angle_unit` "degrees" or
    "radians", and `time_unit` "s", "ms", "us" or "ns". `rate` is the sample rate in Hz, for a log with no times.
    """
    inputs.choice(bvh_positions, "bvh_positions", ("auto", "replace", "add"))
    if encoding is not None:
        _check_encoding(encoding)
    axis = "y" if up is None else checked_axis(up)
    factor = 1.0 if scale is None else inputs.positive(scale, "scale")
    log_options = LogOptions(columns, quaternion_order, euler_order, angle_unit, time_unit, rate)
    source = Source(Path(path), encoding)
    with np.errstate(all="ignore"):  # Overflow in a bad file gives a value that validation rejects.
        read = _read(source, allow_outside, bvh_positions, log_options)
    model = convert(read, up=axis, scale=factor)
    if (reading := reading_of(read)) is not None:
        attach_reading(model, reading if up is None else reading.converted_to_y_up(axis))
    source.emit_warnings()
    return model


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Yield a temporary path to write to. It replaces `path` only if the block succeeds."""
    if not path.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: there is no folder {path.parent}")
    if path.is_dir():
        raise IsADirectoryError(f"cannot write {path}: it is a folder")
    final = path.resolve()
    temporary = final.with_name(f".{secrets.token_hex(6)}.part{path.suffix}")
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if final.exists():
            temporary.chmod(final.stat().st_mode)
        temporary.replace(final)
    finally:
        temporary.unlink(missing_ok=True)


def checked_suffix(path: str | os.PathLike[str]) -> str:
    """The path's file extension in lower case. Raises unless `save` can write that format."""
    if Path(path).suffix.lower() not in (".glb", ".vrm", ".vrma", ".bvh"):
        raise ValueError(f"the name to save a model by must end in .glb, .vrm, .vrma or .bvh, not {Path(path).name!r}")
    return Path(path).suffix.lower()


def save(
    model: Model,
    path: str | os.PathLike[str],
    *,
    tolerance: float | None = None,
    degrees: bool = False,
    clip: Clip | str | int | None = None,
    order: str | None = None,
    fps: float | None = None,
) -> None:
    """Write a model as GLB or BVH, by the file extension. If that fails, any file already there is left as it was.

    In GLB, interpolations that glTF lacks, such as squad, are baked to slerp keyframes within `tolerance`. That is
    in radians unless `degrees`, and is 0.0001 radians by default.

    A model that was read from .vrm or .vrma can be saved as one again.

    BVH holds a skeleton and one `clip`, by default the first. Its channels are in the Euler `order`, by default "ZXY",
    and it has `fps` frames a second, by default the rate of the clip's keyframes.
    """
    inputs.instance(model, "model", Model)
    suffix = checked_suffix(path)
    unit = np.pi / 180 if degrees else 1
    max_error = 1e-4 if tolerance is None else inputs.positive(tolerance, "tolerance") * unit
    if suffix == ".bvh":
        data = write_bvh(model, clip, order="ZXY" if order is None else order, fps=fps)
    elif clip is None and order is None and fps is None:
        data = write_glb(model, max_error, suffix)
    else:
        raise ValueError("clip, order and fps are for BVH; GLB holds every clip, as quaternions at their own times")
    with atomic_write(Path(path)) as temporary:
        temporary.write_bytes(data)
