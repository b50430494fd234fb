"""Recording: encoding frames as a PNG image, an animated GIF or WebP, or an MP4 video."""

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
from typing import IO

import numpy as np
from PIL import Image

from ..errors import Error
from ..formats.files import atomic_write
from ..math import inputs


def _write_png(path: Path, frames: Iterator[np.ndarray], count: int, fps: float, quality: float) -> None:
    """Write the last frame, with an alpha channel only if some of it is transparent."""
    (frame,) = deque(frames, maxlen=1)
    Image.fromarray(frame[..., :3] if frame[..., 3:].min(initial=255) == 255 else frame).save(path, "PNG")


def _frame_durations(count: int, fps: float, unit: int) -> dict[int, int]:
    """The index of each frame to keep, with its time on screen in milliseconds, a multiple of `unit`.

    Browsers stretch a frame of 10 ms or less to 100 ms, so a fast animation must drop some frames. The rest start when
    they should.
    """
    starts = [round(frame * 1000 / fps / unit) * unit for frame in range(count + 1)]
    shortest, end, kept = 10 + unit, starts[count], [0]
    for frame in range(1, count):
        if starts[kept[-1]] + shortest <= starts[frame] <= end - shortest:
            kept.append(frame)
    return {frame: max(starts[following] - starts[frame], shortest) for frame, following in pairwise([*kept, count])}


def _write_gif(path: Path, frames: Iterator[np.ndarray], count: int, fps: float, quality: float) -> None:
    method, dither, durations = Image.Quantize.FASTOCTREE, Image.Dither.NONE, _frame_durations(count, fps, 10)
    kept = (frame for n, frame in enumerate(frames) if n in durations)
    first, *rest = (Image.fromarray(frame[..., :3]).quantize(255, method, dither=dither) for frame in kept)
    duration = list(durations.values()) if rest else durations[0]
    first.save(path, "GIF", save_all=True, append_images=rest, duration=duration, loop=0)


class _LazyFrames(Image.Image):
    """An animation whose frames are rendered as the encoder asks for them. A list would hold them all in memory."""

    def __init__(self, frames: Iterator[np.ndarray], count: int) -> None:
        super().__init__()
        self._frames, self.n_frames, self._index = frames, count, -1
        self.seek(0)

    def seek(self, frame: int) -> None:
        if frame > self._index:
            image = Image.fromarray(next(self._frames)[..., :3])
            self.im, self._mode, self._size, self._index = image.im, image.mode, image.size, frame

    def tell(self) -> int:
        return self._index


def _write_webp(path: Path, frames: Iterator[np.ndarray], count: int, fps: float, quality: float) -> None:
    durations = _frame_durations(count, fps, 1)
    animation = _LazyFrames((frame for n, frame in enumerate(frames) if n in durations), len(durations))
    duration = list(durations.values())
    with path.open("wb") as file:
        animation.save(file, "WEBP", save_all=True, duration=duration, quality=quality, method=4, kmin=0, kmax=0)
    deque(frames, maxlen=0)  # The last frames may have been dropped, but their generator must still run to its end.


#: FFmpeg's output options. They tag the video as BT.709, since a player would otherwise guess the colour matrix from
#: its size. They choose the High profile with 4:2:0 chroma, since many players open nothing above that.
_H264_OPTIONS = (
    "-vf scale=out_color_matrix=bt709:out_range=tv:flags=accurate_rnd,format=yuv420p,"
    "setparams=colorspace=bt709:color_primaries=bt709:color_trc=iec61966-2-1:range=tv "
    "-colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1 -color_range tv "
    "-c:v libx264 -profile:v high -movflags +faststart"
)


def _write_all(data: bytes, pipe: IO[bytes]) -> bool:
    """Write all of `data` to an unbuffered pipe. Returns False if the reader has closed it."""
    rest = memoryview(data)
    try:
        while rest:
            rest = rest[pipe.write(rest) :]
    except OSError:
        return False
    return True


def _write_mp4(path: Path, frames: Iterator[np.ndarray], count: int, fps: float, quality: float) -> None:
    try:
        import imageio_ffmpeg
    except ImportError:
        raise Error("writing MP4 needs the mp4 extra: pip install imageio-ffmpeg") from None
    first = next(frames)
    padding = (0, first.shape[0] % 2), (0, first.shape[1] % 2), (0, 0)  # H.264 needs even sizes.
    size = f"{first.shape[1] + padding[1][1]}x{first.shape[0] + padding[0][1]}"
    source = f"-f rawvideo -pix_fmt rgb24 -s {size} -r {Fraction(fps).limit_denominator()} -i -"
    # x264's constant rate factor runs from 0 (best) to 51 (worst), and quality 0 maps to 90% of that. A factor of 0
    # means lossless, which the High profile does not have.
    crf = max(int(45.9 * (1 - quality / 100)), 1)
    options = f"-v error -y {source} {_H264_OPTIONS} -crf {crf}".split()
    with tempfile.TemporaryFile() as log:
        command = [imageio_ffmpeg.get_ffmpeg_exe(), *options, path]
        with subprocess.Popen(command, bufsize=0, stdin=subprocess.PIPE, stdout=log, stderr=log) as encoder:
            assert encoder.stdin is not None
            try:
                for frame in chain([first], frames):
                    if not _write_all(np.pad(frame[..., :3], padding, "edge").tobytes(), encoder.stdin):
                        break
                encoder.communicate()
            finally:  # After Ctrl-C, Popen would leave FFmpeg running, and it would recreate the deleted file.
                encoder.kill()
                encoder.wait()
        if encoder.returncode:
            log.seek(0)
            raise Error(f"FFmpeg could not write the film: {log.read().decode(errors='replace').strip()}")


#: The encoder for each file extension.
_WRITERS = {".png": _write_png, ".gif": _write_gif, ".webp": _write_webp, ".mp4": _write_mp4}


def validate_output_path(path: str | os.PathLike[str]) -> Path:
    """`path` as a `Path`. Raises `ValueError` unless its extension is of a format that can be recorded."""
    if Path(path).suffix.lower() not in _WRITERS:
        raise ValueError(f"the output must end in {', '.join(_WRITERS)}, not {Path(path).name!r}")
    return Path(path)


def _take_with_progress(frames: Iterator[np.ndarray], count: int, name: str) -> Iterator[np.ndarray]:
    """Yield exactly `count` frames, with a progress bar on standard error once a second has passed.

    A terminal's bar is redrawn in place, 30 characters wide. Anything else gets a line for each tenth of the work.
    """
    started, shown, terminal = time.monotonic(), -1, bool(sys.stderr and sys.stderr.isatty())
    try:
        for done in range(1, count + 1):
            if (frame := next(frames, None)) is None:
                raise ValueError(f"count is {count}, but there are only {done - 1} frames")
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
    """Write `count` images, as `Offscreen.render` returns them, to a .gif, .webp or .mp4, or the last to a .png.

    `quality`, from 0 to 100, trades file size for image quality in WebP and MP4. Browsers play a GIF at up to 50 frames
    a second and a WebP at up to 90, so a faster one drops frames and keeps its length. A long job shows a progress bar.
    If it fails or is interrupted, any file already there is left as it was.
    """
    target, count, fps = validate_output_path(path), inputs.whole_number(count, "count", 1), inputs.positive(fps, "fps")
    quality = inputs.one_number(quality, "quality", 0, 100)
    write = _WRITERS[target.suffix.lower()]
    with atomic_write(target) as temporary:
        write(temporary, _take_with_progress(iter(frames), count, target.name), count, fps, quality)
