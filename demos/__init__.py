"""The demos: one file each, written on the public API. `quatrain demo NAME` runs one."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from quatrain import App

__all__: list[str] = []

#: Each demo's name, which is also its module's and its class's, and its line in `quatrain demo --list`.
SUMMARIES = {
    "rotation": "turn a cube about any axis, and read its quaternion",
    "gimbal": "gimbal lock, beside a quaternion that has none",
    "interpolation": "the same keys joined five ways",
    "sandwich": "why a rotation is q p q⁻¹",
    "hierarchy": "chains of quaternions in a robot arm, and level cameras",
    "skinning": "a twisted limb with matrices and with dual quaternions",
    "retarget": "one motion on three bodies, beside a naive copy",
    "viewer": "the model viewer, on the project's own character",
    "crowd": "up to 10,000 actors, with timings",
    "game": "run round a tiny planet against the clock",
    "arena": "fight an army of 500, all on one state machine",
}


def create(name: str) -> "App":
    """The demo of that name, ready to run or record."""
    return getattr(import_module(f".{name}", __name__), name.capitalize())()
