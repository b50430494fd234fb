"""Sort keys: one integer for each instance, whose order brings together those that need the same OpenGL state.

The state that costs most to change, the shader program, depends on the highest bits.

    bits 53 to 61   the ID of the mesh's `VertexFormat`
    bits 44 to 52   the ID of the material's features
    bits 40 to 43   the draw flags; see draw_flags.py
    bits 22 to 39   the ID of the material
    bits 1 to 21    the primitive's row
    bit 0           OUT_OF_VIEW
"""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ..model.material import TEXTURE_SLOTS, Material
from ..model.mesh import Mesh

#: Where the draw flags are in a key.
FLAGS_SHIFT, FLAGS_MASK = 40, 15
#: Set for an instance that only the shadow pass draws. As the lowest bit, it sorts those to the end of each run.
OUT_OF_VIEW = 1
#: The key of an instance that no pass draws. It sorts before every other.
NOT_DRAWN = -1
#: How many material IDs fit in a key. Greater ones wrap round, which can cost draw calls but draws nothing wrongly.
_MATERIAL_IDS = 1 << 18


class VertexFormat(NamedTuple):
    """All that the vertex shader needs to know of a mesh."""

    mode: str  # "triangles", "lines" or "points"
    has_normals: bool
    has_colors: bool
    has_twist: bool
    has_morphs: bool
    influences: int  # joints for each vertex, or 0 if it has no skin
    tangent_uv_set: int | None  # the UV set of its normal map, or None if it needs no tangent frames


def get_vertex_format(mesh: Mesh, material: Material, skinned: bool) -> VertexFormat:
    can_use_normal_map = mesh.normals is not None and mesh.mode == "triangles" and not material.unlit
    return VertexFormat(
        mode=mesh.mode,
        has_normals=mesh.normals is not None,
        has_colors=mesh.colors is not None,
        has_twist=mesh.t is not None,
        has_morphs=mesh.morph_count > 0,
        influences=mesh.joints.shape[1] if skinned and mesh.joints is not None else 0,
        tangent_uv_set=material.normal_texture.uv_set if material.normal_texture and can_use_normal_map else None,
    )


def get_material_features(material: Material) -> Hashable:
    """A value that is equal for materials that differ only in their uniforms and their textures' contents."""
    empty_slots = (getattr(material, slot) is None for slot in TEXTURE_SLOTS)
    return material.alpha, material.unlit, material.double_sided, *empty_slots


def pack_sort_key(format_id: int, features_id: int, material_id: int, primitive: int) -> int:
    """The bits that all of a primitive's instances share. Fewer than 512 formats, or sets of features, are possible."""
    return format_id << 53 | features_id << 44 | material_id % _MATERIAL_IDS << 22 | primitive << 1


class KeySorter:
    """Sorts keys, unless they are the same as last time. The sort is stable, so coincident surfaces do not flicker."""

    def __init__(self) -> None:
        self._keys, self._order = b"", np.zeros(0, np.int64)

    def argsort(self, keys: np.ndarray) -> np.ndarray:
        if (key_bytes := keys.tobytes()) != self._keys:
            self._keys, self._order = key_bytes, keys.argsort(kind="stable")
        return self._order
