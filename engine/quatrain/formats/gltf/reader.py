"""From a glTF document to a model."""

from typing import Any

from ...model.model import Model
from .. import limits
from ..source import Source
from .animations import read_animation
from .buffers import Buffers
from .document import Item, open_document
from .extensions import VRM_0, check_extensions
from .kept import Json
from .nodes import Nodes
from .quatrain_extras import has_own, read_own_details
from .reader_context import Keeper
from .vrm import read_vrm

_TOP_KEYS = {
    *("accessors", "animations", "asset", "buffers", "bufferViews", "cameras", "images", "materials", "meshes"),
    *("nodes", "samplers", "scene", "scenes", "skins", "textures"),
    *("extensions", "extensionsRequired", "extensionsUsed", "extras"),
}


def _keep_top(keeper: Keeper) -> None:
    """Keep the extensions of the whole file. VRM 0.x's list that runs beside the materials is taken apart."""
    root, file = keeper.root, keeper.file
    file.rest, file.asset_rest = keeper.rest(root), keeper.rest(root.child("asset"))
    file.required = tuple(root.values("extensionsRequired", str))
    vrm = file.rest.get("extensions", {}).get(VRM_0)
    if isinstance(vrm, dict) and isinstance(vrm.get("materialProperties"), list):
        properties = vrm.pop("materialProperties")
        file.vrm_materials = dict(enumerate(properties))
    for key in root.fields:
        if key not in _TOP_KEYS:
            keeper.lose(f"{key!r}, which is no part of glTF")


def _scene(keeper: Keeper, fields: Any, node_count: int) -> Json:
    scene = Item(keeper.root.source, "scenes", fields if isinstance(fields, dict) else {})
    listed = scene.fields.get("nodes")
    nodes = [i for i in listed if type(i) is int and 0 <= i < node_count] if isinstance(listed, list) else []
    return {"name": scene.name(""), "nodes": nodes, "extras": keeper.extras(scene)} | keeper.rest(scene)


def _credit_and_extras(keeper: Keeper) -> Json:
    root, file = keeper.root, keeper.file
    asset = root.child("asset")
    notice = asset.fields.get("copyright")
    return {
        "copyright": notice if isinstance(notice, str) else "",
        "extras": keeper.extras(root, without="quatrain" if has_own(root) else ""),
        "asset_extras": keeper.extras(asset),
        "scene_extras": file.scenes[file.scene]["extras"] if file.scenes else None,
    }


def read_gltf(source: Source, data: bytes, allow_outside: bool) -> Model:
    """The default scene of a .gltf, .glb, .vrm or .vrma file, with all its animations."""
    root, binary = open_document(source, data)
    check_extensions(root)
    count = len(root.get("nodes", list, []))
    if count > limits.NODES:
        raise root.error(f"{count:,} is over the limit of {limits.NODES:,}", "nodes")
    keeper = Keeper(root, Buffers(root, binary, allow_outside))
    file, reader = keeper.file, Nodes(keeper)
    _keep_top(keeper)
    nodes = reader.read()
    clips = [read_animation(keeper, item, i, nodes) for i, item in enumerate(root.items("animations"))]
    file.avatar = read_vrm(root, nodes)
    reader.keep_unshown(nodes)
    file.scenes = [_scene(keeper, scene, count) for scene in root.get("scenes", list, [])]
    keeper.finish(used_skins=reader.skins)
    details = _credit_and_extras(keeper) | file.avatar | read_own_details(root, nodes)
    return Model(nodes, clips, name=source.path.stem, **details, _kept=file)
