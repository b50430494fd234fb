"""A model's humanoid, facing, expressions and springs in `extras.quatrain`, where no VRM extension holds them."""

from dataclasses import asdict
from typing import Any

from ...errors import FormatError
from ...model.avatar import Collider, SpringChain, SpringJoint
from ...model.details import Details
from ...model.expressions import Expression
from ...model.model import Model, ModelNode
from .document import Item
from .kept import Json
from .writer_context import Output

_BLANK: Json = {"humanoid": {}, "facing": None, "expressions": {}, "springs": ()}


def own_details(output: Output, model: Model) -> Json:
    """The JSON of those details that differ from what the file's VRM extensions, if it has any, say."""
    said = _BLANK | output.file.avatar
    own = {name: getattr(model, name) for name in _BLANK if getattr(model, name) != said[name]}
    if own and output.file.avatar:
        output.lose(f"the changed {' and '.join(own)} in VRM's own form, so other programs will find the old")
    if "expressions" in own:
        own["expressions"] = {name: asdict(expression) for name, expression in model.expressions.items()}
    if "springs" in own:
        own["springs"] = [asdict(chain) for chain in model.springs]
    return own


def _chain(joints: Any, colliders: Any, **others: Any) -> SpringChain:
    return SpringChain(
        tuple(SpringJoint(**joint) for joint in joints), colliders=tuple(Collider(**c) for c in colliders), **others
    )


def has_own(item: Item) -> bool:
    """Whether quatrain has written in an object's extras, which other programs are free to fill with anything."""
    extras = item.fields.get("extras")
    return isinstance(extras, dict) and isinstance(extras.get("quatrain"), dict)


def read_own_details(root: Item, nodes: list[ModelNode]) -> Json:
    """The keywords for `Model` that `own_details` wrote. Another program may have dropped nodes since."""
    if not has_own(root):
        return {}
    own = root.child("extras").child("quatrain")
    details = {name: own.fields[name] for name in _BLANK if name in own.fields}
    try:
        with own.source.errors_at(own.place):
            if "expressions" in details:
                details["expressions"] = {k: Expression(**e) for k, e in own.get("expressions", dict).items()}
            if "springs" in details:
                details["springs"] = tuple(_chain(**chain) for chain in own.get("springs", list))
            Details(**details).check(nodes)
    except FormatError:
        own.warn("it does not fit this model, and is left out")
        return {}
    return details
