"""What the demos share: a palette, and the top of the panel."""

from collections.abc import Iterable

import quatrain as qt

from . import SUMMARIES, create

#: The Okabe-Ito palette, whose colours people with any common kind of colour blindness can tell apart.
ORANGE, GREEN, BLUE = qt.AXIS_COLORS
YELLOW, PINK, GREY = "#f0e442", "#e08fc0", "#9aa3b8"


def figures(values: Iterable[float], digits: int = 3) -> str:
    """Numbers in columns, with no minus sign on a zero."""
    return " ".join(f"{round(float(value), digits) + 0.0:{digits + 3}.{digits}f}" for value in values)


class Lab(qt.App):
    """A demo. The second paragraph of its class's docstring is the explanation on screen."""

    def __init__(self, rate: float | None = None) -> None:
        self.name = type(self).__name__.lower()
        super().__init__(f"quatrain: {self.name}", rate=rate)

    def introduce(self) -> None:
        """The top of the panel: the menu of demos, and this one's explanation. Also quits on Escape."""
        if self.input.pressed("escape"):
            self.quit()
        if (chosen := self.ui.choice("demo", self.name, list(SUMMARIES))) != self.name:
            self.switch_to(create(chosen))
        self.ui.text(" ".join((type(self).__doc__ or "\n\n").split("\n\n")[1].split()))
