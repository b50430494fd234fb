"""Per-joint bounding spheres, and the rest of what drawing needs of a skinned mesh. A model's actors share them."""

from typing import NamedTuple

import numpy as np

from ..model.mesh import Mesh
from ..model.weak_cache import weak_cache
from ..store.rig import Rig


class SkinnedPrimitive(NamedTuple):
    """One skinned mesh of a model."""

    #: The palette entry at which its skin's joints start.
    first_joint: int
    #: The pose offsets of its node and of those above it, whose scales decide its winding order.
    ancestors: list[int]
    #: Four rows of float32: the x, y, z and radius of a sphere round each joint's vertices, in the bind pose. They hold
    #: all the meshes of the skin, so that an actor's bounds are computed once however many meshes it has.
    joint_spheres: bytes


def _merge_joint_spheres(meshes: list[Mesh]) -> bytes:
    """For each joint, take the largest of the meshes' spheres, and enlarge it to hold the others."""
    per_mesh = [mesh._bounds[1] for mesh in meshes]
    spheres = np.tile([0.0, 0.0, 0.0, -1.0], (len(meshes), max(map(len, per_mesh)), 1))
    for padded, mesh_spheres in zip(spheres, per_mesh, strict=True):
        padded[: len(mesh_spheres)] = mesh_spheres
    centres, radii = spheres[..., :3], spheres[..., 3]
    centre = centres[radii.argmax(0), np.arange(radii.shape[1])]
    enclosing_radii = np.linalg.norm(centres - centre, axis=2) + radii
    # A joint with no vertices gets a radius of minus infinity, so that it adds nothing to a box.
    return np.vstack([centre.T, np.where(radii < 0, -np.inf, enclosing_radii).max(0)]).astype(np.float32).tobytes()


def _ancestor_offsets(rig: Rig, node: int) -> list[int]:
    return rig.pose_offsets[rig.skeleton.ancestry([node])].tolist()


@weak_cache
def skinned_primitives(rig: Rig) -> list[SkinnedPrimitive | None]:
    """An entry for each of a rig's primitives, which is None for one with no skin."""
    skins: dict[int, list[Mesh]] = {}
    for primitive in rig.primitives:
        skins.setdefault(primitive.joint, []).append(primitive.mesh)
    spheres = {joint: _merge_joint_spheres(meshes) for joint, meshes in skins.items() if joint >= 0}
    return [
        SkinnedPrimitive(joint, _ancestor_offsets(rig, node), spheres[joint]) if joint >= 0 else None
        for node, _, _, joint in rig.primitives
    ]
