"""The data of `quatrain info`: a model's contents, and where its clips near gimbal lock or flip sign."""

from dataclasses import dataclass
from typing import TypedDict

from ..animation.clip import Clip, all_curves
from ..animation.findings import examine
from ..editing.humanoid import humanoid_of
from ..editing.rigging.up_axis import find_up
from ..formats.logs.reader import Reading, reading_of
from ..model.material import TEXTURE_SLOTS
from ..model.model import Model

#: A rotation within this many degrees of gimbal lock is reported. It is the default of `examine`.
LOCK_MARGIN = 10.0


@dataclass
class TrackFindings:
    """Where one track's rotation nears gimbal lock or flips sign."""

    node: str | None  # the name of the track's target
    index: int | None  # the target's index among the model's nodes
    near_lock: tuple[tuple[float, float], ...]  # each (start, end) within `LOCK_MARGIN` of lock, in seconds
    closest_degrees: float  # the smallest angle from lock
    sign_flips: tuple[float, ...]  # the times of keyframes in the opposite hemisphere to the previous one


@dataclass
class ClipReport:
    """One clip's size, events and findings."""

    name: str
    duration: float  # in seconds
    tracks: int  # how many
    keys: int  # how many keyframes, over all its curves
    interpolations: list[str]  # the modes that its curves use
    events: dict[str, tuple[float, ...]]  # each event's times, in seconds
    findings: list[TrackFindings]  # only for the tracks that have any


@dataclass
class HumanoidReport:
    """How the model's joints were mapped to humanoid bones."""

    stance: str  # the rest pose, in words
    facing: tuple[float, float, float]  # the forward direction, in model space
    up: tuple[float, float, float]  # the upward direction, in model space
    leg_length: float  # in the model's units
    joints: dict[str, str]  # each humanoid bone's joint, by name


class NodeReport(TypedDict):
    name: str
    parent: int | None  # an index into the list of nodes
    meshes: int  # how many


class Report(TypedDict):
    """The JSON of `quatrain info`. Scripts depend on its keys, so they can be added to but not changed.

    The dataclasses in it become JSON objects, so their fields' names are keys too.
    Each `int` is a count. Meshes, materials, images and joints that are shared count once.
    """

    name: str
    nodes: list[NodeReport]
    meshes: int
    vertices: int
    triangles: int
    materials: int
    images: int
    morph_targets: int
    skins: list[dict[str, int]]  # each skin's number of "joints"
    euler_order: str  # the order that was checked for gimbal lock
    clips: list[ClipReport]
    warnings: list[str]  # from loading the file
    joints: int
    up: str  # the detected upward axis, such as "y" or "-z"
    copyright: str
    expressions: list[str]  # the names of a VRM's facial expressions
    springs: int
    humanoid: HumanoidReport | None  # None unless the model is a humanoid
    log: Reading | None  # how an orientation log was interpreted; None for other files


def _report_clip(clip: Clip, order: str) -> ClipReport:
    findings: list[TrackFindings] = []
    for track in clip.tracks:
        found = track.rotation and examine(track.rotation, order, LOCK_MARGIN, degrees=True)
        if found and (found.near_lock or found.sign_flips):
            findings.append(TrackFindings(track.target, track.index, found.near_lock, found.closest, found.sign_flips))
    interpolations = sorted({curve.interpolation for curve in all_curves(clip)})
    return ClipReport(clip.name, clip.duration, len(clip.tracks), clip.key_count, interpolations, clip.events, findings)


def _report_humanoid(model: Model) -> HumanoidReport | None:
    humanoid = humanoid_of(model)
    if humanoid is None:
        return None
    stance = str(humanoid).splitlines()[0]
    return HumanoidReport(stance, humanoid.facing, humanoid.up, humanoid.leg_length, dict(humanoid.joints))


def build_report(model: Model, order: str, warnings: list[str]) -> Report:
    """The report on a model, with gimbal lock checked in the Euler `order`."""
    meshes = {mesh for node in model.nodes for mesh, _ in node.parts}
    materials = {material for node in model.nodes for _, material in node.parts}
    images = {id(texture.image) for m in materials for slot in TEXTURE_SLOTS if (texture := getattr(m, slot))}
    return {
        "name": model.name,
        "nodes": [{"name": node.name, "parent": node.parent, "meshes": len(node.parts)} for node in model.nodes],
        "meshes": len(meshes),
        "vertices": sum(len(mesh.positions) for mesh in meshes),
        "triangles": sum(len(mesh.indices) for mesh in meshes if mesh.mode == "triangles"),
        "materials": len(materials),
        "images": len(images),
        "morph_targets": sum(len(node.morph_weights) for node in model.nodes),
        "skins": [{"joints": len(skin.joints)} for skin in model.skins],
        "euler_order": order,
        "clips": [_report_clip(clip, order) for clip in model.clips],
        "warnings": warnings,
        "joints": len({joint for skin in model.skins for joint in skin.joints}),
        "up": find_up(model),
        "copyright": model.copyright,
        "expressions": list(model.expressions),
        "springs": len(model.springs),
        "humanoid": _report_humanoid(model),
        "log": reading_of(model),
    }
