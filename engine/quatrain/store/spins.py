"""Nodes that keep turning."""

import numpy as np

from ..compiled.jit import kernel
from ..compiled.memory import double, get3, get4, put
from ..math.formulas.rotation import integrate
from ..math.formulas.vectors import Vec
from .layout import ROTATION, Store, open_store
from .local_poses import rest_pose, set_rest
from .stages import Order, Program, Stage


@kernel
def _turn(address: int, _: int) -> int:
    """Turn each spinning node's rest pose. A float64 copy carries it on, unless something else has changed it."""
    s = open_store(address)
    for i in range(len(s.spins)):
        spin = s.spins[i]
        if spin.live:
            exact, stored = get4(spin.exact, 0, 1), rest_pose(s, s.slots[spin.slot])[0]
            rounded = np.float32(exact[0]), np.float32(exact[1]), np.float32(exact[2]), np.float32(exact[3])
            start = exact if rounded == stored else double(stored)
            q = integrate(start, get3(spin.velocity, 0, 1), s.state[0].dt, spin.local)
            put(spin.exact, 0, 1, q)
            set_rest(s, s.slots[spin.slot], ROTATION, q)
    return 0


SPINS = Stage(Order.SPINS, _turn)


class Spins:
    """Keeps the `spins` table."""

    def __init__(self, store: Store, program: Program) -> None:
        self._store, self._program = store, program
        self._rows: dict[int, int] = {}

    def start(self, slot: int, velocity: Vec, local: bool) -> None:
        self._program.add(SPINS)
        self._rows[slot] = self._store.spins.add(slot=slot, live=1, local=local, velocity=velocity)

    def stop(self, slot: int) -> None:
        if slot in self._rows:
            self._store.spins.free(self._rows.pop(slot))
