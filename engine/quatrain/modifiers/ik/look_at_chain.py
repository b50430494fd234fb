"""Pointing a node at something with the help of joints above it, as a spine helps a head."""

from collections.abc import Sequence
from typing import Annotated, Any

from ...compiled.jit import kernel
from ...compiled.memory import get3
from ...compiled.records import Float64Array, Record
from ...math.formulas.algebra import IDENTITY
from ...math.formulas.rotation import rotate_unit, shortest_arc
from ...math.formulas.vectors import Vec, subtract3
from ...store.affine import IDENTITY_AFFINE, affine_from_pose, determinant, inverse_transform_point, multiply_affine
from ...store.forward_kinematics.world_poses import transform_vector
from ...store.layout import open_store
from ..joints import (
    at_most,
    found_matrix,
    found_point,
    found_pose,
    limit_of,
    parent_at,
    part_way,
    set_pose,
    slot_at,
    turned,
)
from ..registry import ModifierRegistry
from .look_at import Aim


class LookAtChainSettings(Record):
    # After these comes a number for each joint: its share of the turn that those above it have left to make.
    forward: Annotated[Float64Array, 3]
    limit: Annotated[Float64Array, 2]


_settings_at, _SHARES = LookAtChainSettings.reader(), LookAtChainSettings.SIZE


@kernel
def _shared_aim(address: int, index: int, stepping: int) -> int:
    """Each joint turns in order from the top, and the last makes up for how the others have moved it."""
    s = open_store(address)
    writer = s.operators[index]
    own, top, end = _settings_at(s.doubles, writer.settings), parent_at(s, writer, 0), writer.output_count - 1
    space, forward = found_matrix(s, writer, top, -1), get3(own.forward, 0, 1)
    target = inverse_transform_point(space, found_point(s, writer, writer.output_count))
    animated = transform_vector(found_matrix(s, writer, slot_at(s, writer, end), top)[0], forward)
    matrix = IDENTITY_AFFINE
    for k in range(writer.output_count):
        pose, slot = found_pose(s, writer, k), slot_at(s, writer, k)
        parent = multiply_affine(matrix, found_matrix(s, writer, parent_at(s, writer, k), top))
        axes, place = multiply_affine(
            multiply_affine(parent, affine_from_pose(pose)), found_matrix(s, writer, slot_at(s, writer, end), slot)
        )
        wanted = subtract3(target, place)
        if own.limit[0] > 0.0:
            wanted = rotate_unit(at_most(shortest_arc(animated, wanted), own.limit), animated)
        if determinant(space[0]) != 0.0:
            share = s.doubles[writer.settings + _SHARES + k]
            pose = turned(
                pose, parent[0], part_way(IDENTITY, shortest_arc(transform_vector(axes, forward), wanted), share)
            )
        set_pose(s, writer, k, pose)
        matrix, top = multiply_affine(parent, affine_from_pose(pose)), slot
    return 0


class LookAtChain(Aim):
    """An `Aim` that joints above the aiming one take a share in."""

    def __init__(
        self,
        modifiers: ModifierRegistry,
        shares: dict[int, float],
        chain: Sequence[int],
        weight: float,
        target: Any,
        forward: Vec,
        limit: float,
    ) -> None:
        """`shares` has the slots from the top down, and adds up to 1. `chain` has all from the end to below the top."""
        target, left, parts = self._target(modifiers, target, "target"), 1.0, []
        for share in shares.values():
            parts.append(min(share / left, 1.0) if left > 1e-9 else 0.0)
            left -= share
        numbers = *forward, *limit_of(limit), *parts[:-1], 1.0
        slots = list(shares)
        self._install(modifiers, _shared_aim, chain[0], weight, numbers, slots, [target], joints=chain, chain=chain)
