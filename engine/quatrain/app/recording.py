"""Writing pictures and films."""

import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from ..errors import Error
from ..formats.files import replacing
from ..math import inputs


def _png(path: Path, frames: Iterator[np.ndarray], count: int, fps: float, quality: float) -> None:
    frame = next(frames)
    for frame in frames:  # noqa: B007
        pass
    Image.fromarray(frame[..., :3] if frame[..., 3:].min(initial=255) == 255 else frame).save(path, "PNG")


def _delays(count: int, fps: float, unit: int) -> list[int]:
    """Whole units of milliseconds that add up to the right length."""
    return (np.diff(np.round(np.arange(count + 1) * 1000 / fps / unit)).clip(min=1) * unit).astype(int).tolist()


def _gif(path: Path, frames: Iterator[np.ndarray], count: int, fps: float, quality: float) -> None:
    method, dither = Image.Quantize.FASTOCTREE, Image.Dither.NONE
    first, *rest = (Image.fromarray(frame[..., :3]).quantize(255, method, dither=dither) for frame in frames)
    first.save(
        path,
        "GIF",
        save_all=True,
        append_images=rest,
        duration=_delays(count, fps, 10)[0 if count == 1 else slice(None)],
        loop=0,
    )


class _Film(Image.Image):
    """Frames made as the encoder asks for them. Given a list, Pillow would hold every frame at once."""

    def __init__(self, frames: Iterator[np.ndarray], count: int) -> None:
        super().__init__()
        self._frames, self.n_frames, self._at = frames, count, -1
        self.seek(0)

    def seek(self, frame: int) -> None:
        if frame > self._at:
            picture = Image.fromarray(next(self._frames)[..., :3])
            self.im, self._mode, self._size, self._at = picture.im, picture.mode, picture.size, frame

    def tell(self) -> int:
        return self._at


def _webp(path: Path, frames: Iterator[np.ndarray], count: int, fps: float, quality: float) -> None:
    with path.open("wb") as file:
        _Film(frames, count).save(
            file, "WEBP", save_all=True, duration=_delays(count, fps, 1), quality=quality, method=4, kmin=0, kmax=0
        )


def _mp4(path: Path, frames: Iterator[np.ndarray], count: int, fps: float, quality: float) -> None:
    try:
        import imageio_ffmpeg
    except ImportError:
        raise Error("writing MP4 needs the mp4 extra: pip install imageio-ffmpeg") from None
    first = next(frames)
    odd = (0, first.shape[0] % 2), (0, first.shape[1] % 2), (0, 0)  # H.264 needs even sizes.
    size = first.shape[1] + odd[1][1], first.shape[0] + odd[0][1]
    writer: Any = imageio_ffmpeg.write_frames(
        str(path), size, fps=fps, quality=1 + quality * 0.09, macro_block_size=2, ffmpeg_log_level="error"
    )
    try:
        writer.send(None)
        for frame in chain([first], frames):
            writer.send(np.pad(frame[..., :3], odd, "edge").tobytes())
    finally:
        writer.close()


_WRITERS = {".png": _png, ".gif": _gif, ".webp": _webp, ".mp4": _mp4}


def check_output(path: str | os.PathLike[str]) -> Path:
    """The path, if it names a kind of file that can be written."""
    if Path(path).suffix.lower() not in _WRITERS:
        raise ValueError(f"the output must end in {', '.join(_WRITERS)}, not {Path(path).name!r}")
    return Path(path)


def _with_progress(frames: Iterable[np.ndarray], count: int, name: str) -> Iterator[np.ndarray]:
    started, shown, terminal = time.monotonic(), -1, sys.stderr.isatty()
    try:
        for done, frame in enumerate(frames, 1):
            filled = 30 * done // count if terminal else 3 * (10 * done // count)
            if count > 1 and filled != shown and time.monotonic() - started > 1:
                shown = filled
                bar = f"{name} [{'#' * filled:-<30}] {done}/{count}"
                print(f"\r{bar}" if terminal else bar, end="" if terminal else "\n", file=sys.stderr, flush=True)
            yield frame
    finally:
        if terminal and shown >= 0:
            with suppress(OSError):
                print(file=sys.stderr)


def write_frames(
    path: str | os.PathLike[str], frames: Iterable[np.ndarray], count: int, *, fps: float = 30.0, quality: float = 75.0
) -> None:
    """Write `count` pictures, as `Offscreen.render` makes them, to a .gif, .webp or .mp4, or the last to a .png.

    `quality`, from 0 to 100, trades size for looks in WebP and MP4. A long job shows a progress bar. If it fails or
    is interrupted, any file already there is left as it was.
    """
    target, count, fps = check_output(path), inputs.whole_number(count, "count", 1), inputs.positive(fps, "fps")
    quality = inputs.one_number(quality, "quality", 0, 100)

    def counted() -> Iterator[np.ndarray]:
        source = iter(frames)
        for done in range(count):
            if (frame := next(source, None)) is None:
                raise ValueError(f"count is {count}, but there are only {done} frames")
            yield frame

    with replacing(target) as temporary:
        _WRITERS[target.suffix.lower()](temporary, _with_progress(counted(), count, target.name), count, fps, quality)
