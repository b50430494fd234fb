"""`Humanoid`: which joint of a model is which part of a body."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from ...errors import plain_text, unknown_name
from ...math import inputs
from ...math.arrays.unchecked import norm
from ...math.formulas.vectors import Vec
from ...math.inputs import Floats
from ...model.model import Model
from .auto_mapping import Avatar, NoBody, find_anatomy, in_order
from .bones import FINGERS, LEG, PARTS, REQUIRED, SIDES, other_side
from .rig_analysis import Survey
from .stance import find_stance, leg_length, snapped

#: Each model's body, or why it has none.
_found: WeakKeyDictionary[Model, Avatar | str] = WeakKeyDictionary()


def _checked_joints(model: Model, joints: Any) -> dict[str, int | None]:
    if not isinstance(model, Model):
        raise TypeError(f"model must be a Model, not {type(model).__name__}")
    if not isinstance(joints, Mapping):
        raise TypeError(f"joints must map parts to the names of nodes, not be a {type(joints).__name__}")
    skeleton = model._skeleton
    checked: dict[str, int | None] = {}
    for part, node in joints.items():
        if isinstance(node, str):
            if node not in skeleton.first:
                raise unknown_name("node", node, skeleton.names)
            node = skeleton.first[node]
        elif node is not None and inputs.whole_number(node, part) >= len(model.nodes):
            raise ValueError(f"{part} is node {node}, but there are {len(model.nodes)} nodes")
        for other in checked:
            if node is not None and checked[other] == node:
                raise ValueError(f"{skeleton.names[node]!r} cannot be both {other} and {part}")
        checked[str(part)] = None if node is None else int(node)
    return checked


def _directions(model: Model, up: ArrayLike | None, facing: ArrayLike | None) -> tuple[Floats | None, Floats | None]:
    upward = None if up is None else np.array(inputs.one_direction(up, "up"))
    facing = model.facing if facing is None else facing
    forward = None if facing is None else np.array(inputs.one_direction(facing, "facing"))
    return upward, forward


def _anatomy(model: Model, corrections: Mapping[str, int | None], up: Any = None, facing: Any = None) -> Avatar | str:
    own = model.humanoid
    known = {part: node for part, node in own.items() if node not in corrections.values()} | dict(corrections)
    try:
        if len(model.nodes) < len(REQUIRED):
            raise NoBody(f"its {len(model.nodes)} nodes are too few for hips, a head, two legs and two arms")
        rig = Survey(model, {part: node for part, node in known.items() if node is not None})
        is_complete = all(part in own for part in REQUIRED)
        return find_anatomy(rig, known, *_directions(model, up, facing), complete=is_complete)
    except NoBody as reason:
        return str(reason)


def _kept_anatomy(model: Model) -> Avatar | str:
    if model not in _found:
        _found[model] = _anatomy(model, {})
    return _found[model]


class Humanoid:
    """Which joint of a model is which part of a body. `Humanoid.find` works that out; `print` shows it.

    This constructor takes the whole map outright, from parts to nodes' names or indices, and guesses no joint. Only
    "hips" is required, and parts may have any names, so it also serves animals: `retarget` pairs the parts that two
    maps share. `up` and `facing` are directions in the model's space.
    """

    def __init__(
        self,
        model: Model,
        joints: Mapping[str, str | int],
        *,
        up: ArrayLike | None = None,
        facing: ArrayLike | None = None,
    ) -> None:
        given = {part: node for part, node in _checked_joints(model, joints).items() if node is not None}
        if "hips" not in given:
            raise ValueError('joints must include "hips", the joint that carries the body')
        rig = Survey(model, given)
        self._model = model
        self._anatomy = Avatar(in_order(given), rig, find_stance(rig, given, *_directions(model, up, facing)))

    @classmethod
    def find(
        cls,
        model: Model,
        joints: Mapping[str, str | int | None] | None = None,
        *,
        up: ArrayLike | None = None,
        facing: ArrayLike | None = None,
    ) -> "Humanoid":
        """The body in a model, from its file's own map, or else from its nodes' names and shape together.

        `joints` corrects it: `{"head": "Skull", "leftToes": None}` sets one part and leaves out another. Parts have
        VRM 1.0's names. If the hips, the head or a part of a limb is missing, a `ValueError` says which.
        """
        corrections = _checked_joints(model, {} if joints is None else joints)
        for part in corrections:
            if part not in PARTS:
                raise unknown_name("part", part, PARTS)
        is_plain = not corrections and up is None and facing is None
        anatomy = _kept_anatomy(model) if is_plain else _anatomy(model, corrections, up, facing)
        if isinstance(anatomy, str):
            raise NoBody(
                f"cannot find a humanoid in {model.name!r}: {anatomy}. Name what is missing with "
                "Humanoid.find(model, {part: node}), or give an animal's whole map with Humanoid(model, {part: node})"
            )
        body = cls.__new__(cls)
        vars(body).update(_model=model, _anatomy=anatomy)
        return body

    @property
    def model(self) -> Model:
        """The model."""
        return self._model

    @property
    def joints(self) -> dict[str, str]:
        """The name of each part's node."""
        return {part: self._model.nodes[node].name for part, node in self.indices.items()}

    @property
    def indices(self) -> Mapping[str, int]:
        """The place of each part's node in `model.nodes`."""
        return MappingProxyType(self._anatomy.joints)

    @property
    def up(self) -> Vec:
        """The unit vector, in the model's space, that it stands along."""
        return _plain(self._anatomy.stance.up)

    @property
    def facing(self) -> Vec:
        """The unit vector, in the model's space, that it faces along."""
        return _plain(self._anatomy.stance.facing)

    @property
    def leg_length(self) -> float:
        """A thigh and a shin, in the model's units. With no legs, how far the hips are above the lowest part."""
        joints, stance = self._anatomy.joints, self._anatomy.stance
        if all(side + part in joints for side in SIDES for part in LEG):
            return leg_length(stance.pose, joints)
        offsets = stance.pose.positions[joints["hips"], 0] - stance.pose.positions[list(joints.values()), 0]
        drop, reach = float((offsets @ stance.up).max()), float(norm(offsets).max())
        return drop if drop > 0.1 * reach else reach or 1.0

    def __repr__(self) -> str:
        return f"<Humanoid of {self._model.name!r}: {len(self.indices)} parts>"

    def __str__(self) -> str:
        names = {part: plain_text(name) for part, name in self.joints.items()}
        rows = []
        for part, name in names.items():
            is_knuckle = any(part.endswith(finger[1:]) for finger in FINGERS.values())
            if not is_knuckle and not (part.startswith("right") and other_side(part) in names):
                twin = names.get(other_side(part)) if part.startswith("left") else None
                label = part[4].lower() + part[5:] if twin is not None and part[4:] else part
                rows.append((label, name if twin is None else f"{name}, {twin}"))
        width = max(len(label) for label, _ in rows)
        title = f"faces {_axis_name(self.facing)} with {_axis_name(self.up)} up, on legs {self.leg_length:.3g} long"
        return "\n".join([title, *(f"  {label:{width}}  {text}" for label, text in rows)])


def _plain(direction: Floats) -> Vec:
    x, y, z = snapped(direction, 1e-3).tolist()
    return x, y, z


def _axis_name(direction: Vec) -> str:
    for value, letter in zip(direction, "XYZ", strict=True):
        if abs(value) == 1:
            return ("+" if value > 0 else "-") + letter
    return "({:.2f}, {:.2f}, {:.2f})".format(*direction)


def humanoid_of(model: Model) -> Humanoid | None:
    """`Humanoid.find(model)`, or None for a model that is no humanoid. Either answer is worked out only once."""
    return None if isinstance(_kept_anatomy(model), str) else Humanoid.find(model)


def avatar_of(body: Humanoid) -> Avatar:
    """What the engine knows of a body, beyond what it promises to users."""
    return vars(body)["_anatomy"]
