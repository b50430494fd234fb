"""VRM 0.x, VRM 1.0 and VRM animations: the humanoid, its facing and its expressions.

These files are whole glTF without their extensions, so whatever is wrong with one is only a warning.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ...errors import FormatError
from ...model.avatar import BONES
from ...model.expressions import Expression
from ...model.model import ModelNode
from .document import Item
from .extensions import VRM_0, VRM_1, VRM_ANIMATION, VRM_SPRINGS
from .kept import Json
from .vrm_springs import springs_0, springs_1

#: VRM 1.0's names for the standard expressions of 0.x.
_PRESETS = {
    **{"a": "aa", "i": "ih", "u": "ou", "e": "ee", "o": "oh"},
    **{"joy": "happy", "angry": "angry", "sorrow": "sad", "fun": "relaxed", "neutral": "neutral"},
    **{"blink": "blink", "blink_l": "blinkLeft", "blink_r": "blinkRight"},
    **{"lookup": "lookUp", "lookdown": "lookDown", "lookleft": "lookLeft", "lookright": "lookRight"},
}
_OVERRIDES = {"overrideMouth": "mouth", "overrideBlink": "blink", "overrideLookAt": "look"}


@contextmanager
def _optional(item: Item) -> Iterator[None]:
    try:
        with item.source.errors_at(item.place):
            yield
    except FormatError as problem:
        cause = str(problem).removeprefix(f"{item.source.path}: ")
        item.source.warn("VRM", f"{cause}; that part is left out")


def _bones(named: list[tuple[str, Item]]) -> dict[str, int]:
    bones = {}
    for name, bone in named:
        with _optional(bone):
            if bone.get("node", int, -1) < 0:
                continue
            if name not in BONES:
                raise bone.error(f"{name[:40]!r} is not a humanoid's bone")
            bones[name] = bone.index("node", "nodes")
    return bones


def _humanoid_0(vrm: Item) -> dict[str, int]:
    """What 0.x calls a thumb's proximal and intermediate bones, 1.0 calls its metacarpal and proximal."""
    named = []
    for bone in vrm.child("humanoid").items("humanBones"):
        name = bone.get("bone", str, "").replace("ThumbProximal", "ThumbMetacarpal")
        named.append((name.replace("ThumbIntermediate", "ThumbProximal"), bone))
    return _bones(named)


def _humanoid_1(vrm: Item) -> dict[str, int]:
    bones = vrm.child("humanoid").child("humanBones")
    named = [(name, bones.child(name)) for name in bones.fields]
    if any(name.endswith("ThumbIntermediate") for name in bones.fields):  # Early drafts kept 0.x's names.
        named = [(n.replace("ThumbProximal", "ThumbMetacarpal"), bone) for n, bone in named]
        named = [(n.replace("ThumbIntermediate", "ThumbProximal"), bone) for n, bone in named]
    return _bones(named)


def _morph(bind: Item, node: int, nodes: list[ModelNode], full: float) -> tuple[int, int, float]:
    target = bind.count("index")
    if target >= len(nodes[node].morph_weights):
        raise bind.error(f"node {node} has no morph target {target}", "index")
    bind.source.reserve(bind.place, 256)
    return node, target, bind.get("weight", float, 0) / full


def _warn_of_materials(vrm: Item, expression: Item, *keys: str) -> None:
    if any(expression.fields.get(key) for key in keys):
        vrm.warn("expressions' changes to materials are not shown, though saving keeps them")


def _expressions_0(vrm: Item, nodes: list[ModelNode]) -> dict[str, Expression]:
    users: dict[int, list[int]] = {}
    for i, node in enumerate(vrm.root.items("nodes")):
        if "mesh" in node and nodes[i].parts:
            users.setdefault(node.index("mesh", "meshes"), []).append(i)
    expressions: dict[str, Expression] = {}
    for k, group in enumerate(vrm.child("blendShapeMaster").items("blendShapeGroups")):
        morphs = []
        for bind in group.items("binds"):
            with _optional(bind):
                morphs += [_morph(bind, node, nodes, 100) for node in users.get(bind.index("mesh", "meshes"), ())]
        _warn_of_materials(vrm, group, "materialValues")
        own, preset = group.name(""), _PRESETS.get(group.get("presetName", str, "").lower())
        name = next(name for name in (preset, own, f"{own or 'expression'}.{k}") if name and name not in expressions)
        binary = group.get("isBinary", bool, False)
        expressions[name] = Expression(tuple(morphs), binary=binary, alias="" if own == name else own)
    return expressions


def _named_expressions(vrm: Item) -> Iterator[tuple[str, Item]]:
    for kind in "custom", "preset":  # A custom one may not take a standard name, so the standard one wins.
        group = vrm.child("expressions").child(kind)
        yield from ((name, group.child(name)) for name in group.fields)


def _expressions_1(vrm: Item, nodes: list[ModelNode]) -> dict[str, Expression]:
    expressions = {}
    for name, item in _named_expressions(vrm):
        morphs = []
        for bind in item.items("morphTargetBinds"):
            with _optional(bind):
                morphs.append(_morph(bind, bind.index("node", "nodes"), nodes, 1))
        _warn_of_materials(vrm, item, "materialColorBinds", "textureTransformBinds")
        ways = {group: item.get(key, str, "none") for key, group in _OVERRIDES.items()}
        expressions[name] = Expression(
            tuple(morphs),
            binary=item.get("isBinary", bool, False),
            blocks=tuple(group for group, way in ways.items() if way == "block"),
            fades=tuple(group for group, way in ways.items() if way == "blend"),
        )
    return expressions


def _drivers(vrm: Item) -> dict[str, Expression]:
    return {name: Expression(driver=item.index("node", "nodes")) for name, item in _named_expressions(vrm)}


def read_vrm(root: Item, nodes: list[ModelNode]) -> Json:
    """The keywords for `Model` that the file's VRM extensions give. A file with both versions is read as 1.0."""
    old = new = animation = springs = None
    with _optional(root):
        old, new, animation, springs = map(root.extension, (VRM_0, VRM_1, VRM_ANIMATION, VRM_SPRINGS))
    readers: dict[str, Any] = {}
    if new:
        readers = {"humanoid": lambda: _humanoid_1(new), "expressions": lambda: _expressions_1(new, nodes)}
    elif old:
        readers = {"humanoid": lambda: _humanoid_0(old), "expressions": lambda: _expressions_0(old, nodes)}
        readers["springs"] = lambda: springs_0(old.child("secondaryAnimation"), nodes)
    elif animation:
        readers = {"humanoid": lambda: _humanoid_1(animation), "expressions": lambda: _drivers(animation)}
    details: Json = {"facing": (0.0, 0.0, -1.0 if old and not new else 1.0)} if readers else {}
    if springs and "springs" not in readers:
        readers["springs"] = lambda: springs_1(springs, nodes)
    for name, read in readers.items():
        with _optional(root):
            details[name] = read()
    return details
