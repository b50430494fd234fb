"""Look-at IK spread over a chain of joints, so that a spine helps a head to face its target.

The joints rotate in order from the top. Each makes a fraction of the rotation that is still needed, and the last makes
all of it. The aim is worked out again for each joint, because rotating a spine also moves the head.
"""

from collections.abc import Sequence

from ...compiled.jit import kernel
from ...compiled.memory import get3
from ...math.formulas.algebra import IDENTITY
from ...math.formulas.rotation import rotate_unit, shortest_arc
from ...math.formulas.vectors import Vec, subtract3
from ...store.affine import IDENTITY_AFFINE, affine_from_pose, determinant, inverse_transform_point, multiply_affine
from ...store.forward_kinematics.world_poses import transform_vector
from ...store.layout import open_store
from ..joints import blend_rotations, bound_node, bound_parent, input_matrix, input_pose, set_pose, target_position
from ..registry import ModifierRegistry
from .look_at import Aim, LookAtSettings, settings_at
from .rotations import clamp_rotation, encode_limit, rotate_pose

#: The offset, after the `LookAtSettings`, of one number for each joint: its fraction of the remaining rotation.
_FRACTIONS = LookAtSettings.SIZE


@kernel
def _solve_look_at_chain(address: int, index: int, stepping: int) -> int:
    """The bindings are the joints from the top down, then the target. It works in the top joint's parent's space."""
    tables = open_store(address)
    operator = tables.operators[index]
    settings = settings_at(tables.doubles, operator.settings)
    above, end = bound_parent(tables, operator, 0), bound_node(tables, operator, operator.output_count - 1)
    to_world, forward = input_matrix(tables, operator, above, -1), get3(settings.forward, 0, 1)
    target = inverse_transform_point(to_world, target_position(tables, operator, operator.output_count))
    animated_forward = transform_vector(input_matrix(tables, operator, end, above)[0], forward)
    matrix = IDENTITY_AFFINE  # The solved matrix of the node `above`.
    for joint in range(operator.output_count):
        pose, node = input_pose(tables, operator, joint), bound_node(tables, operator, joint)
        parent = multiply_affine(matrix, input_matrix(tables, operator, bound_parent(tables, operator, joint), above))
        matrix = multiply_affine(parent, affine_from_pose(pose))
        end_basis, end_position = multiply_affine(matrix, input_matrix(tables, operator, end, node))
        wanted = subtract3(target, end_position)
        if settings.limit[0] > 0.0:
            allowed = clamp_rotation(shortest_arc(animated_forward, wanted), settings.limit)
            wanted = rotate_unit(allowed, animated_forward)
        if determinant(to_world[0]) != 0.0:
            remaining = shortest_arc(transform_vector(end_basis, forward), wanted)
            fraction = tables.doubles[operator.settings + _FRACTIONS + joint]
            pose = rotate_pose(pose, parent[0], blend_rotations(IDENTITY, remaining, fraction))
        set_pose(tables, operator, joint, pose)
        matrix, above = multiply_affine(parent, affine_from_pose(pose)), node
    return 0


class LookAtChain(Aim):
    """An `Aim` in which joints above the aiming one make part of the rotation."""

    def __init__(
        self,
        registry: ModifierRegistry,
        joint_weights: dict[int, float],
        chain: Sequence[int],
        weight: float,
        target: object,
        forward: Vec,
        limit: float,
    ) -> None:
        """`joint_weights` has each node's part of the whole rotation, from the top down, and adds up to 1.

        `chain` has every node from the aiming joint up to, but not including, the top one. `limit` is in radians.
        """
        targets = [registry.resolve_target(target, "target")]
        remaining, fractions = 1.0, []
        for joint_weight in joint_weights.values():
            fractions.append(min(joint_weight / remaining, 1.0) if remaining > 1e-9 else 0.0)
            remaining -= joint_weight
        settings = *forward, *encode_limit(limit), *fractions[:-1], 1.0
        end, outputs = chain[0], list(joint_weights)
        self._install(registry, _solve_look_at_chain, end, weight, settings, outputs, targets, chain=chain)
