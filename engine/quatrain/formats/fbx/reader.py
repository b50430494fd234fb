"""The FBX importer's entry point: detects the format, parses the file and assembles a `Model`."""

import re

from ...animation.batches import linear_curves, slerp_curves
from ...animation.clip import Clip, Track
from ...animation.vector_curve import VectorCurve
from ...math.quaternion import wrap
from ...model.model import Model
from ...model.node import ModelNode
from ..mesh_arguments import MeshArguments
from ..source import Source, detect_encoding
from .ascii import parse_ascii
from .binary import MAGIC, parse_binary, read_binary_version
from .hierarchy import Hierarchy
from .materials import MaterialReader
from .meshes import MeshReader
from .objects import Objects
from .records import Records
from .scale_inheritance import RestNodes, compensate_scale_inheritance
from .takes import Samples, Take, TakeBaker

#: How an ASCII file starts: with a "; FBX" comment, or with its header after any other comments.
_ASCII_START = re.compile(r"; ?FBX|(?:\s*;[^\r\n]*[\r\n])*\s*FBXHeaderExtension:")
#: Where an ASCII file gives its version: in its header, or else in that comment.
_ASCII_VERSIONS = re.compile(rb"FBXVersion: *(\d{4})"), re.compile(rb"; ?FBX (\d)\.(\d)")


def is_fbx(data: bytes, opening: str) -> bool:
    """Whether a file is FBX. `opening` is its start, decoded as text."""
    return data.startswith(MAGIC) or bool(_ASCII_START.match(opening))


def _check_version(source: Source, version: int) -> None:
    if not 7000 <= version < 8000:
        cause = f"this is an FBX file of version {version // 1000}.{version % 1000 // 100}, and only 7.x is read"
        raise source.error("its header", f"{cause}: export it again as FBX 2011 to 2020")


def _parse(source: Source, data: bytes) -> tuple[Records, int]:
    """The file's records and its version. The version is checked first, because older files have other layouts."""
    if data.startswith(MAGIC):
        version = read_binary_version(source, data)
        _check_version(source, version)
        return Records(source, parse_binary(source, data, version)), version
    is_unicode = detect_encoding(data) is not None
    if is_unicode:
        data = source.text(data).encode()
    match = next(filter(None, (pattern.search(data, 0, 1 << 16) for pattern in _ASCII_VERSIONS)), None)
    if not match:
        raise source.error("its header", "it gives no FBXVersion")
    version = int(b"".join(match.groups()).ljust(4, b"0"))
    _check_version(source, version)
    return Records(source, parse_ascii(source, data), is_utf8=is_unicode), version


def _build_nodes(source: Source, rest: RestNodes, meshes: dict[int, MeshArguments]) -> list[ModelNode]:
    nodes: list[ModelNode] = []
    positions, rotations, scales = (list(map(tuple, channel.tolist())) for channel in rest.transforms)
    for k, (name, parent) in enumerate(zip(rest.names, rest.parents, strict=True)):
        t, r, s = positions[k], wrap(rotations[k]), scales[k]
        mesh = meshes.get(k, {})
        try:
            nodes.append(ModelNode(name, None if parent < 0 else parent, position=t, rotation=r, scale=s, **mesh))
        except ValueError as problem:
            raise source.error(f"node {name!r}", str(problem)) from None
    return nodes


def _build_clip(source: Source, take: Take, names: list[str]) -> Clip:
    """A take as a clip. The curves of each channel are built in one batch, which is faster than one at a time."""

    def samples(channel: str) -> list[Samples]:
        return [track[channel] for _, track in by_node if channel in track]

    by_node = sorted(take.tracks.items())
    with source.errors_at(f"take {take.name!r}"):
        rotations = iter(slerp_curves(samples("rotation")))
        batches = {channel: iter(linear_curves(samples(channel))) for channel in ("position", "scale")}
        tracks = []
        for node, track in by_node:
            rotation = next(rotations) if "rotation" in track else None
            curves = {channel: next(batch) for channel, batch in batches.items() if channel in track}
            if "weights" in track:
                curves["weights"] = VectorCurve(*track["weights"])
            tracks.append(Track(names[node], index=node, rotation=rotation, **curves))
        return Clip(tracks, name=take.name, duration=take.duration)


def read_fbx(source: Source, data: bytes, allow_outside: bool) -> Model:
    """The scene of an FBX file, in metres with +Y up, with each of its takes as a clip."""
    records, version = _parse(source, data)
    objects = Objects(records)
    hierarchy = Hierarchy(objects)
    reader = MeshReader(objects, hierarchy, MaterialReader(objects, allow_outside))
    meshes = {node: reader.read(node) for node in reader.geometries}
    channels = {node: found for node in meshes if meshes[node] and (found := reader.blend_channels(node))}
    is_animated = len(objects.of_class("AnimationCurveNode")) > 0
    takes = TakeBaker(objects, version, hierarchy, channels).bake_all() if is_animated else []
    rest = compensate_scale_inheritance(source, hierarchy, takes)
    nodes = _build_nodes(source, rest, meshes)
    return Model(nodes, [_build_clip(source, take, rest.names) for take in takes], name=source.path.stem)
