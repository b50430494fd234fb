"""Writing glTF nodes, skins and scenes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...animation.skeleton import with_descendants
from ...model.model import Model
from ...model.node import ModelNode, Skin
from .builder import float_array, json_numbers
from .extensions import INSTANCING
from .kept import KeptFile, KeptNode, KeptSkin, LinkedObject, as_object, as_record
from .write_materials import MaterialWriter
from .write_meshes import write_mesh
from .writer_context import WriterContext, omit_defaults


def _in_file_order(nodes: list[int], file_order: Sequence[int]) -> list[int]:
    """Sort node indices as the loaded file listed them. Those that it did not list go last."""
    rank = {node: k for k, node in enumerate(file_order)}
    return sorted(nodes, key=lambda node: rank.get(node, len(rank)))


def nodes_to_write(model: Model, file: KeptFile) -> tuple[list[ModelNode], dict[int, LinkedObject]]:
    """The nodes to write, and the EXT_mesh_gpu_instancing extensions of those that have one, by node index.

    This undoes two things that the reader did. Nodes outside the default scene get their meshes back, and the nodes
    that were made for instances become the extension again, unless they have been edited or are referred to.
    """
    nodes, instancing = list(model.nodes), {}
    mesh_sources, first_instance = dict(file.unshown), len(nodes) - len(file.copies)
    are_unedited = file.copies and model.nodes[max(first_instance, 0) :] == file.copies
    if are_unedited and not _must_keep_instances(model, first_instance):
        nodes = nodes[:first_instance]
        mesh_sources |= {instance.parent or 0: instance for instance in file.copies}
    for index, source in mesh_sources.items():
        if index < len(nodes) and not nodes[index].parts:
            node = nodes[index]
            nodes[index] = replace(node, parts=source.parts, skin=source.skin, morph_weights=source.morph_weights)
            if index in file.instancing:
                instancing[index] = file.instancing[index]
    return nodes, instancing


def _must_keep_instances(model: Model, first_instance: int) -> bool:
    """Whether the instances must stay nodes: something refers to one, or one's parent has been given its own mesh."""
    nodes = model.nodes
    used = [model._skeleton.find(track) or 0 for clip in model.clips for track in clip.tracks]
    used += [node.parent or 0 for node in nodes[:first_instance]] + [max(skin.joints) for skin in model.skins]
    used += model.humanoid.values()
    used += [part.node for chain in model.springs for part in chain.joints + chain.colliders]
    used += [node for expression in model.expressions.values() for node, _, _ in expression.morphs]
    parent_has_mesh = any(nodes[instance.parent or 0].parts for instance in nodes[first_instance:])
    return parent_has_mesh or max(used, default=0) >= first_instance


def _write_skin(context: WriterContext, model: Model, skin: Skin) -> LinkedObject:
    """Write a skin's inverse bind matrices, and return its JSON."""
    if len(set(skin.joints)) != len(skin.joints):
        raise ValueError("a skin lists one joint twice, which glTF does not allow")
    fields = omit_defaults({"name": skin.name, "joints": skin.joints, "extras": skin.extras})
    matrices = np.array(skin.inverse_binds)
    matrices[:, 3] = 0, 0, 0, 1  # glTF requires exactly this last row.
    kept = as_record(skin._kept, KeptSkin)
    if kept is None or kept.had_matrices or (matrices != np.eye(4)).any():
        fields["inverseBindMatrices"] = context.add_accessor(float_array(matrices.swapaxes(1, 2)))
    root = kept.skeleton if kept else None  # It is written only if every joint is that node or below it.
    if root is not None and with_descendants([root], model._skeleton.parents).issuperset(skin.joints):
        fields["skeleton"] = root
    return fields | context.resolve_object(kept.rest if kept else {})


def _write_node_mesh(
    context: WriterContext, materials: MaterialWriter, model: Model, node: ModelNode, index: int
) -> LinkedObject:
    """Write a node's mesh and skin if they are new, and return the node's `mesh`, `skin` and `weights`."""
    skinned, *others = {node.skin is not None and mesh.joints is not None for mesh, _ in node.parts}
    if others:
        raise ValueError(f"node {node.name!r} has meshes both with and without joints, which glTF does not allow")
    key = node.parts, tuple(material._kept for _, material in node.parts), skinned  # Material's == ignores `_kept`.
    mesh = context.add_once("meshes", key, lambda: write_mesh(context, materials, node, skinned))
    context.node_meshes[index] = mesh
    fields: LinkedObject = {"mesh": mesh}
    if skinned and (skin := node.skin):
        fields["skin"] = context.add_once("skins", skin, lambda: _write_skin(context, model, skin))
    if list(node.morph_weights) != context.collections["meshes"][mesh].get("weights", []):
        fields["weights"] = json_numbers(node.morph_weights)
    return fields


