"""Writing pictures and films."""

import os
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from ..errors import Error
from ..formats.files import atomic_write
from ..math import inputs


def _png(path: Path, frames: Iterator[np.ndarray], count: int, fps: float, quality: float) -> None:
    frame = next(frames)
    for frame in frames:  # noqa: B007
        pass
    Image.fromarray(frame[..., :3] if frame[..., 3:].min(initial=255) == 255 else frame).save(path, "PNG")


def _delays(count: int, fps: float, unit: int) -> dict[int, int]:
    """The frames to keep, each with its time on screen in whole units of milliseconds.

    Browsers stretch a frame of 10 ms or less to 100, so a fast film must lose some. The rest start when they should.
    """
    starts = [round(frame * 1000 / fps / unit) * unit for frame in range(count + 1)]
    least, end, kept = 10 + unit, starts[count], [0]
    for frame in range(1, count):
        if starts[kept[-1]] + least <= starts[frame] <= end - least:
            kept.append(frame)
    return {frame: max(starts[following] - starts[frame], least) for frame, following in pairwise([*kept, count])}


def _gif(path: Path, frames: Iterator[np.ndarray], count: int, fps: float, quality: float) -> None:
    method, dither, delays = Image.Quantize.FASTOCTREE, Image.Dither.NONE, _delays(count, fps, 10)
    kept = (frame for n, frame in enumerate(frames) if n in delays)
    first, *rest = (Image.fromarray(frame[..., :3]).quantize(255, method, dither=dither) for frame in kept)
    duration = list(delays.values()) if rest else delays[0]
    first.save(path, "GIF", save_all=True, append_images=rest, duration=duration, loop=0)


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
    delays = _delays(count, fps, 1)
    film = _Film((frame for n, frame in enumerate(frames) if n in delays), len(delays))
    with path.open("wb") as file:
        film.save(file, "WEBP", save_all=True, duration=[*delays.values()], quality=quality, method=4, kmin=0, kmax=0)
    deque(frames, maxlen=0)  # The last frames may have been dropped, but whatever makes them must run to its end.


# Untagged, a player guesses the colour matrix from the picture's size. Many open no profile above High, in 4:2:0.
_H264 = (
    "-vf scale=out_color_matrix=bt709:out_range=tv:flags=accurate_rnd,format=yuv420p,"
    "setparams=colorspace=bt709:color_primaries=bt709:color_trc=iec61966-2-1:range=tv "
    "-colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1 -color_range tv "
    "-c:v libx264 -profile:v high -movflags +faststart"
)


def _pour(data: bytes, pipe: Any) -> bool:
    """Write it all, and say whether the other end is still listening."""
    rest = memoryview(data)
    try:
        while rest:
            rest = rest[pipe.write(rest) :]
    except OSError:
        return False
    return True


def _mp4(path: Path, frames: Iterator[np.ndarray], count: int, fps: float, quality: float) -> None:
    try:
        import imageio_ffmpeg
    except ImportError:
        raise Error("writing MP4 needs the mp4 extra: pip install imageio-ffmpeg") from None
    first = next(frames)
    odd = (0, first.shape[0] % 2), (0, first.shape[1] % 2), (0, 0)  # H.264 needs even sizes.
    size = f"{first.shape[1] + odd[1][1]}x{first.shape[0] + odd[0][1]}"
    source = f"-f rawvideo -pix_fmt rgb24 -s {size} -r {Fraction(fps).limit_denominator()} -i -"
    loss = max(int(45.9 * (1 - quality / 100)), 1)  # 0 is lossless, which the High profile does not have.
    options = f"-v error -y {source} {_H264} -crf {loss}".split()
    with tempfile.TemporaryFile() as log:
        command = [imageio_ffmpeg.get_ffmpeg_exe(), *options, path]
        with subprocess.Popen(command, bufsize=0, stdin=subprocess.PIPE, stdout=log, stderr=log) as encoder:
            try:
                for frame in chain([first], frames):
                    if not _pour(np.pad(frame[..., :3], odd, "edge").tobytes(), encoder.stdin):
                        break
                encoder.communicate()
            finally:  # After Ctrl-C, Popen would leave it running, to make its file again once that was deleted.
                encoder.kill()
                encoder.wait()
        if encoder.returncode:
            log.seek(0)
            raise Error(f"FFmpeg could not write the film: {log.read().decode(errors='replace').strip()}")


_WRITERS = {".png": _png, ".gif": _gif, ".webp": _webp, ".mp4": _mp4}


def check_output(path: str | os.PathLike[str]) -> Path:
    """The path, if it names a kind of file that can be written."""
    if Path(path).suffix.lower() not in _WRITERS:
        raise ValueError(f"the output must end in {', '.join(_WRITERS)}, not {Path(path).name!r}")
    return Path(path)


def _with_progress(frames: Iterable[np.ndarray], count: int, name: str) -> Iterator[np.ndarray]:
    started, shown, terminal = time.monotonic(), -1, bool(sys.stderr and sys.stderr.isatty())
    try:
        for done, frame in enumerate(frames, 1):
            filled = 30 * done // count if terminal else 3 * (10 * done // count)
            if count > 1 and filled != shown and time.monotonic() - started > 1 and sys.stderr:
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

    `quality`, from 0 to 100, trades size for looks in WebP and MP4. Browsers play a GIF at up to 50 frames a second
    and a WebP at up to 90, so a faster one drops frames and keeps its length. A long job shows a progress bar. If it
    fails or is interrupted, any file already there is left as it was.
    """
    target, count, fps = check_output(path), inputs.whole_number(count, "count", 1), inputs.positive(fps, "fps")
    quality = inputs.one_number(quality, "quality", 0, 100)

    def counted() -> Iterator[np.ndarray]:
        source = iter(frames)
        for done in range(count):
            if (frame := next(source, None)) is None:
                raise ValueError(f"count is {count}, but there are only {done} frames")
            yield frame

    with atomic_write(target) as temporary:
        _WRITERS[target.suffix.lower()](temporary, _with_progress(counted(), count, target.name), count, fps, quality)
