"""Reading VRM 0.x, VRM 1.0 and VRM animations: the humanoid bones, the facing direction and the expressions.

These files are valid glTF without their extensions, so a fault in an extension is only a warning.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from ...errors import FormatError
from ...model.avatar import BONES
from ...model.expressions import Expression
from ...model.node import ModelNode
from .document import JsonObject
from .extensions import VRM_0, VRM_1, VRM_ANIMATION, VRM_SPRINGS
from .kept import AvatarDetails
from .vrm_springs import read_springs_v0, read_springs_v1

#: VRM 1.0's name for each of 0.x's preset expressions.
_PRESETS = {
    **{"a": "aa", "i": "ih", "u": "ou", "e": "ee", "o": "oh"},
    **{"joy": "happy", "angry": "angry", "sorrow": "sad", "fun": "relaxed", "neutral": "neutral"},
    **{"blink": "blink", "blink_l": "blinkLeft", "blink_r": "blinkRight"},
    **{"lookup": "lookUp", "lookdown": "lookDown", "lookleft": "lookLeft", "lookright": "lookRight"},
}
#: The group of expressions, as `Expression` names it, that each of VRM 1.0's override properties applies to.
_OVERRIDES = {"overrideMouth": "mouth", "overrideBlink": "blink", "overrideLookAt": "look"}


@contextmanager
def _warn_on_error(owner: JsonObject) -> Iterator[None]:
    """Turn an error in the block into a warning, and carry on after the block."""
    try:
        with owner.source.errors_at(owner.location):
            yield
    except FormatError as problem:
        cause = str(problem).removeprefix(f"{owner.source.path}: ")
        owner.source.warn("VRM", f"{cause}; that part is left out")


def _read_bones(bones: list[tuple[str, JsonObject]], has_v0_names: bool) -> dict[str, int]:
    """The node index of each humanoid bone, by its VRM 1.0 name."""
    humanoid = {}
    for name, bone in bones:
        if has_v0_names:  # What 0.x calls a thumb's proximal and intermediate, 1.0 calls its metacarpal and proximal.
            name = name.replace("ThumbProximal", "ThumbMetacarpal").replace("ThumbIntermediate", "ThumbProximal")
        with _warn_on_error(bone):
            if bone.get("node", int, -1) < 0:
                continue
            if name not in BONES:
                raise bone.error(f"{name[:40]!r} is not a humanoid's bone")
            humanoid[name] = bone.index("node", "nodes")
    return humanoid


def _read_humanoid_v0(vrm: JsonObject) -> dict[str, int]:
    bones = vrm.child("humanoid").objects("humanBones")
    return _read_bones([(bone.get("bone", str, ""), bone) for bone in bones], has_v0_names=True)


def _read_humanoid_v1(vrm: JsonObject) -> dict[str, int]:
    bones = vrm.child("humanoid").child("humanBones")
    has_v0_names = any(name.endswith("ThumbIntermediate") for name in bones.fields)  # Early drafts of 1.0 had them.
    return _read_bones([(name, bones.child(name)) for name in bones.fields], has_v0_names)


def _read_morph_bind(bind: JsonObject, node: int, nodes: list[ModelNode], full_weight: float) -> tuple[int, int, float]:
    """The node index, morph target index and weight of a bind. A full weight is 100 in VRM 0.x, and 1 in VRM 1.0."""
    target = bind.integer("index")
    if target >= len(nodes[node].morph_weights):
        raise bind.error(f"node {node} has no morph target {target}", "index")
    bind.source.reserve(bind.location, 256)
    return node, target, bind.get("weight", float, 0) / full_weight


def _warn_of_material_binds(vrm: JsonObject, expression: JsonObject, *keys: str) -> None:
    if any(expression.fields.get(key) for key in keys):
        vrm.warn("expressions' changes to materials are not shown, though saving keeps them")


def _read_expressions_v0(vrm: JsonObject, nodes: list[ModelNode]) -> dict[str, Expression]:
    """VRM 0.x's blend shape groups. Their binds name a mesh, and so apply to every node that has that mesh."""
    nodes_by_mesh: dict[int, list[int]] = {}
    for i, node in enumerate(vrm.root.objects("nodes")):
        if "mesh" in node and nodes[i].parts:
            nodes_by_mesh.setdefault(node.index("mesh", "meshes"), []).append(i)
    expressions: dict[str, Expression] = {}
    for k, group in enumerate(vrm.child("blendShapeMaster").objects("blendShapeGroups")):
        morphs = []
        for bind in group.objects("binds"):
            with _warn_on_error(bind):
                bound_nodes = nodes_by_mesh.get(bind.index("mesh", "meshes"), ())
                morphs += [_read_morph_bind(bind, node, nodes, 100) for node in bound_nodes]
        _warn_of_material_binds(vrm, group, "materialValues")
        preset = _PRESETS.get(group.get("presetName", str, "").lower())
        candidates = preset, group.name, f"{group.name or 'expression'}.{k}"
        name = next(name for name in candidates if name and name not in expressions)
        binary = group.get("isBinary", bool, False)
        expressions[name] = Expression(tuple(morphs), binary=binary, alias="" if group.name == name else group.name)
    return expressions


