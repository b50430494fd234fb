"""The order of drawing. Each instance gets one number, and sorting by it brings together those that share state.

From the highest bits down, a key holds: the mesh's form, the kind of material, the flags below, the material, the kit,
and whether the instance is out of view.
"""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ..model.material import TEXTURE_SLOTS, Material
from ..model.mesh import Mesh

#: Flags. The instance is inside out; its pose is a matrix; its palette is matrices; its skin blends dual quaternions.
MIRRORED, MATRIX, MATRIX_PALETTE, DUAL = 1, 2, 4, 8
FLAGS_SHIFT, FLAGS_MASK = 40, 15
UNSEEN = 1
#: In place of a key, for an instance that is not drawn at all.
LEFT_OUT = -1
_PAINTS = 1 << 18  # Materials past this many share places in the order, which can only cost draw calls.


class Form(NamedTuple):
    """All that a vertex shader needs to know of a mesh. `frame_uvs` is the UV set of its normal map, if it has one."""

    mode: str
    normals: bool
    colors: bool
    twists: bool
    morphs: bool
    influences: int
    frame_uvs: int | None


def form_of(mesh: Mesh, material: Material, skinned: bool) -> Form:
    normals, bumps = mesh.normals is not None, material.normal_texture
    bumpy = normals and mesh.mode == "triangles" and not material.unlit
    return Form(
        mode=mesh.mode,
        normals=normals,
        colors=mesh.colors is not None,
        twists=mesh.t is not None,
        morphs=mesh.morph_count > 0,
        influences=mesh.joints.shape[1] if skinned and mesh.joints is not None else 0,
        frame_uvs=bumps.uv_set if bumps and bumpy else None,
    )


def kind_of(material: Material) -> Hashable:
    """Materials of one kind differ only in their uniforms and textures."""
    return (
        material.alpha,
        material.unlit,
        material.double_sided,
        *(getattr(material, name) is None for name in TEXTURE_SLOTS),
    )


def rank_of(form: int, kind: int, paint: int, kit: int) -> int:
    """The part of a key that all of a kit's instances share. There are fewer than 512 forms, and as few kinds."""
    return form << 53 | kind << 44 | paint % _PAINTS << 22 | kit << 1


class Sorter:
    """Sorts keys, unless they are those of the frame before. Equal keys keep their order, so nothing flickers."""

    def __init__(self) -> None:
        self._last = b"", np.zeros(0, np.int64)

    def order_of(self, keys: np.ndarray) -> np.ndarray:
        spelt = keys.tobytes()
        if spelt != self._last[0]:
            self._last = spelt, keys.argsort(kind="stable")
        return self._last[1]
