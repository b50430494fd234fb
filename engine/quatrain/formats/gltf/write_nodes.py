"""Writing nodes, skins and scenes."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...model.model import Model, ModelNode, Skin
from .builder import floats
from .extensions import INSTANCING
from .kept import Json, KeptFile
from .write_materials import MaterialWriter
from .write_meshes import mesh_fields
from .writer_context import Output, without_defaults


def _numbers(values: Any) -> list[float]:
    return [int(x) if x.is_integer() and abs(x) < 1e9 else x for x in map(float, values)]


def nodes_to_write(model: Model, file: KeptFile) -> tuple[list[ModelNode], dict[int, Json]]:
    """The nodes, with the meshes of other scenes put back, and instancing for those whose copies are as they were."""
    nodes, instancing = list(model.nodes), {}
    shown, first_copy = dict(file.unshown), len(nodes) - len(file.copies)
    if file.copies and model.nodes[max(first_copy, 0) :] == file.copies and not _in_use(model, first_copy):
        nodes = nodes[:first_copy]
        shown |= {copy.parent: copy for copy in file.copies}
    for index, looks in shown.items():
        if index < len(nodes) and not nodes[index].parts:
            nodes[index] = replace(nodes[index], parts=looks.parts, skin=looks.skin, morph_weights=looks.morph_weights)
            if index in file.instancing:
                instancing[index] = file.instancing[index]
    return nodes, instancing


def _in_use(model: Model, first: int) -> bool:
    """Whether the nodes from `first` on matter as more than copies of their parents' meshes."""
    nodes = model.nodes
    used = [model._skeleton.find(track) or 0 for clip in model.clips for track in clip.tracks]
    used += [node.parent or 0 for node in nodes[:first]] + [max(skin.joints) for skin in model.skins]
    used += [
        *model.humanoid.values(),
        *(part.node for chain in model.springs for part in chain.joints + chain.colliders),
    ]
    used += [node for expression in model.expressions.values() for node, _, _ in expression.morphs]
    return max(used, default=0) >= first or any(nodes[copy.parent or 0].parts for copy in nodes[first:])


def _skin(output: Output, model: Model, skin: Skin) -> Json:
    if len(set(skin.joints)) != len(skin.joints):
        raise ValueError("a skin lists one joint twice, which glTF does not allow")
    fields = without_defaults({"name": skin.name, "joints": skin.joints, "extras": skin.extras})
    matrices = skin.inverse_binds.copy()
    matrices[:, 3] = 0, 0, 0, 1
    kept = skin._kept
    if kept is None or kept.had_matrices or (matrices != np.eye(4)).any():
        fields["inverseBindMatrices"] = output.accessor(floats(matrices.swapaxes(1, 2)))
    if kept and _is_above(model, kept.skeleton, skin.joints):
        fields["skeleton"] = kept.skeleton
    return fields | output.resolved(kept.rest if kept else {})


def _is_above(model: Model, top: int | None, joints: tuple[int, ...]) -> bool:
    below = {top}
    for node in model._skeleton.order if top is not None else ():
        if model._skeleton.parents[node] in below:
            below.add(node)
    return below.issuperset(joints)


def _looks(output: Output, materials: MaterialWriter, model: Model, node: ModelNode) -> Json:
    """A node's mesh, skin and morph weights. The mesh's links wait until every material has its place."""
    skinned = {node.skin is not None and mesh.joints is not None for mesh, _ in node.parts}
    if len(skinned) > 1:
        raise ValueError(f"node {node.name!r} has meshes both with and without joints, which glTF does not allow")
    key = node.parts, tuple(material._kept for _, material in node.parts), *skinned
    mesh = output.once("meshes", key, lambda: mesh_fields(output, materials, node, True in skinned))
    fields: Json = {"mesh": mesh}
    if node.skin and True in skinned:
        skin = node.skin
        fields["skin"] = output.once("skins", skin, lambda: _skin(output, model, skin))
    if list(node.morph_weights) != output.document["meshes"][mesh].get("weights", []):
        fields["weights"] = _numbers(node.morph_weights)
    return fields


