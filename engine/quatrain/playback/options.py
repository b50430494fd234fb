"""How a clip is to be played."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..animation.clip import INTERPOLATION_OVERRIDES
from ..math.inputs import choice, one_number, whole_number
from .layout import LONGEST_STEP, LOOP, ONCE, PINGPONG

#: The options that are numbers which each playback has of its own, with the least and the most that each can be.
RANGES = {
    "fade": (0.0, float("inf")),
    "speed": (-LONGEST_STEP, LONGEST_STEP),
    "start": (-float("inf"), float("inf")),
    "weight": (0.0, 1.0),
    "inertia": (0.0, float("inf")),
}


class Baking(NamedTuple):
    """The options that change how a clip is baked."""

    interpolation: str | None = None
    seamless: bool = False
    additive: bool = False
    reference: float | None = None
    root_motion: bool | str = False
    root_turn: bool = True


_AS_AUTHORED = Baking()


def level_of(layer: int, additive: bool = False) -> int:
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
        self.speed = one_number(self.speed, "speed", -LONGEST_STEP, LONGEST_STEP)
        self.start = one_number(self.start, "start")
        self.weight = one_number(self.weight, "weight", 0.0, 1.0)
        self.inertia = one_number(self.inertia, "inertia", 0.0)
        level_of(self.layer)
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
    def mode(self) -> int:
        return PINGPONG if self.loop == "pingpong" else LOOP if self.loop else ONCE

    @property
    def baking(self) -> Baking:
        if not (self.interpolation or self.additive or self.root_motion):
            return _AS_AUTHORED
        seamless = self.interpolation is not None and self.mode == LOOP
        root = self.root_motion if isinstance(self.root_motion, str) else bool(self.root_motion)
        return Baking(self.interpolation, seamless, bool(self.additive), self.reference, root, bool(self.root_turn))

    def numbers(self, value: tuple[float, float]) -> tuple[float, ...]:
        """As `controls.play` takes them. `value` is a blend space's."""
        fade_out = -1.0 if self.fade_out is None else self.fade_out
        level = level_of(self.layer, self.additive)
        return self.fade, self.speed, self.start, self.weight, self.inertia, *value, fade_out, self.mode, level
