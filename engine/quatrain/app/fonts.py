"""The GUI's fonts, which come with imgui-bundle.

The type checker sees only the newest ImGui, so the calls that are for older versions carry `type: ignore`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.resources import files

from imgui_bundle import imgui

from ..render.panels import PanelPass

#: The height of ordinary text, in the units of `View`.
FONT_SIZE = 16.0
#: Each face's candidate files in imgui-bundle; the first that exists is used. A packaged game keeps only these, so
#: packaging/hooks/hook-quatrain.py must match.
FACES = {
    "plain": ["Roboto/Roboto-Regular.ttf"],
    "bold": ["Roboto/Roboto-Bold.ttf"],
    "mono": ["Inconsolata-Medium.ttf", "SourceCodePro-Regular.ttf"],
    "symbols": ["latex/latinmodern-math.otf"],
}
#: From version 1.92, ImGui rasterizes glyphs at any size on demand. Older Macs have no wheel of that version.
_DYNAMIC_FONTS = hasattr(imgui, "ImTextureStatus")
#: The code points that older versions rasterize in advance, as first and last pairs ending in 0: Latin, Greek and
#: Cyrillic letters, punctuation, arrows and mathematical signs.
_GLYPH_RANGES = [0x20, 0x24F, 0x370, 0x4FF, 0x2000, 0x22FF, 0]


@cache
def _find_font_file(face: str) -> str | None:
    paths = (files("imgui_bundle") / "assets" / "fonts" / name for name in FACES[face])
    return next((str(path) for path in paths if path.is_file()), None)


def replace_missing_glyphs(text: str) -> str:
    """Substitute for characters that the fonts lack. A macron has the shape of a superscript minus."""
    text = text.replace("\N{SUPERSCRIPT MINUS}", "\N{MACRON}")
    return text if _find_font_file("symbols") else text.replace("\N{DOUBLE VERTICAL LINE}", "||")


def _add_font(face: str, merge: bool) -> imgui.ImFont:
    """Add a face to the font atlas. With `merge`, it only supplies glyphs that the previous font lacks."""
    settings, atlas = imgui.ImFontConfig(), imgui.get_io().fonts
    settings.merge_mode = merge
    settings.rasterizer_multiply = 1.7 if face == "mono" else 1  # Its minus sign is faint in a small window.
    if _DYNAMIC_FONTS:
        return atlas.add_font_from_file_ttf(_find_font_file(face) or "", FONT_SIZE, settings)
    settings.rasterizer_density = 4 if face == "bold" else 2  # Enough for a Retina screen, and for large labels.
    return atlas.add_font_from_file_ttf(_find_font_file(face), FONT_SIZE, settings, _GLYPH_RANGES)  # type: ignore[call-arg, arg-type]


class Fonts:
    """The "plain", "bold" and "mono" faces of the current ImGui context, each with symbols merged in."""

    def __init__(self, render_pass: PanelPass) -> None:
        self._faces, io = {}, imgui.get_io()
        for face in "plain", "bold", "mono":
            self._faces[face] = _add_font(face, merge=False)
            for extra in "plain", "symbols":
                if extra != face and _find_font_file(extra):
                    _add_font(extra, merge=True)
        if _DYNAMIC_FONTS:
            io.backend_flags |= imgui.BackendFlags_.renderer_has_textures
        else:
            io.fonts.tex_id = render_pass.add_texture(io.fonts.get_tex_data_as_rgba32())  # type: ignore[attr-defined]

    @contextmanager
    def using(self, face: str, size: float) -> Iterator[None]:
        """Draw the text in this block with this face and size."""
        font = self._faces[face]
        if _DYNAMIC_FONTS:
            imgui.push_font(font, size)
        else:
            previous_scale, font.scale = font.scale, size / FONT_SIZE  # type: ignore[attr-defined]
            imgui.push_font(font)  # type: ignore[call-arg]
        try:
            yield
        finally:
            if not _DYNAMIC_FONTS:
                font.scale = previous_scale  # type: ignore[attr-defined]
            imgui.pop_font()
