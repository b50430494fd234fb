"""Playback options: validating the arguments of `play`, and converting them to the forms that kernels take."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from operator import itemgetter
from typing import NamedTuple

from ..animation.clip import INTERPOLATION_OVERRIDES
from ..math.inputs import choice, one_number, whole_number
from .layout import LOOP, MAX_STEP, ONCE, PINGPONG

#: The options that a group can give a value of for each member, with their least and greatest values. They are in the
#: order of the first numbers of `Options.pack`.
OPTION_RANGES = {
    "fade": (0.0, float("inf")),
    "speed": (-MAX_STEP, MAX_STEP),
    "start": (-float("inf"), float("inf")),
    "weight": (0.0, 1.0),
    "inertia": (0.0, float("inf")),
}


class BakeOptions(NamedTuple):
    """The options that change how a clip is baked. Each combination is baked and cached separately."""

    interpolation: str | None = None  # replaces that of the rotation curves
    seamless: bool = False  # that interpolation is also to be smooth across the loop's seam
    additive: bool = False  # convert the clip to offsets
    reference: float | None = None  # the time of the pose that they are from, or None for the rest pose
    root_motion: bool | str = False  # extract root motion: True, or the name of the root joint
    root_turn: bool = True  # extract the rotation about the vertical too


#: Most clips are played as they were authored. They share this one object, which saves making one for each `play`.
_AS_AUTHORED = BakeOptions()
#: The highest layer. It only keeps a layer index well within an int32.
_MAX_LAYER = 1_000_000


def to_layer_index(layer: int, additive: bool = False) -> int:
    """Validate a user's layer, and return its layer index. Each layer's additive clips have the next index up."""
    if type(layer) is not int or not 0 <= layer <= _MAX_LAYER:
        layer = int(one_number(whole_number(layer, "layer"), "layer", 0, _MAX_LAYER))
    return 2 * layer + bool(additive)


@dataclass(slots=True)
class Options:
    """The keyword arguments of `Node.play`, whose docstring explains each. Making one validates them."""

    fade: float = 0.0
    loop: bool | str = True
    speed: float = 1.0
    start: float = 0.0
    interpolation: str | None = None
    weight: float = 1.0
    layer: int = 0
    mask: object = None  # The scene validates this, since it may hold nodes.
    additive: bool = False
    reference: float | None = None
    root_motion: bool | str = False
    fade_out: float | None = None
    on_finish: Callable[..., object] | None = None  # It takes an `Event`, which a higher layer defines.
    root_turn: bool = True
    inertia: float = 0.0

    def __post_init__(self) -> None:
        self.fade = one_number(self.fade, "fade", 0.0)
        self.speed = one_number(self.speed, "speed", -MAX_STEP, MAX_STEP)
        self.start = one_number(self.start, "start")
        self.weight = one_number(self.weight, "weight", 0.0, 1.0)
        self.inertia = one_number(self.inertia, "inertia", 0.0)
        to_layer_index(self.layer)
        if type(self.loop) is not bool and isinstance(self.loop, str):
            choice(self.loop, "loop mode", ("pingpong",))
        if self.interpolation is not None:
            choice(self.interpolation, "interpolation", INTERPOLATION_OVERRIDES)
        if self.fade_out is not None:
            self.fade_out = one_number(self.fade_out, "fade_out", 0.0)
        if self.reference is not None:
            self.reference = one_number(self.reference, "reference")
            if not self.additive:
                raise ValueError("reference is for additive=True")
        if self.additive and self.root_motion:
            raise ValueError("an additive clip cannot also have root motion")
        if self.inertia and self.fade:
            raise ValueError("give fade or inertia, not both")
        if self.on_finish is not None and not callable(self.on_finish):
            raise TypeError(f"on_finish must be callable, not {type(self.on_finish).__name__}")

    @staticmethod
    def from_arguments(given: Mapping[str, object]) -> "Options":
        """`given` is the `locals()` of a method that has a parameter for every option."""
        return Options(*_get_option_values(given))

    @property
    def loop_mode(self) -> int:
        """ONCE, LOOP or PINGPONG."""
        return PINGPONG if self.loop == "pingpong" else LOOP if self.loop else ONCE

    @property
    def bake_options(self) -> BakeOptions:
        """The options that affect baking, in a form that can be a cache key."""
        if not (self.interpolation or self.additive or self.root_motion):
            return _AS_AUTHORED
        seamless = self.interpolation is not None and self.loop_mode == LOOP
        root = self.root_motion if isinstance(self.root_motion, str) else bool(self.root_motion)
        additive, root_turn = bool(self.additive), bool(self.root_turn)
        return BakeOptions(self.interpolation, seamless, additive, self.reference, root, root_turn)

    def pack(self, blend_position: tuple[float, float]) -> tuple[float, ...]:
        """The options as the tuple of numbers that `commands.play` takes."""
        fade_out = -1.0 if self.fade_out is None else self.fade_out
        numbers = self.fade, self.speed, self.start, self.weight, self.inertia
        return *numbers, *blend_position, fade_out, self.loop_mode, to_layer_index(self.layer, self.additive)


#: Picks the options' values out of a mapping by name, in the order that `Options` takes them.
_get_option_values = itemgetter(*(field.name for field in fields(Options)))