def _expression_objects(vrm: JsonObject) -> Iterator[tuple[str, JsonObject]]:
    for kind in "custom", "preset":  # A custom expression may not take a preset's name, so presets come last and win.
        group = vrm.child("expressions").child(kind)
        yield from ((name, group.child(name)) for name in group.fields)


def _overridden_groups(expression: JsonObject, how: str) -> tuple[str, ...]:
    """The groups of expressions that this one overrides in one way, "block" or "blend"."""
    return tuple(group for key, group in _OVERRIDES.items() if expression.get(key, str, "none") == how)


def _read_expressions_v1(vrm: JsonObject, nodes: list[ModelNode], is_animation: bool) -> dict[str, Expression]:
    if is_animation:  # In a VRM animation, an expression's weight is the x translation of a node.
        return {name: Expression(driver=item.index("node", "nodes")) for name, item in _expression_objects(vrm)}
    expressions = {}
    for name, expression in _expression_objects(vrm):
        morphs = []
        for bind in expression.objects("morphTargetBinds"):
            with _warn_on_error(bind):
                morphs.append(_read_morph_bind(bind, bind.index("node", "nodes"), nodes, 1))
        _warn_of_material_binds(vrm, expression, "materialColorBinds", "textureTransformBinds")
        blocks, fades = _overridden_groups(expression, "block"), _overridden_groups(expression, "blend")
        binary = expression.get("isBinary", bool, False)
        expressions[name] = Expression(tuple(morphs), binary=binary, blocks=blocks, fades=fades)
    return expressions


def read_vrm(root: JsonObject, nodes: list[ModelNode]) -> AvatarDetails:
    """What the file's VRM extensions say, if it has any. A file with both versions is read as 1.0."""
    v0 = v1 = animation = springs = None
    with _warn_on_error(root):
        v0, v1, animation, springs = map(root.extension, (VRM_0, VRM_1, VRM_ANIMATION, VRM_SPRINGS))
    details: AvatarDetails = {}
    if vrm := v1 or v0 or animation:
        details["facing"] = (0.0, 0.0, -1.0 if vrm is v0 else 1.0)
        with _warn_on_error(root):
            details["humanoid"] = _read_humanoid_v0(vrm) if vrm is v0 else _read_humanoid_v1(vrm)
        with _warn_on_error(root):
            details["expressions"] = (
                _read_expressions_v0(vrm, nodes) if vrm is v0 else _read_expressions_v1(vrm, nodes, vrm is animation)
            )
    with _warn_on_error(root):
        if v0 and not v1:
            details["springs"] = read_springs_v0(v0.child("secondaryAnimation"), nodes)
        elif springs:
            details["springs"] = read_springs_v1(springs, nodes)
    return details
