"""`extras.quatrain`, where quatrain stores what glTF has no property for.

On the root object it holds a model's humanoid, facing, expressions and springs, unless a VRM extension already does.
On an animation it holds the clip's events.
"""

from dataclasses import asdict

from ...errors import FormatError
from ...extras import JsonValue
from ...model.avatar import Collider, SpringChain, SpringJoint
from ...model.details import Details
from ...model.expressions import Expression
from ...model.model import Model
from ...model.node import ModelNode
from .document import JsonObject
from .kept import AvatarDetails, LinkedObject
from .reader_context import ReaderContext
from .writer_context import WriterContext

#: The values of a model that is not an avatar.
_DEFAULTS: AvatarDetails = {"humanoid": {}, "facing": None, "expressions": {}, "springs": ()}


def has_quatrain_extras(owner: JsonObject) -> bool:
    """Whether an object has `extras.quatrain`. Other programs may put any JSON value in extras."""
    return isinstance(owner.dict_or_empty("extras").get("quatrain"), dict)


def read_user_extras(context: ReaderContext, owner: JsonObject) -> JsonValue:
    """An object's extras, without `extras.quatrain`."""
    return context.extras(owner, without="quatrain" if has_quatrain_extras(owner) else None)


def write_avatar_extras(context: WriterContext, model: Model) -> LinkedObject:
    """The JSON of the avatar properties that differ from what the file's VRM extensions say, or from the defaults."""
    in_file = _DEFAULTS | context.file.avatar
    changed = {name: getattr(model, name) for name, value in in_file.items() if getattr(model, name) != value}
    if changed and context.file.avatar:
        context.note_lost(f"the changed {' and '.join(changed)} in VRM's own form, so other programs will find the old")
    if "expressions" in changed:
        changed["expressions"] = {name: asdict(expression) for name, expression in model.expressions.items()}
    if "springs" in changed:
        changed["springs"] = [asdict(chain) for chain in model.springs]
    return changed


def read_avatar_extras(root: JsonObject, nodes: list[ModelNode]) -> AvatarDetails:
    """Read what `write_avatar_extras` wrote. The constructors that it is passed to validate it.

    Another program may have removed nodes since it was written, so a fault in it is only a warning.
    """
    if not has_quatrain_extras(root):
        return {}
    extras = root.child("extras").child("quatrain")
    stored = root.child("extras").get("quatrain", dict)
    details: AvatarDetails = {}
    try:
        with extras.source.errors_at(extras.location):
            for key in "humanoid", "facing":
                if key in stored:
                    details[key] = stored[key]
            if "expressions" in stored:
                details["expressions"] = {name: Expression(**e) for name, e in extras.get("expressions", dict).items()}
            if "springs" in stored:
                chains = []
                for chain in extras.get("springs", list):
                    joints = tuple(SpringJoint(**joint) for joint in chain["joints"])
                    colliders = tuple(Collider(**collider) for collider in chain["colliders"])
                    chains.append(SpringChain(**chain | {"joints": joints, "colliders": colliders}))
                details["springs"] = tuple(chains)
            Details(**details).check(nodes)
    except (FormatError, KeyError):
        extras.warn("it does not fit this model, and is left out")
        return {}
    return details
