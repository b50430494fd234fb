"""How a clip is to be played."""

from dataclasses import dataclass
from typing import Any

from ..animation.clip import OVERRIDES
from ..math import inputs
from .events import Listener
from .kernels.layout import LOOP, ONCE, PINGPONG


@dataclass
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
    on_finish: Listener | None = None

    def __post_init__(self) -> None:
        self.fade = inputs.one_number(self.fade, "fade", 0)
        self.speed = inputs.one_number(self.speed, "speed", -1e15, 1e15)
        self.start = inputs.one_number(self.start, "start")
        self.weight = inputs.one_number(self.weight, "weight", 0, 1)
        inputs.one_number(inputs.whole_number(self.layer, "layer"), "layer", 0, 1_000_000)
        if isinstance(self.loop, str):
            inputs.choice(self.loop, "loop mode", ("pingpong",))
        if self.interpolation is not None:
            inputs.choice(self.interpolation, "interpolation", OVERRIDES)
        if self.fade_out is not None:
            self.fade_out = inputs.one_number(self.fade_out, "fade_out", 0)
        if self.reference is not None:
            self.reference = inputs.one_number(self.reference, "reference")
            if not self.additive:
                raise ValueError("reference is for additive=True")
        if self.additive and self.root_motion:
            raise ValueError("an additive clip cannot also have root motion")
        if self.on_finish is not None and not callable(self.on_finish):
            raise TypeError(f"on_finish must be callable, not {type(self.on_finish).__name__}")

    @property
    def mode(self) -> int:
        return PINGPONG if self.loop == "pingpong" else LOOP if self.loop else ONCE

    @property
    def level(self) -> int:
        """The layer as the kernels number it: each layer's additive clips come straight after it."""
        return 2 * self.layer + bool(self.additive)
