"""Which features of the mesh shaders a draw call needs."""

from enum import IntEnum, auto

from ..drawing.sort_keys import DUAL, MATRIX, MATRIX_PALETTE, Form
from ..model.material import TEXTURE_SLOTS, Material
from .programs import CAPTURE, MAP_NAMES

#: A blended surface's pixels with at least this alpha are drawn first, as solid, so that it hides itself properly.
SOLID_ALPHA = 0.99


class Pass(IntEnum):
    """Into the shadow map; what hides all behind it; what is blended over that; or reading vertices back."""

    DEPTH = auto()
    SOLID = auto()
    BLENDED = auto()
    VERTICES = auto()


_BLEND_CUTOFFS = {Pass.DEPTH: 0.6, Pass.SOLID: SOLID_ALPHA, Pass.BLENDED: 0.002}


def cutoff_of(material: Material, part: Pass) -> float | None:
    """The alpha below which a pixel is cut out, if any is."""
    if material.alpha == "opaque" or part is Pass.VERTICES:
        return None
    return material.cutoff if material.alpha == "mask" else _BLEND_CUTOFFS[part]


def _shape(form: Form, flags: int, between: bool) -> dict[str, object]:
    blended_already = flags & MATRIX and (flags & MATRIX_PALETTE or not form.influences)
    return {
        "BETWEEN": between and not blended_already,
        "MATRIX": flags & MATRIX,
        "MORPH": form.morphs,
        "TWIST": form.twists,
        f"INFLUENCES {form.influences}": form.influences,
        "MATRIX_PALETTE": flags & MATRIX_PALETTE,
        "DUAL": flags & DUAL,
    }


def _surface(form: Form, material: Material, part: Pass, shadowed: bool) -> dict[str, object]:
    cutout = cutoff_of(material, part) is not None
    if part in (Pass.DEPTH, Pass.VERTICES):
        holes = {"CUTOUT": True, "VERTEX_COLORS": form.colors, "BASE_MAP": material.texture} if cutout else {}
        return {"DEPTH_ONLY": True, CAPTURE: part is Pass.VERTICES, **holes}
    solid = form.mode == "triangles"
    return {
        **{name.upper(): getattr(material, field) for name, field in zip(MAP_NAMES, TEXTURE_SLOTS, strict=True)},
        "NORMAL_MAP": form.frame_uvs is not None,
        "SHADOW": shadowed,
        "CUTOUT": cutout,
        "VERTEX_COLORS": form.colors,
        "BLEND": material.alpha == "blend",
        "FLAT": solid and not form.normals,
        "UNLIT": material.unlit or not (solid or form.normals),
    }


def defines_for(
    form: Form, flags: int, material: Material, part: Pass, between: bool, shadowed: bool
) -> tuple[str, ...]:
    """`between` is whether `alpha` is short of 1, and `shadowed` whether there is a shadow map to read."""
    features = _shape(form, flags, between) | _surface(form, material, part, shadowed)
    return tuple(name for name, used in features.items() if used)
