"""What a model's meshes say of its joints: which of them carry flesh, where it is, and the pose it was made in."""

import itertools

import numpy as np

from ...math.arrays.unchecked import IDENTITY, conjugate, multiply, norm, rotate
from ...math.formulas.rotation import from_matrix
from ...math.inputs import Floats
from ...model.model import Model, Skin
from .pose import Pose, composed, stretches


def _quaternions(matrices: Floats) -> Floats:
    return np.array([from_matrix(tuple(rows)) for rows in matrices.reshape(-1, 9).tolist()])


def _square_turns() -> Floats:
    matrices = [
        np.eye(3)[list(order)] * signs
        for order in itertools.permutations(range(3))
        for signs in itertools.product((1, -1), repeat=3)
    ]
    return _quaternions(np.array([matrix for matrix in matrices if np.linalg.det(matrix) > 0]))


#: The 24 rotations that take axes to axes, with no turn at all first.
SQUARE_TURNS = _square_turns()


def nearest_square(turn: Floats) -> Floats:
    return SQUARE_TURNS[np.abs(SQUARE_TURNS @ turn).argmax()]


def flesh(model: Model) -> tuple[Floats, Floats]:
    """How many vertices each node moves, and their middle: in its own axes, and the model's units."""
    amounts, sums = np.zeros(len(model.nodes)), np.zeros((len(model.nodes), 3))
    parents = set(model._skeleton.parents)
    for index, node in enumerate(model.nodes):
        for mesh, _ in node.parts:
            if node.skin and mesh.joints is not None and mesh.weights is not None:
                step = len(mesh.positions) // 20_000 + 1
                slots, weights = mesh.joints[::step].ravel().astype(int), mesh.weights[::step] * step
                points = np.column_stack([mesh.positions[::step], np.ones(len(weights))])
                joints = list(node.skin.joints)
                totals = [np.bincount(slots, (weights * column[:, None]).ravel(), len(joints)) for column in points.T]
                np.add.at(amounts, joints, totals[3])
                np.add.at(sums, joints, np.einsum("jab,bj->ja", node.skin.inverse_binds[:, :3], totals))
            elif not model.skins:
                middle = mesh.positions.mean(0, dtype=float)
                amounts[index] += len(mesh.positions)
                sums[index] += middle * len(mesh.positions)
                if index not in parents and node.parent is not None:  # A rigid piece is the flesh of its joint.
                    amounts[node.parent] += len(mesh.positions)
                    sums[node.parent] += (node.rotation.rotate(middle * node.scale) + node.position) * len(
                        mesh.positions
                    )
    sizes = stretches(model._skeleton, model._skeleton.rest[:, 7:])[:-1]
    return amounts, sizes * sums / np.maximum(amounts, 1e-30)[:, None]


def _bound_pose(skin: Skin) -> tuple[Floats, Floats] | None:
    """The rotation and place that each joint had in the space of the mesh."""
    linear = skin.inverse_binds[:, :3, :3]
    signs = np.sign(np.linalg.det(linear))
    if not signs.all():
        return None
    places = -np.linalg.solve(linear, skin.inverse_binds[:, :3, 3:])[..., 0]
    left, _, right = np.linalg.svd(linear * signs[:, None, None])
    return conjugate(_quaternions(left @ right)), places


def bind_pose(model: Model, rest: Pose) -> Pose | None:
    """The pose that the largest skin was made in, or None if that is the rest pose or does not fit the skeleton.

    Exporters often save some frame of a clip as the rest pose, so the bind pose is the better guide to standing.
    """
    skeleton = model._skeleton
    skin = max(model.skins, key=lambda skin: len(skin.joints), default=None)
    bound = _bound_pose(skin) if skin else None
    if skin is None or bound is None:
        return None
    joints, (turns, places) = list(skin.joints), bound
    moves = multiply(rest.rotations[joints, 0], conjugate(turns))
    slots = {joint: slot for slot, joint in enumerate(joints)}
    below = [slots[joint] for joint in joints if skeleton.parents[joint] in slots]
    above = [slots[skeleton.parents[joints[slot]]] for slot in below]
    if not below or np.abs(moves @ moves[0]).min() > 1 - 1e-6:
        return None
    # Bones are as long in one pose as in the other, but for the mesh's units, which a mirror makes negative.
    bones = rotate(moves[above], places[below] - places[above])
    rest_bones = rest.positions[joints, 0][below] - rest.positions[joints, 0][above]
    size = np.median(np.einsum("ij,ij->i", bones, rest_bones) / (norm(bones) ** 2).clip(1e-30))
    if np.median(norm(size * bones - rest_bones)) >= 0.1 * np.median(norm(rest_bones)):
        return None
    top = slots[next(node for node in skeleton.order if node in slots)]
    is_in_model = max(abs(moves[top, 3]), np.median(np.abs(moves[:, 3]))) > 0.85
    into_model = IDENTITY if is_in_model else nearest_square(moves[top])
    turns, places = multiply(into_model, turns), size * rotate(into_model, places)
    if not is_in_model or abs(size - 1) > 0.01:
        places += rest.positions[joints[top], 0] - places[top]
    # The skin's joints are already in model space, so they act as roots. Other nodes follow them as they do at rest.
    rotations, offsets = rest.relative(skeleton.parents)
    rotations[joints, 0], offsets[joints, 0] = turns, places
    parents = [-1 if node in slots else parent for node, parent in enumerate(skeleton.parents)]
    return composed(parents, rotations, offsets, skeleton.order)
