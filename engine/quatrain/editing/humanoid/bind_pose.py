"""What a model's meshes show about its joints: their skin weights, and the bind pose."""

import numpy as np

from ...math.arrays.unchecked import IDENTITY, conjugate, multiply, norm, rotate
from ...math.formulas.rotation import from_matrix
from ...math.inputs import Floats
from ...model.model import Model, Skin
from ..rigging.mirror_axes import SIGNED_PERMUTATIONS
from .pose import Pose, model_scales, pose_from_local

#: A larger mesh is subsampled to about this many vertices, since only totals and centroids are wanted.
_MAX_VERTICES = 20_000


def _to_quaternions(matrices: Floats) -> Floats:
    return np.array([from_matrix(tuple(rows)) for rows in matrices.reshape(-1, 9).tolist()])


#: The 24 rotations that take axes to axes (the symmetries of a cube), with the identity first.
_AXIS_ALIGNED = _to_quaternions(SIGNED_PERMUTATIONS[np.linalg.det(SIGNED_PERMUTATIONS) > 0])


def nearest_axis_aligned(rotation: Floats) -> Floats:
    """The nearest rotation that takes axes to axes."""
    return _AXIS_ALIGNED[np.abs(_AXIS_ALIGNED @ rotation).argmax()]


def measure_skin_weights(model: Model) -> tuple[Floats, Floats]:
    """Each node's total skin weight, in vertices, and their centroid, in the node's axes and the model's units.

    In a model with no skin, a mesh counts for its own node. If that is a leaf, it counts for the parent too.
    """
    totals, moments = np.zeros(len(model.nodes)), np.zeros((len(model.nodes), 3))
    parents = set(model._skeleton.parents)
    for index, node in enumerate(model.nodes):
        for mesh, _ in node.parts:
            count = len(mesh.positions)
            if node.skin and mesh.joints is not None and mesh.weights is not None:
                step = count // _MAX_VERTICES + 1
                slots, weights = mesh.joints[::step].ravel().astype(int), mesh.weights[::step] * step
                points = np.column_stack([mesh.positions[::step], np.ones(len(weights))])
                joints = list(node.skin.joints)
                sums = [np.bincount(slots, (weights * column[:, None]).ravel(), len(joints)) for column in points.T]
                np.add.at(totals, joints, sums[3])
                np.add.at(moments, joints, np.einsum("jab,bj->ja", node.skin.inverse_binds[:, :3], sums))
            elif not model.skins:
                centroid = mesh.positions.mean(0, dtype=float)
                totals[index] += count
                moments[index] += centroid * count
                if index not in parents and node.parent is not None:
                    totals[node.parent] += count
                    moments[node.parent] += (node.rotation.rotate(centroid * node.scale) + node.position) * count
    scales = model_scales(model._skeleton, model._skeleton.rest[:, 7:])[:-1]
    return totals, scales * moments / np.maximum(totals, 1e-30)[:, None]


def _bind_transforms(skin: Skin) -> tuple[Floats, Floats] | None:
    """Each joint's rotation and position in the mesh's space, or None if an inverse bind matrix is singular."""
    linear = skin.inverse_binds[:, :3, :3]
    signs = np.sign(np.linalg.det(linear))
    if not signs.all():
        return None
    positions = -np.linalg.solve(linear, skin.inverse_binds[:, :3, 3:])[..., 0]
    left, _, right = np.linalg.svd(linear * signs[:, None, None])  # Polar decomposition, to drop the scale.
    return conjugate(_to_quaternions(left @ right)), positions


def find_bind_pose(model: Model, rest: Pose) -> Pose | None:
    """The bind pose of the largest skin, or None if that is the rest pose or does not fit the skeleton.

    Exporters often save some frame of a clip as the rest pose, so the bind pose better shows how the model stands.
    """
    skeleton = model._skeleton
    skin = max(model.skins, key=lambda skin: len(skin.joints), default=None)
    transforms = _bind_transforms(skin) if skin else None
    if skin is None or transforms is None:
        return None
    joints, (rotations, positions) = list(skin.joints), transforms
    bind_to_rest = multiply(rest.rotations[joints, 0], conjugate(rotations))
    slots = {joint: slot for slot, joint in enumerate(joints)}
    child_slots = [slots[joint] for joint in joints if skeleton.parents[joint] in slots]
    parent_slots = [slots[skeleton.parents[joints[slot]]] for slot in child_slots]
    if not child_slots or np.abs(bind_to_rest @ bind_to_rest[0]).min() > 1 - 1e-6:
        return None

    # Bones have the same lengths in both poses, apart from the mesh's units. A mirror makes that scale negative.
    bones = rotate(bind_to_rest[parent_slots], positions[child_slots] - positions[parent_slots])
    rest_bones = rest.positions[joints, 0][child_slots] - rest.positions[joints, 0][parent_slots]
    scale = np.median(np.einsum("ij,ij->i", bones, rest_bones) / (norm(bones) ** 2).clip(1e-30))
    if np.median(norm(scale * bones - rest_bones)) >= 0.1 * np.median(norm(rest_bones)):
        return None

    # The mesh may have another up axis than the model. It is taken not to if the root joint, or the median joint, is
    # within 64 degrees (w > 0.85) of its rest rotation.
    root = slots[next(node for node in skeleton.order if node in slots)]
    has_model_axes = max(abs(bind_to_rest[root, 3]), np.median(np.abs(bind_to_rest[:, 3]))) > 0.85
    mesh_to_model = IDENTITY if has_model_axes else nearest_axis_aligned(bind_to_rest[root])
    rotations, positions = multiply(mesh_to_model, rotations), scale * rotate(mesh_to_model, positions)
    if not has_model_axes or abs(scale - 1) > 0.01:
        positions += rest.positions[joints[root], 0] - positions[root]

    # The skin's joints are already in model space, so they act as roots. Other nodes follow them as they do at rest.
    local_rotations, offsets = rest.to_local(skeleton.parents)
    local_rotations[joints, 0], offsets[joints, 0] = rotations, positions
    parents = [-1 if node in slots else parent for node, parent in enumerate(skeleton.parents)]
    return pose_from_local(parents, local_rotations, offsets, skeleton.order)