def _pose(node: ModelNode) -> Json:
    """Digits far beyond float32's are left off the parts that loading works out, where they would be noise."""
    pose = {
        "translation": _numbers(node.position),
        "rotation": _numbers(round(x, 9) for x in node.rotation),
        "scale": _numbers(f"{x:.9g}" for x in node.scale),
    }
    return without_defaults(pose, translation=[0, 0, 0], rotation=[0, 0, 0, 1], scale=[1, 1, 1])


def write_nodes(
    output: Output, materials: MaterialWriter, model: Model, nodes: list[ModelNode], instancing: dict[int, Json]
) -> None:
    """Add the nodes, in their order, with all that they use."""
    written = []
    for index, node in enumerate(nodes):
        unnamed = node._kept and node._kept.made_up_name == node.name == f"node{index}"
        fields = without_defaults({"name": "" if unnamed else node.name, "extras": node.extras}) | _pose(node)
        if node.parts:
            fields |= _looks(output, materials, model, node)
            output.node_meshes[index] = fields["mesh"]
        written.append(fields)
    for index, (node, fields) in enumerate(zip(nodes, written, strict=True)):
        rest = node._kept.rest if node._kept else {}
        if index in instancing:
            rest = rest | {"extensions": rest.get("extensions", {}) | instancing[index]}
        if node.parent is not None:
            written[node.parent].setdefault("children", []).append(index)
        fields |= output.resolved(rest)
        output.add("nodes", fields)
    for node, fields in zip(nodes, written, strict=True):
        if node._kept and "children" in fields:  # VRM 0.x's springs follow each node's first child.
            places = {child: k for k, child in enumerate(node._kept.children)}
            fields["children"].sort(key=lambda child: places.get(child, len(places)))
    if "meshes" in output.document:
        output.document["meshes"] = output.resolved(output.document["meshes"])
    for index, fields in output.file.instancing.items():
        own = isinstance(fields[INSTANCING], dict) and fields[INSTANCING].get("attributes", {})
        if index not in instancing and any(name.startswith("_") for name in own or ()):
            output.lose("the custom attributes of a mesh's instances")


def write_scenes(output: Output, model: Model, nodes: list[ModelNode]) -> None:
    """Add the scenes. A root stays out of the one that is shown if it was out of it, and still has nothing to show."""
    file, parents = output.file, model._skeleton.parents
    top_of: dict[int, int] = {}
    for node in model._skeleton.order:
        top_of[node] = top_of.get(parents[node], node)
    needed = {top_of[i] for i, node in enumerate(model.nodes) if node.parts or i not in file.outside}
    needed |= {top_of[joint] for skin in model.skins for joint in skin.joints}
    roots = [i for i, node in enumerate(nodes) if node.parent is None and i in needed]
    places = {node: k for k, node in enumerate(file.scenes[file.scene]["nodes"] if file.scenes else ())}
    roots.sort(key=lambda node: places.get(node, len(places)))
    moved = {}
    if any(len({top_of[joint] for joint in skin.joints}) > 1 for skin in model.skins):  # Joints need a common root.
        common = output.add("nodes", {"name": model.name, "children": roots})
        moved, roots = dict.fromkeys(roots, common), [common]
    for index, scene in enumerate(file.scenes or [{}]):
        if index == file.scene:
            scene = scene | {"nodes": roots, "extras": model.scene_extras}
        else:
            still = [moved.get(i, i) for i in scene["nodes"] if i < len(nodes) and nodes[i].parent is None]
            scene = scene | {"nodes": list(dict.fromkeys(still))}
        output.add("scenes", output.resolved(without_defaults(scene)))
    output.document["scene"] = file.scene
