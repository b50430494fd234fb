"""How a clip is to be played."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..animation.clip import INTERPOLATION_OVERRIDES
from ..math.inputs import choice, one_number, whole_number
from .layout import LOOP, MAX_STEP, ONCE, PINGPONG

#: The options that are numbers which each playback has of its own, with the least and the most that each can be.
OPTION_RANGES = {
    "fade": (0.0, float("inf")),
    "speed": (-MAX_STEP, MAX_STEP),
    "start": (-float("inf"), float("inf")),
    "weight": (0.0, 1.0),
    "inertia": (0.0, float("inf")),
}


class BakeOptions(NamedTuple):
    """The options that change how a clip is baked."""

    interpolation: str | None = None
    seamless: bool = False
    additive: bool = False
    reference: float | None = None
    root_motion: bool | str = False
    root_turn: bool = True


_AS_AUTHORED = BakeOptions()


def to_layer_index(layer: int, additive: bool = False) -> int:
    """A layer as the kernels number it: each layer's additive clips come straight after it."""
    if type(layer) is not int or not 0 <= layer <= 1_000_000:
        layer = int(one_number(whole_number(layer, "layer"), "layer", 0, 1_000_000))
    return 2 * layer + bool(additive)


@dataclass(slots=True)
class Options:
    """The keyword arguments of `Node.play`, checked."""

    fade: float = 0.0
    loop: bool | str = True
    speed: float = 1.0
    start: float = 0.0
    interpolation: str | None = None
    weight: float = 1.0
    layer: int = 0
    mask: Any = None
    additive: bool = False
    reference: float | None = None
    root_motion: bool | str = False
    fade_out: float | None = None
    on_finish: Callable[[Any], object] | None = None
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
    def for_machine(
        *,
        layer: int = 0,
        mask: Any = None,
        weight: float = 1.0,
        fade: float = 0.0,
        inertia: float = 0.0,
        additive: bool = False,
        reference: float | None = None,
    ) -> "Options":
        """Those that `Actor.run` takes. A machine's states have the rest."""
        return Options(
            fade, weight=weight, layer=layer, mask=mask, additive=additive, reference=reference, inertia=inertia
        )

    @property
    def loop_mode(self) -> int:
        return PINGPONG if self.loop == "pingpong" else LOOP if self.loop else ONCE

    @property
    def bake_options(self) -> BakeOptions:
        if not (self.interpolation or self.additive or self.root_motion):
            return _AS_AUTHORED
        seamless = self.interpolation is not None and self.loop_mode == LOOP
        root = self.root_motion if isinstance(self.root_motion, str) else bool(self.root_motion)
        return BakeOptions(
            self.interpolation, seamless, bool(self.additive), self.reference, root, bool(self.root_turn)
        )

    def pack(self, value: tuple[float, float]) -> tuple[float, ...]:
        """As `controls.play` takes them. `value` is a blend space's."""
        fade_out = -1.0 if self.fade_out is None else self.fade_out
        level = to_layer_index(self.layer, self.additive)
        return self.fade, self.speed, self.start, self.weight, self.inertia, *value, fade_out, self.loop_mode, level
