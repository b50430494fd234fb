"""Rich display in Jupyter, for quaternions, curves, clips, models and scenes.

Those classes are in layers that cannot import the renderer, so this module adds IPython's display method to them. It is
imported with the package, so it loads nothing more until a notebook asks for a preview.
"""

import base64
import html
import io
import sys
from collections.abc import Container
from typing import TYPE_CHECKING

from ..errors import GraphicsError

if TYPE_CHECKING:
    from PIL.Image import Image


def _encode_base64(frames: list["Image"], fps: float) -> str:
    """One frame as a PNG, or several as an animated WebP."""
    file = io.BytesIO()
    if len(frames) == 1:
        frames[0].save(file, "PNG")
    else:
        frames[0].save(file, "WEBP", save_all=True, append_images=frames[1:], duration=round(1000 / fps), method=2)
    return base64.b64encode(file.getvalue()).decode()


def _build_mime_bundle(subject: object) -> dict[str, str]:
    try:
        from .previews import FPS, preview

        shown = preview(subject)
    except (GraphicsError, ImportError):  # Without OpenGL, fall back to text.
        shown = None
    text = repr(subject)
    if shown is None:
        return {"text/plain": text}
    frames = shown.frames
    still = _encode_base64([frames[len(frames) // 2]], FPS)
    data = f"image/webp;base64,{_encode_base64(frames, FPS)}" if len(frames) > 1 else f"image/png;base64,{still}"
    caption = f"<code>{html.escape(text[:300] + '...' * (len(text) > 300))}</code>"
    caption += f"<br><small>{html.escape(shown.remark)}</small>" * bool(shown.remark)
    markup = f'<div><img src="data:{data}" alt="{type(subject).__name__}"><br>{caption}</div>'
    return {"text/plain": text, "image/png": still, "text/html": markup}


def _active_mime_types() -> list[str]:
    """The types that the front end can show. A terminal shows only text, and should not wait for rendering."""
    offered = ["text/plain", "image/png", "text/html"]
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return offered if shell is None else [mime for mime in offered if mime in shell.display_formatter.active_types]


def _repr_mimebundle_(
    self: object, include: Container[str] | None = None, exclude: Container[str] | None = None
) -> dict[str, str]:
    """The preview as HTML, a still of it for viewers that show no HTML, and the `repr` as plain text."""
    wanted = [mime for mime in _active_mime_types() if (not include or mime in include) and mime not in (exclude or ())]
    if wanted in ([], ["text/plain"]):
        return dict.fromkeys(wanted, repr(self))
    return {mime: data for mime, data in _build_mime_bundle(self).items() if mime in wanted}


def show_in_notebooks(*classes: type) -> None:
    """Add the display method that IPython looks for to each class."""
    for cls in classes:
        cls._repr_mimebundle_ = _repr_mimebundle_  # type: ignore[attr-defined]
