"""Materials on the GPU: their textures, samplers and uniforms."""

import math
from collections.abc import Hashable
from functools import partial

import numpy as np

from ..model.colors import rgba, to_linear
from ..model.material import TEXTURE_SLOTS, Material, Texture
from .gl import GL
from .programs import Uniforms, pack_array, pack_floats
from .resources import ObjectGroup, UploadCache
from .state import GLState, get_integer
from .variants import OPAQUE_ALPHA, Pass, get_alpha_cutoff

#: The OpenGL wrap mode for each of `Texture.wrap`.
_WRAP_MODES = {"repeat": GL.GL_REPEAT, "clamp": GL.GL_CLAMP_TO_EDGE, "mirror": GL.GL_MIRRORED_REPEAT}


def _upload_image(state: GLState, unit: int, pixels: np.ndarray, srgb: bool, objects: ObjectGroup) -> int:
    """Create a texture with mipmaps. An image that is too large for the driver is halved until it fits."""
    while max(pixels.shape[:2]) > get_integer(GL.GL_MAX_TEXTURE_SIZE):
        pixels = np.ascontiguousarray(pixels[::2, ::2])
    texture, internal_format = objects.create("Textures"), GL.GL_SRGB8_ALPHA8 if srgb else GL.GL_RGBA8
    height, width = pixels.shape[:2]
    state.bind_texture_for_upload(unit, GL.GL_TEXTURE_2D, texture)
    GL.glTexImage2D(GL.GL_TEXTURE_2D, 0, internal_format, width, height, 0, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, pixels)
    GL.glGenerateMipmap(GL.GL_TEXTURE_2D)
    return texture


def _create_sampler(objects: ObjectGroup, texture: Texture) -> int:
    sampler = objects.create("Samplers")
    GL.glSamplerParameteri(sampler, GL.GL_TEXTURE_WRAP_S, _WRAP_MODES[texture.wrap[0]])
    GL.glSamplerParameteri(sampler, GL.GL_TEXTURE_WRAP_T, _WRAP_MODES[texture.wrap[1]])
    GL.glSamplerParameteri(sampler, GL.GL_TEXTURE_MAG_FILTER, GL.GL_LINEAR if texture.smooth else GL.GL_NEAREST)
    GL.glSamplerParameteri(sampler, GL.GL_TEXTURE_MIN_FILTER, getattr(GL, f"GL_{texture.min_filter.upper()}"))
    return sampler


def _uv_transform(texture: Texture) -> list[list[float]]:
    """The two rows of its KHR_texture_transform matrix. The first ends with the UV set, as mesh.frag expects."""
    (x, y), cosine, sine = texture.scale, math.cos(texture.rotation), math.sin(texture.rotation)
    return [[cosine * x, sine * y, texture.offset[0], texture.uv_set], [-sine * x, cosine * y, texture.offset[1], 0]]


class GpuMaterial:
    """One material, ready to draw with. Materials that use the same image share its texture, through `cache`."""

    def __init__(self, state: GLState, cache: UploadCache, material: Material, objects: ObjectGroup) -> None:
        #: The arguments of `GLState.bind_texture` for each of its textures.
        self.textures: list[tuple[int, int, int, int]] = []
        uv_transforms = np.zeros((len(TEXTURE_SLOTS), 2, 4))
        for unit, slot in enumerate(TEXTURE_SLOTS):
            if texture := getattr(material, slot):
                srgb = slot in ("texture", "emissive_texture")  # These hold colours, and the others linear data.
                image = cache.get(texture.image, srgb, partial(_upload_image, state, unit, texture.image, srgb))
                self.textures.append((unit, GL.GL_TEXTURE_2D, image, _create_sampler(objects, texture)))
                uv_transforms[unit] = _uv_transform(texture)
        emissive = to_linear(material.emissive)[:3] * material.emissive_strength
        base_color = pack_array(to_linear(material.color))
        factors = pack_floats(material.metallic, material.roughness, material.normal_scale, material.occlusion_strength)
        common = {"base_color": base_color, "factors": factors, "uv_transforms": pack_array(uv_transforms)}
        passes = set(Pass)
        if material.alpha != "blend":
            passes.remove(Pass.TRANSPARENT)
        elif rgba(material.color)[3] < OPAQUE_ALPHA:  # No pixel can be opaque.
            passes.remove(Pass.OPAQUE)
        #: Its uniforms for each pass that draws it.
        self.uniforms: dict[Pass, Uniforms] = {
            render_pass: common | {"emissive": pack_floats(*emissive, get_alpha_cutoff(material, render_pass) or 0.0)}
            for render_pass in passes
        }
        #: A cache of `get_defines` for this material, by that function's other arguments.
        self.defines: dict[Hashable, tuple[str, ...]] = {}