def _transform_json(node: ModelNode) -> LinkedObject:
    """A node's TRS properties. Loading computes rotations and scales, so they are cut to nine digits to drop noise."""
    rotation = json_numbers(round(x, 9) for x in node.rotation)
    scale = json_numbers(float(f"{x:.9g}") for x in node.scale)
    trs = {"translation": json_numbers(node.position), "rotation": rotation, "scale": scale}
    return omit_defaults(trs, translation=[0, 0, 0], rotation=[0, 0, 0, 1], scale=[1, 1, 1])


def write_nodes(
    context: WriterContext,
    materials: MaterialWriter,
    model: Model,
    nodes: list[ModelNode],
    instancing: dict[int, LinkedObject],
) -> None:
    """Add the result of `nodes_to_write` to the file, with the meshes, skins and materials that the nodes use."""
    records = [as_record(node._kept, KeptNode) or KeptNode({}, None, []) for node in nodes]
    children = defaultdict(list)
    written = []
    for index, (node, kept) in enumerate(zip(nodes, records, strict=True)):
        name = "" if kept.made_up_name == node.name == f"node{index}" else node.name
        fields = omit_defaults({"name": name, "extras": node.extras}) | _transform_json(node)
        if node.parts:
            fields |= _write_node_mesh(context, materials, model, node, index)
        written.append(fields)
        children[node.parent].append(index)
    # Links are resolved only once every mesh and material has its index, since they may lead to any of them.
    for index, (fields, kept) in enumerate(zip(written, records, strict=True)):
        preserved = kept.rest
        if index in instancing:
            preserved = preserved | {"extensions": as_object(preserved.get("extensions")) | instancing[index]}
        fields |= context.resolve_object(preserved)
        if index in children:  # Their order matters, because VRM 0.x's springs follow each node's first child.
            fields["children"] = _in_file_order(children[index], kept.children)
        context.add("nodes", fields)
    context.collections["meshes"][:] = map(context.resolve_object, context.collections["meshes"])
    for index, extensions in context.file.instancing.items():
        attributes = as_object(as_object(extensions[INSTANCING]).get("attributes"))
        if index not in instancing and any(name.startswith("_") for name in attributes):
            context.note_lost("the custom attributes of a mesh's instances")


def _scene_roots(scene: LinkedObject) -> list[int]:
    roots = scene.get("nodes")
    return [node for node in roots if isinstance(node, int)] if isinstance(roots, list) else []


def write_scenes(context: WriterContext, model: Model, nodes: list[ModelNode]) -> None:
    """Add the scenes to the file.

    The default scene gets every root node, except those that the loaded file left out of it and that still have no
    mesh or joint below them.
    """
    file, parents = context.file, model._skeleton.parents
    scenes = file.scenes or [{}]
    root_of: dict[int, int] = {}
    for node in model._skeleton.order:
        root_of[node] = root_of.get(parents[node], node)
    needed = {root_of[i] for i, node in enumerate(model.nodes) if node.parts or i not in file.outside}
    needed |= {root_of[joint] for skin in model.skins for joint in skin.joints}
    roots = [i for i, node in enumerate(nodes) if node.parent is None and i in needed]
    roots = _in_file_order(roots, _scene_roots(scenes[file.scene]))
    new_parent = {}
    if any(len({root_of[joint] for joint in skin.joints}) > 1 for skin in model.skins):
        # glTF requires a skin's joints to have a common root, so a node is added above all the roots.
        common_root = context.add("nodes", {"name": model.name, "children": roots})
        new_parent, roots = dict.fromkeys(roots, common_root), [common_root]
    for index, scene in enumerate(scenes):
        if index == file.scene:
            scene = scene | {"nodes": roots, "extras": model.scene_extras}
        else:
            remaining = [i for i in _scene_roots(scene) if i < len(nodes) and nodes[i].parent is None]
            scene = scene | {"nodes": list(dict.fromkeys(new_parent.get(i, i) for i in remaining))}
        context.add("scenes", context.resolve_object(omit_defaults(scene)))
    context.document["scene"] = file.scene
