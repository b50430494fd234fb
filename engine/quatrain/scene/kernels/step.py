"""A whole update of a scene of actors in one call. For a lone actor, calling kernels costs more than running them."""

from ...compiled.jit import kernel
from ...compiled.lanes import WIDTH
from .clocks import advance
from .layout import open_store
from .skinning import pose_actors
from .world import settle


@kernel
def step(address: int, dt: float) -> int:
    """Returns 0 when done; how many voices woke, if it stopped for them; or -1 if an actor has become sheared."""
    woken = advance(address, -1, dt, abs(dt))
    if woken:
        return woken
    untracked = pose_actors(address, 1, len(open_store(address).schedule) // WIDTH, 0, True)
    settle(address, -1, True)
    return -1 if untracked else 0
