"""The glTF exporter's entry point: from a `Model` to the bytes of a GLB file."""

import warnings

from ...errors import plain_text
from ...model.model import Model
from .extensions import VRM_0, VRM_1, VRM_ANIMATION
from .kept import KeptFile, Link, LinkedJson, LinkedObject, as_object, as_record
from .quatrain_extras import write_avatar_extras
from .write_animations import write_animation
from .write_materials import MaterialWriter
from .write_nodes import nodes_to_write, write_nodes, write_scenes
from .writer_context import BrokenLink, WriterContext, omit_defaults

#: A file with one of these suffixes must have one of the suffix's extensions.
_EXTENSIONS_FOR_SUFFIX = {".vrm": (VRM_0, VRM_1), ".vrma": (VRM_ANIMATION,)}
#: How many losses the warning names. It only counts the rest, so that it stays readable.
_MAX_LOSSES_NAMED = 12


def _write_unused_objects(context: WriterContext) -> None:
    for link in context.file.spare:
        try:
            context.resolve(link)
        except BrokenLink as problem:
            context.note_lost(str(problem))


def _vrm_material_properties(
    context: WriterContext, materials: MaterialWriter, preserved: dict[Link, LinkedJson]
) -> list[LinkedJson]:
    """VRM 0.x's `materialProperties`, which is parallel to `materials`. A new material gets the plain glTF shader."""
    written = context.entry_indices
    by_index = {written[link]: value for link, value in preserved.items() if link in written} | materials.vrm_properties
    maps = ("floatProperties", "vectorProperties", "textureProperties", "keywordMap", "tagMap")
    default: LinkedObject = {"shader": "VRM_USE_GLTFSHADER", "renderQueue": -1, **{name: {} for name in maps}}
    names = [material.get("name", "") for material in context.collections["materials"]]
    return [context.resolve(by_index.get(index, {"name": name, **default})) for index, name in enumerate(names)]


def _write_root(context: WriterContext, materials: MaterialWriter, model: Model) -> None:
    """Put the `asset` object, and the root's extras and extensions, at the start of the document."""
    file = context.file
    credit: LinkedObject = {"copyright": model.copyright, "extras": model.asset_extras}
    asset = omit_defaults({"version": "2.0", "generator": "quatrain", **credit})
    extras = context.add_to_extras(model.extras, "quatrain", write_avatar_extras(context, model))
    root = context.resolve_object(omit_defaults({"asset": asset | file.asset_rest, "extras": extras}) | file.rest)
    if file.vrm_materials is not None and VRM_0 in (extensions := as_object(root.get("extensions"))):
        properties = _vrm_material_properties(context, materials, file.vrm_materials)
        as_object(extensions[VRM_0])["materialProperties"] = properties
    context.document = root | context.document


def write_glb(model: Model, tolerance: float, suffix: str) -> bytes:
    """The bytes of a GLB file. Nodes keep their order. One warning names everything that could not be saved.

    `tolerance` is the error allowed in baking rotation curves, in radians. `suffix` is ".glb", ".vrm" or ".vrma".
    """
    file = as_record(model._kept, KeptFile) or KeptFile()
    nodes, instancing = nodes_to_write(model, file)
    context = WriterContext(file, len(nodes))
    materials = MaterialWriter(context)
    write_nodes(context, materials, model, nodes, instancing)
    write_scenes(context, model, nodes)
    for clip in model.clips:
        write_animation(context, model, clip, tolerance)
    _write_unused_objects(context)
    _write_root(context, materials, model)
    extensions = as_object(context.document.get("extensions"))
    if suffix in _EXTENSIONS_FOR_SUFFIX and extensions.keys().isdisjoint(_EXTENSIONS_FOR_SUFFIX[suffix]):
        raise ValueError(f"only a model that was loaded from a {suffix} file can be saved as one: use .glb")
    data = context.finish()
    if context.lost:
        named = [what[:200] for what in list(context.lost)[:_MAX_LOSSES_NAMED]]
        more = f"; and {len(context.lost) - len(named)} more" * (len(context.lost) > len(named))
        warnings.warn(plain_text(f"{model.name} is saved without: {'; '.join(named)}{more}"), stacklevel=3)
    return data
