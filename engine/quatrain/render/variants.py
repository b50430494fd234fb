"""Shader variants: which `#define`s of mesh.vert and mesh.frag a draw call needs. Those files say what each does."""

from enum import IntEnum, auto

from ..drawing.draw_flags import DUAL_QUATERNION, MATRIX, MATRIX_PALETTE
from ..drawing.sort_keys import VertexFormat
from ..model.material import TEXTURE_SLOTS, Material
from .programs import MAP_NAMES, TRANSFORM_FEEDBACK

#: An alpha-blended material's pixels with at least this alpha are also drawn in the opaque pass. They write depth
#: there, so the solid parts of such a mesh hide each other properly.
OPAQUE_ALPHA = 0.99


class Pass(IntEnum):
    """A render pass."""

    SHADOW = auto()  # depth only, into the shadow map
    OPAQUE = auto()  # colour and depth
    TRANSPARENT = auto()  # colour, blended from back to front, with no depth writes
    FEEDBACK = auto()  # no pixels: vertices are read back by transform feedback


#: The alpha cutoff of an alpha-blended material in each pass. Only pixels that are mostly opaque cast shadows, and an
#: alpha below half of 1/255 cannot change a pixel.
_BLEND_CUTOFFS = {Pass.SHADOW: 0.6, Pass.OPAQUE: OPAQUE_ALPHA, Pass.TRANSPARENT: 0.002}


def get_alpha_cutoff(material: Material, render_pass: Pass) -> float | None:
    """The alpha below which a pixel is discarded, or None for no alpha test."""
    if material.alpha == "opaque" or render_pass is Pass.FEEDBACK:
        return None
    return material.cutoff if material.alpha == "mask" else _BLEND_CUTOFFS[render_pass]


def _vertex_features(vertex: VertexFormat, flags: int, interpolate: bool) -> dict[str, int]:
    all_matrices = flags & MATRIX and (flags & MATRIX_PALETTE or not vertex.influences)
    return {
        "INTERPOLATE": interpolate and not all_matrices,  # Matrices have been interpolated on the CPU.
        "MATRIX": flags & MATRIX,
        "MORPH": vertex.has_morphs,
        "TWIST": vertex.has_twist,
        f"INFLUENCES {vertex.influences}": vertex.influences,
        "MATRIX_PALETTE": flags & MATRIX_PALETTE,
        "DUAL_QUATERNION": flags & DUAL_QUATERNION,
    }


def _fragment_features(
    material: Material, vertex: VertexFormat, render_pass: Pass, has_shadow_map: bool
) -> dict[str, bool]:
    alpha_test = get_alpha_cutoff(material, render_pass) is not None
    if render_pass in (Pass.SHADOW, Pass.FEEDBACK):
        # With no colour output, only an alpha test reads the material.
        alpha_inputs = {"ALPHA_TEST": True, "VERTEX_COLORS": vertex.has_colors, "BASE_MAP": bool(material.texture)}
        depth_only = {"DEPTH_ONLY": True, TRANSFORM_FEEDBACK: render_pass is Pass.FEEDBACK}
        return depth_only | alpha_inputs if alpha_test else depth_only
    is_triangles = vertex.mode == "triangles"
    return {
        **{name.upper(): bool(getattr(material, slot)) for name, slot in zip(MAP_NAMES, TEXTURE_SLOTS, strict=True)},
        "NORMAL_MAP": vertex.tangent_uv_set is not None,
        "SHADOW": has_shadow_map,
        "ALPHA_TEST": alpha_test,
        "VERTEX_COLORS": vertex.has_colors,
        "BLEND": material.alpha == "blend",
        "FLAT_SHADING": is_triangles and not vertex.has_normals,
        "UNLIT": material.unlit or not (is_triangles or vertex.has_normals),
    }


def get_defines(
    material: Material, vertex: VertexFormat, flags: int, render_pass: Pass, interpolate: bool, has_shadow_map: bool
) -> tuple[str, ...]:
    """`flags` are the instances' draw flags, and `interpolate` is whether the frame's `alpha` is below 1."""
    features = _vertex_features(vertex, flags, interpolate)
    features |= _fragment_features(material, vertex, render_pass, has_shadow_map)
    return tuple(name for name, used in features.items() if used)
