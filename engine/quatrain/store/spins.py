"""Constant angular velocity: the stage behind `Node.spin`."""

import numpy as np

from ..compiled.jit import kernel
from ..compiled.memory import double, get3, get4, put
from ..math.formulas.rotation import integrate
from ..math.formulas.vectors import Vec
from .layout import ROTATION, Store, open_store
from .local_poses import rest_pose, set_rest
from .stages import Order, Stage, StageRunner


@kernel
def _integrate_spins(address: int, _: int) -> int:
    """Rotate each spinning node's rest pose.

    Poses are float32, so each step starts from a float64 copy, unless something else has set the rotation since.
    """
    tables = open_store(address)
    for i in range(len(tables.spins)):
        spin = tables.spins[i]
        if spin.active:
            exact, stored = get4(spin.exact_rotation, 0, 1), rest_pose(tables, tables.nodes[spin.node])[0]
            rounded = np.float32(exact[0]), np.float32(exact[1]), np.float32(exact[2]), np.float32(exact[3])
            start = exact if rounded == stored else double(stored)
            rotation = integrate(start, get3(spin.velocity, 0, 1), tables.state[0].dt, spin.local)
            put(spin.exact_rotation, 0, 1, rotation)
            set_rest(tables, tables.nodes[spin.node], ROTATION, rotation)
    return 0


SPINS = Stage(Order.SPINS, _integrate_spins)


class Spins:
    """Owns the `spins` table."""

    def __init__(self, store: Store, runner: StageRunner) -> None:
        self._store, self._runner = store, runner
        self._rows_by_node: dict[int, int] = {}

    def start(self, node: int, velocity: Vec, local: bool) -> None:
        """Spin a node that is not already spinning, at a `velocity` in radians a second."""
        self._runner.add(SPINS)
        self._rows_by_node[node] = self._store.spins.add(node=node, active=1, local=local, velocity=velocity)

    def stop(self, node: int) -> None:
        if node in self._rows_by_node:
            self._store.spins.free(self._rows_by_node.pop(node))
