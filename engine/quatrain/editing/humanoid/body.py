"""Unpickling a `Humanoid` that release cc9c598 pickled. Only `pickle` imports this module, by the name that it stored.

Such a pickle also holds the release's analysis of the rig, in classes of other names. That is read into placeholders,
and computed again from the bone map and the body's directions.
"""

import sys
from types import SimpleNamespace
from typing import TypedDict

import numpy as np

from ...math.arrays.unchecked import Y, Z, rotate
from ...model.model import Model
from . import humanoid


class Anatomy:
    """A placeholder, which takes whatever attributes were stored."""

    #: The bone map.
    joints: dict[str, int]
    #: A `Stance`, whose `space` is its `clip_orientation`.
    stance: SimpleNamespace


class _State(TypedDict):
    _model: Model
    _anatomy: Anatomy


class Humanoid(humanoid.Humanoid):
    """The class that the pickle names. An instance becomes a plain `Humanoid` as it is read."""

    def __setstate__(self, state: _State) -> None:
        anatomy = state["_anatomy"]
        up, facing = rotate(anatomy.stance.space, np.array([Y, Z]))
        super().__init__(state["_model"], anatomy.joints, up=up, facing=facing)
        self.__class__ = humanoid.Humanoid  # type: ignore[assignment]  # So that it is pickled by the public name.


# The pickle goes on to name `search.Anatomy` and `survey.Survey`, so this module answers to those names too.
Survey = Anatomy
sys.modules[f"{__package__}.search"] = sys.modules[f"{__package__}.survey"] = sys.modules[__name__]
