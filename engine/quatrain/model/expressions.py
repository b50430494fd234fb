"""Facial expressions: named sets of morph target weights, combined by the rules of VRM 1.0."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import TypeAlias

import numpy as np

from ..errors import unknown_name
from ..math import inputs
from ..math.inputs import Floats

#: One weight, or an array with one for each frame.
Weight: TypeAlias = float | Floats

#: VRM's procedural expressions, which a program drives for lip sync, blinking and gaze. Another expression can
#: override a whole group, so that a character who smiles with closed eyes does not blink as well.
PROCEDURAL_GROUPS = {
    "mouth": ("aa", "ih", "ou", "ee", "oh"),
    "blink": ("blink", "blinkLeft", "blinkRight"),
    "look": ("lookUp", "lookDown", "lookLeft", "lookRight"),
}


@dataclass(frozen=True)
class Expression:
    """`morphs` holds a node's index, a morph target's index and its weight at full strength, for each target moved.

    A `binary` expression is off up to 0.5 and full above it. While it is active, it turns off the groups that it
    `blocks` and fades those that it `fades`, of "mouth", "blink" and "look": VRM's "block" and "blend" overrides.
    `alias` is a second name: the one in a VRM 0.x file. In a VRMA file, `driver` is the node whose x position is the
    expression's strength.
    """

    morphs: tuple[tuple[int, int, float], ...] = ()
    _: KW_ONLY
    binary: bool = False
    blocks: tuple[str, ...] = ()
    fades: tuple[str, ...] = ()
    alias: str = ""
    driver: int | None = None

    def __post_init__(self) -> None:
        morphs = [
            (inputs.whole_number(node, "node"), inputs.whole_number(target, "target"), inputs.one_number(w, "weight"))
            for node, target, w in self.morphs
        ]
        vars(self).update(
            morphs=tuple(morphs),
            binary=bool(self.binary),
            blocks=tuple(inputs.choice(group, "blocks", tuple(PROCEDURAL_GROUPS)) for group in self.blocks),
            fades=tuple(inputs.choice(group, "fades", tuple(PROCEDURAL_GROUPS)) for group in self.fades),
            alias=str(self.alias),
            driver=None if self.driver is None else inputs.whole_number(self.driver, "driver"),
        )


def expression_name(expressions: Mapping[str, Expression], name: str) -> str:
    """The key of the expression that has this name or alias."""
    if name in expressions:
        return name
    for key, expression in expressions.items():
        if name and expression.alias == name:
            return key
    raise unknown_name("expression", name, expressions)


def morph_weights(
    expressions: Mapping[str, Expression], strengths: Mapping[str, Weight]
) -> dict[tuple[int, int], Weight]:
    """The weight of each `(node, morph target)` that the named expressions move. Arrays must have one shape."""
    active = {}
    for name, strength in strengths.items():
        key = expression_name(expressions, name)
        active[key] = 1.0 * np.greater(strength, 0.5) if expressions[key].binary else np.clip(strength, 0.0, 1.0)
    weights: dict[tuple[int, int], Weight] = {}
    for key, strength in active.items():
        override = _override_amount(expressions, active, key)
        remaining = 1.0 * (override == 0) if expressions[key].binary else 1 - np.minimum(override, 1)
        for node, target, weight in expressions[key].morphs:
            weights[node, target] = weights.get((node, target), 0.0) + strength * remaining * weight
    return weights


def _override_amount(expressions: Mapping[str, Expression], active: Mapping[str, Weight], key: str) -> Weight:
    """How much the active expressions outside its group suppress the expression `key`. 1 or more turns it off."""
    total: Weight = 0.0
    for group, members in PROCEDURAL_GROUPS.items():
        for other, strength in active.items():
            if key not in members or other in members:
                continue
            if group in expressions[other].blocks:
                total = total + (strength > 0)
            elif group in expressions[other].fades:
                total = total + strength
    return total
