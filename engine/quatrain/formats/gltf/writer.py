"""From a model to GLB."""

import warnings
from typing import Any

from ...errors import plain_text
from ...model.model import Model
from .extensions import VRM_0, VRM_1, VRM_ANIMATION
from .kept import Json, KeptFile
from .quatrain_extras import own_details
from .write_animations import write_animation
from .write_materials import MaterialWriter
from .write_nodes import nodes_to_write, write_nodes, write_scenes
from .writer_context import Missing, Output, without_defaults

#: The extensions, one of which a file of each suffix must have.
_NEEDED = {".vrm": (VRM_0, VRM_1), ".vrma": (VRM_ANIMATION,)}
_MOST_NAMED = 12


def _write_spares(output: Output) -> None:
    for entry in output.file.spare:
        try:
            output.resolved(entry)
        except Missing as problem:
            output.lose(str(problem))


def _vrm_materials(output: Output, materials: MaterialWriter, properties: dict[Any, Json]) -> list[Json]:
    """VRM 0.x's `materialProperties`, which run beside the materials. A new material just uses its glTF look."""
    known = {output.places[entry]: own for entry, own in properties.items() if entry in output.places}
    known |= materials.vrm_properties
    maps = ("floatProperties", "vectorProperties", "textureProperties", "keywordMap", "tagMap")
    plain = {"shader": "VRM_USE_GLTFSHADER", "renderQueue": -1} | {name: {} for name in maps}
    return [
        output.resolved(known.get(index, {"name": material.get("name", ""), **plain}))
        for index, material in enumerate(output.document.get("materials", ()))
    ]


def _write_top(output: Output, materials: MaterialWriter, model: Model) -> None:
    file = output.file
    asset = {"version": "2.0", "generator": "quatrain", "copyright": model.copyright, "extras": model.asset_extras}
    extras = output.with_own(model.extras, "quatrain", own_details(output, model))
    top = output.resolved(without_defaults({"asset": without_defaults(asset) | file.asset_rest, "extras": extras}))
    top |= output.resolved(file.rest)
    if file.vrm_materials is not None and VRM_0 in top.get("extensions", ()):
        top["extensions"][VRM_0]["materialProperties"] = _vrm_materials(output, materials, file.vrm_materials)
    output.document = top | output.document


def write_glb(model: Model, tolerance: float, suffix: str = ".glb") -> bytes:
    """The bytes of a GLB file. Nodes keep their order. One warning names all that could not be kept."""
    file = model._kept or KeptFile()
    nodes, instancing = nodes_to_write(model, file)
    output = Output(file, len(nodes))
    materials = MaterialWriter(output)
    write_nodes(output, materials, model, nodes, instancing)
    write_scenes(output, model, nodes)
    for clip in model.clips:
        write_animation(output, model, clip, tolerance)
    _write_spares(output)
    _write_top(output, materials, model)
    if suffix in _NEEDED and not set(_NEEDED[suffix]) & set(output.document.get("extensions", ())):
        raise ValueError(f"only a model that was loaded from a {suffix} file can be saved as one: use .glb")
    data = output.finish()
    if output.lost:
        named = [what[:200] for what in list(output.lost)[:_MOST_NAMED]]
        more = f"; and {len(output.lost) - len(named)} more" * (len(output.lost) > len(named))
        warnings.warn(plain_text(f"{model.name} is saved without: {'; '.join(named)}{more}"), stacklevel=3)
    return data
