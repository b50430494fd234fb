"""Stored pickles of `Light` and `Grid` name this module. Nothing else imports it."""

from .environment import Grid as Grid
from .environment import Light as Light
