"""From an FBX file to a model."""

import re
from typing import Any

import numpy as np

from ...animation.batches import linear_curves, slerp_curves
from ...animation.clip import Clip, Track
from ...animation.vector_curve import VectorCurve
from ...math.quaternion import wrap
from ...model.model import Model
from ...model.node import ModelNode
from ..source import Source, detect_encoding
from .ascii import scan_text
from .binary import MARK, binary_version, scan_binary
from .blend_shapes import Channel
from .hierarchy import Hierarchy
from .materials import Materials
from .meshes import Meshes
from .objects import Objects
from .records import Records
from .scale_inheritance import Tree, inherit_plainly
from .takes import Take, Takes, rest_percents
from .transforms import Pose

_TEXT_MARK = re.compile(r"; ?FBX|(?:\s*;[^\r\n]*[\r\n])*\s*FBXHeaderExtension:")
_TEXT_VERSIONS = re.compile(rb"FBXVersion: *(\d{4})"), re.compile(rb"; ?FBX (\d)\.(\d)")


def is_fbx(data: bytes, opening: str) -> bool:
    """Whether a file is FBX. `opening` is its start, as text."""
    return data.startswith(MARK) or bool(_TEXT_MARK.match(opening))


def _check_version(source: Source, version: int) -> None:
    if not 7000 <= version < 8000:
        cause = f"this is an FBX file of version {version // 1000}.{version % 1000 // 100}, and only 7.x is read"
        raise source.error("its header", f"{cause}: export it again as FBX 2011 to 2020")


def _open(source: Source, data: bytes) -> tuple[Records, int]:
    """The records and the version. That is checked first, as older files are laid out in other ways."""
    if data.startswith(MARK):
        version = binary_version(source, data)
        _check_version(source, version)
        return Records(source, scan_binary(source, data, version)), version
    unicode = detect_encoding(data) is not None
    if unicode:
        data = source.text(data).encode()
    found = next(filter(None, (pattern.search(data, 0, 1 << 16) for pattern in _TEXT_VERSIONS)), None)
    if not found:
        raise source.error("its header", "it gives no FBXVersion")
    version = int(b"".join(found.groups()).ljust(4, b"0"))
    _check_version(source, version)
    return Records(source, scan_text(source, data), unicode), version


def _rest_weights(objects: Objects, channels: list[Channel]) -> list[float]:
    percents = rest_percents(objects, np.array([channel.row for channel in channels]))[:, None]
    return np.vstack([channel.weights(own) for channel, own in zip(channels, percents, strict=True)]).ravel().tolist()


def _nodes(source: Source, tree: Tree, looks: dict[int, dict[str, Any]]) -> list[ModelNode]:
    nodes: list[ModelNode] = []
    poses = zip(*(map(tuple, channel.tolist()) for channel in tree.rest), strict=True)
    try:
        for name, parent, (position, rotation, scale) in zip(tree.names, tree.parents, poses, strict=True):
            above, own = None if parent < 0 else parent, looks.get(len(nodes), {})
            nodes.append(ModelNode(name, above, position=position, rotation=wrap(rotation), scale=scale, **own))
    except ValueError as problem:
        raise source.error(f"node {tree.names[len(nodes)]!r}", str(problem)) from None
    return nodes


def _clip(source: Source, take: Take, names: list[str]) -> Clip:
    curves: dict[int, dict[str, Any]] = {node: {} for node in sorted(take.tracks)}
    with source.errors_at(f"take {take.name!r}"):
        for channel, make in ("rotation", slerp_curves), ("position", linear_curves), ("scale", linear_curves):
            nodes = [node for node, own in take.tracks.items() if channel in own]
            for node, curve in zip(nodes, make([take.tracks[node][channel] for node in nodes]), strict=True):
                curves[node][channel] = curve
        for node, own in take.tracks.items():
            if "weights" in own:
                curves[node]["weights"] = VectorCurve(*own["weights"])
        tracks = [Track(names[node], index=node, **own) for node, own in curves.items()]
        return Clip(tracks, name=take.name, duration=take.duration)


def read_fbx(source: Source, data: bytes, allow_outside: bool) -> Model:
    """The scene of an FBX file, in metres with +Y up, with each of its takes as a clip."""
    records, version = _open(source, data)
    objects = Objects(records)
    hierarchy = Hierarchy(objects)
    meshes = Meshes(objects, hierarchy, Materials(objects, allow_outside))
    looks = {node: meshes.looks(node) for node in meshes.geometries}
    channels = {node: meshes.channels(node) for node, own in looks.items() if own and meshes.channels(node)}
    for node, own in channels.items():
        looks[node] = looks[node] | {"morph_weights": _rest_weights(objects, own)}
    animated = len(objects.of_kind("AnimationCurveNode"))
    takes = Takes(objects, version, hierarchy, channels).read() if animated else []
    rest = Pose(*(channel.T for channel in hierarchy.pose(np.arange(len(hierarchy.rows)), {})))
    tree = inherit_plainly(source, hierarchy, rest, takes)
    return Model(
        _nodes(source, tree, looks), [_clip(source, take, tree.names) for take in takes], name=source.path.stem
    )
