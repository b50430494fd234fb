"""What `quatrain info` finds out about a model, as JSON values."""

from dataclasses import asdict
from typing import Any

from ..animation.clip import Clip, all_curves
from ..animation.findings import examine
from ..editing.humanoid import humanoid_of
from ..editing.rigging.up_axis import find_up
from ..formats.logs.reader import reading_of
from ..model.material import TEXTURE_SLOTS
from ..model.model import Model

LOCK_MARGIN = 10.0  # degrees


def _clip(clip: Clip, order: str) -> dict[str, Any]:
    findings = []
    for track in clip.tracks:
        if track.rotation:
            found = examine(track.rotation, order, LOCK_MARGIN, degrees=True)
            if found.near_lock or found.sign_flips:
                details = {
                    "near_lock": found.near_lock,
                    "closest_degrees": found.closest,
                    "sign_flips": found.sign_flips,
                }
                findings.append({"node": track.target, "index": track.index, **details})
    return {
        "name": clip.name,
        "duration": clip.duration,
        "tracks": len(clip.tracks),
        "keys": clip.key_count,
        "interpolations": sorted({curve.interpolation for curve in all_curves(clip)}),
        "events": clip.events,
        "findings": findings,
    }


def _humanoid(model: Model) -> dict[str, Any] | None:
    body = humanoid_of(model)
    if body is None:
        return None
    stance = str(body).splitlines()[0]
    return {
        "stance": stance,
        "facing": body.facing,
        "up": body.up,
        "leg_length": body.leg_length,
        "joints": dict(body.joints),
    }


def _log(model: Model) -> dict[str, Any] | None:
    reading = reading_of(model)
    return None if reading is None else asdict(reading)


def describe(model: Model, order: str, warnings: list[str]) -> dict[str, Any]:
    """The report. Its keys are promised to scripts, so they can be added to but not changed."""
    meshes = {mesh for node in model.nodes for mesh, _ in node.parts}
    materials = {material for node in model.nodes for _, material in node.parts}
    return {
        "name": model.name,
        "nodes": [{"name": node.name, "parent": node.parent, "meshes": len(node.parts)} for node in model.nodes],
        "meshes": len(meshes),
        "vertices": sum(len(mesh.positions) for mesh in meshes),
        "triangles": sum(len(mesh.indices) for mesh in meshes if mesh.mode == "triangles"),
        "materials": len(materials),
        "images": len(
            {id(texture.image) for m in materials for name in TEXTURE_SLOTS if (texture := getattr(m, name))}
        ),
        "morph_targets": sum(len(node.morph_weights) for node in model.nodes),
        "skins": [{"joints": len(skin.joints)} for skin in model.skins],
        "euler_order": order,
        "clips": [_clip(clip, order) for clip in model.clips],
        "warnings": warnings,
        "joints": len({joint for skin in model.skins for joint in skin.joints}),
        "up": find_up(model),
        "copyright": model.copyright,
        "expressions": list(model.expressions),
        "springs": len(model.springs),
        "humanoid": _humanoid(model),
        "log": _log(model),
    }
