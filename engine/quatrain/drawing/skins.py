"""What drawing needs to know of a model's skinned meshes, worked out once for all its actors."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..model.mesh import Mesh
from ..store.rig import Rig


class SkinnedPrimitive(NamedTuple):
    """One part. `joint` is where its skin starts in the palette, and `lineage` places its node and those above it.

    `spheres` is four rows of float32: the x, y, z and radius of a sphere round each joint's vertices. They take in all
    the meshes of the skin, so that an actor's bounds are measured once however many meshes it has.
    """

    joint: int
    lineage: list[int]
    spheres: bytes


def _spheres(meshes: list[Mesh]) -> bytes:
    own = [mesh._bounds[1] for mesh in meshes]
    spheres = np.tile([0.0, 0.0, 0.0, -1.0], (len(own), max(map(len, own)), 1))
    for padded, some in zip(spheres, own, strict=True):
        padded[: len(some)] = some
    centres, radii = spheres[..., :3], spheres[..., 3]
    largest = centres[radii.argmax(0), np.arange(radii.shape[1])]
    reach = np.linalg.norm(centres - largest, axis=2) + radii
    # A joint with no vertices gets a radius of minus infinity, so that it adds nothing to a box.
    return np.vstack([largest.T, np.where(radii < 0, -np.inf, reach).max(0)]).astype(np.float32).tobytes()


def _lineage(rig: Rig, node: int) -> list[int]:
    places = []
    while node >= 0:
        places.append(rig.pose_offsets.item(node))
        node = rig.skeleton.parents[node]
    return places


_KNOWN: WeakKeyDictionary[Rig, list[SkinnedPrimitive | None]] = WeakKeyDictionary()


def skinned_primitives(rig: Rig) -> list[SkinnedPrimitive | None]:
    """An entry for each of a rig's parts, which is None for one with no skin."""
    if rig not in _KNOWN:
        skins: dict[int, list[Mesh]] = {}
        for part in rig.primitives:
            skins.setdefault(part.joint, []).append(part.mesh)
        spheres = {joint: _spheres(meshes) for joint, meshes in skins.items() if joint >= 0}
        _KNOWN[rig] = [
            SkinnedPrimitive(part.joint, _lineage(rig, part.node), spheres[part.joint]) if part.joint >= 0 else None
            for part in rig.primitives
        ]
    return _KNOWN[rig]
