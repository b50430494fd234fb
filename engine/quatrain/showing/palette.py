"""The Okabe-Ito palette, whose colours people with any common kind of colour blindness can tell apart."""

from ..drawing.lines import AXIS_COLORS

ORANGE, GREEN, BLUE = AXIS_COLORS
YELLOW, PINK, GREY = "#f0e442", "#e08fc0", "#9aa3b8"


def axis_color(letter: str) -> str:
    """The colour of X, Y or Z."""
    return AXIS_COLORS["xyz".index(letter.lower())]
