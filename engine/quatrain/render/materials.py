"""Materials on the GPU: their textures and uniforms."""

import math
from functools import partial
from typing import Any

import numpy as np

from ..model.colors import rgba, to_linear
from ..model.material import TEXTURE_SLOTS, Material, Texture
from .gl import GL
from .programs import Uniforms, floats, packed
from .resources import Cache, Objects
from .state import State, integer
from .variants import SOLID_ALPHA, Pass, cutoff_of

_WRAPS = {"repeat": GL.GL_REPEAT, "clamp": GL.GL_CLAMP_TO_EDGE, "mirror": GL.GL_MIRRORED_REPEAT}


def _upload_image(state: State, unit: int, pixels: np.ndarray, srgb: bool, objects: Objects) -> int:
    while max(pixels.shape[:2]) > integer(GL.GL_MAX_TEXTURE_SIZE):
        pixels = np.ascontiguousarray(pixels[::2, ::2])
    texture, stored = objects.new("Textures"), GL.GL_SRGB8_ALPHA8 if srgb else GL.GL_RGBA8
    state.edit_texture(unit, GL.GL_TEXTURE_2D, texture)
    GL.glTexImage2D(
        GL.GL_TEXTURE_2D, 0, stored, pixels.shape[1], pixels.shape[0], 0, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, pixels
    )
    GL.glGenerateMipmap(GL.GL_TEXTURE_2D)
    return texture


def _sampler(objects: Objects, texture: Texture) -> int:
    sampler = objects.new("Samplers")
    GL.glSamplerParameteri(sampler, GL.GL_TEXTURE_WRAP_S, _WRAPS[texture.wrap[0]])
    GL.glSamplerParameteri(sampler, GL.GL_TEXTURE_WRAP_T, _WRAPS[texture.wrap[1]])
    GL.glSamplerParameteri(sampler, GL.GL_TEXTURE_MAG_FILTER, GL.GL_LINEAR if texture.smooth else GL.GL_NEAREST)
    GL.glSamplerParameteri(sampler, GL.GL_TEXTURE_MIN_FILTER, getattr(GL, f"GL_{texture.min_filter.upper()}"))
    return sampler


def _uv_rows(texture: Texture) -> list[list[float]]:
    (x, y), cosine, sine = texture.scale, math.cos(texture.rotation), math.sin(texture.rotation)
    return [[cosine * x, sine * y, texture.offset[0], texture.uv_set], [-sine * x, cosine * y, texture.offset[1], 0]]


class Surface:
    """What drawing with one material takes. `uniforms` has an entry for each pass that the material has a part in."""

    def __init__(self, state: State, cache: Cache, material: Material, objects: Objects) -> None:
        self.bindings: list[tuple[int, int, int, int]] = []
        rows = np.zeros((len(TEXTURE_SLOTS), 2, 4))
        for unit, field in enumerate(TEXTURE_SLOTS):
            texture, srgb = getattr(material, field), field in ("texture", "emissive_texture")
            if texture:
                image = cache.get(texture.image, srgb, partial(_upload_image, state, unit, texture.image, srgb))
                self.bindings.append((unit, GL.GL_TEXTURE_2D, image, _sampler(objects, texture)))
                rows[unit] = _uv_rows(texture)
        glow = to_linear(material.emissive)[:3] * material.emissive_strength
        common = {
            "base_color": packed(to_linear(material.color)),
            "finish": floats(material.metallic, material.roughness, material.normal_scale, material.occlusion_strength),
            "uv_rows": packed(rows),
        }
        passes = set(Pass)
        if material.alpha != "blend":
            passes.remove(Pass.BLENDED)
        elif rgba(material.color)[3] < SOLID_ALPHA:
            passes.remove(Pass.SOLID)
        self.uniforms: dict[Pass, Uniforms] = {
            part: common | {"emissive": floats(*glow, cutoff_of(material, part) or 0.0)} for part in passes
        }
        #: The shader features that it has been drawn with, by what they depend on.
        self.defines: dict[Any, tuple[str, ...]] = {}
