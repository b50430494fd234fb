"""The glTF importer's entry point: from a file's bytes to a `Model`."""

from ...extras import JsonValue
from ...model.model import Model
from .. import limits
from ..source import Source
from .animations import read_animation
from .buffers import Buffers
from .document import JsonObject, parse_document
from .extensions import VRM_0, check_extensions
from .kept import LinkedObject, as_object
from .nodes import NodeReader
from .quatrain_extras import read_avatar_extras, read_user_extras
from .reader_context import ReaderContext
from .vrm import read_vrm

#: The properties that the specification gives the root object.
_ROOT_PROPERTIES = {
    *("accessors", "animations", "asset", "buffers", "bufferViews", "cameras", "images", "materials", "meshes"),
    *("nodes", "samplers", "scene", "scenes", "skins", "textures"),
    *("extensions", "extensionsRequired", "extensionsUsed", "extras"),
}


def _preserve_root(context: ReaderContext) -> None:
    """Preserve the extensions of the root and `asset` objects."""
    root, file = context.root, context.file
    file.rest, file.asset_rest = context.preserve_extensions(root), context.preserve_extensions(root.child("asset"))
    file.required = tuple(root.array("extensionsRequired", str))
    # VRM 0.x's `materialProperties` is parallel to `materials`, which saving reorders. So it is preserved by material.
    vrm = as_object(as_object(file.rest.get("extensions")).get(VRM_0))
    if isinstance(properties := vrm.get("materialProperties"), list):
        del vrm["materialProperties"]
        context.vrm_materials, file.vrm_materials = dict(enumerate(properties)), {}
    for key in root.fields:
        if key not in _ROOT_PROPERTIES:
            context.note_lost(f"{key!r}, which is no part of glTF")


def _preserve_scene(context: ReaderContext, fields: JsonValue, node_count: int) -> LinkedObject:
    scene = JsonObject(context.root.source, "scenes", fields if isinstance(fields, dict) else {})
    nodes = [i for i in scene.list_or_empty("nodes") if type(i) is int and 0 <= i < node_count]
    return {"name": scene.name, "nodes": nodes, "extras": context.extras(scene), **context.preserve_extensions(scene)}


def read_gltf(source: Source, data: bytes, allow_outside: bool) -> Model:
    """The default scene of a .gltf, .glb, .vrm or .vrma file, with all its animations."""
    root, binary = parse_document(source, data)
    check_extensions(root)
    if (node_count := root.length("nodes")) > limits.NODES:
        raise root.error(f"{node_count:,} is over the limit of {limits.NODES:,}", "nodes")
    context = ReaderContext(root, Buffers(root, binary, allow_outside))
    file, node_reader, asset = context.file, NodeReader(context), root.child("asset")
    _preserve_root(context)
    nodes = node_reader.read()
    clips = [read_animation(context, animation, i, nodes) for i, animation in enumerate(root.objects("animations"))]
    file.avatar = read_vrm(root, nodes)
    node_reader.preserve_other_scenes(nodes)
    file.scenes = [_preserve_scene(context, scene, node_count) for scene in root.list_or_empty("scenes")]
    context.finish(used_skins=node_reader.skins)
    copyright = asset.fields.get("copyright")
    model = Model(
        nodes,
        clips,
        name=source.path.stem,
        copyright=copyright if isinstance(copyright, str) else "",
        extras=read_user_extras(context, root),
        asset_extras=context.extras(asset),
        scene_extras=context.extras(root.lookup("scenes", file.scene)) if file.scenes else None,
        **(file.avatar | read_avatar_extras(root, nodes)),
    )
    model._kept = file
    return model
