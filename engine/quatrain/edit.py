"""Editing clips. Each function returns a new clip that keeps the old one's events, and leaves the old one as it was.

A model's clips know their skeleton. For any other clip, the edits that need one take the `model` too.
"""

from .editing.axes import convert
from .editing.filtering import resample, smooth
from .editing.foot_contacts import mark_contacts
from .editing.joining import join
from .editing.looping import keep_in_place, loop
from .editing.mirroring import mirror
from .editing.rigging.up_axis import find_up
from .editing.timing import change_speed, reverse, shift_to_zero, trim
from .editing.tracks import pick, rename

__all__ = [
    "change_speed", "convert", "find_up", "join", "keep_in_place", "loop", "mark_contacts", "mirror", "pick", "rename",
    "resample", "reverse", "shift_to_zero", "smooth", "trim",
]  # fmt: skip
