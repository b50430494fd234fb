import subprocess

import imageio_ffmpeg
import numpy as np
import pytest
from PIL import Image, ImageSequence

import quatrain as qt


@pytest.mark.parametrize("name", ["a.gif", "a.webp"])
@pytest.mark.parametrize("fps", [7, 24, 50, 60, 90, 144, 240])
def test_a_browser_shows_each_frame_when_it_is_due(tmp_path, name, fps):
    count, made = min(fps, 60), []

    def frames():  # A frame's number is the position of its white stripe.
        for n in range(count):
            made.append(n)
            yield np.tile(np.repeat(np.arange(60) == n, 4)[None, :, None] * np.uint8(255), (8, 1, 3))

    qt.write_frames(tmp_path / name, frames(), count, fps=fps)
    clock, shown = 0, []
    with Image.open(tmp_path / name) as animation:
        for frame in ImageSequence.Iterator(animation):
            shown.append(np.array(frame.convert("L"))[0].argmax() // 4)
            assert clock == pytest.approx(1000 * shown[-1] / fps, abs=5.01)
            clock += 100 if frame.info["duration"] <= 10 else frame.info["duration"]
    assert clock == pytest.approx(1000 * count / fps, abs=5.01) and len(made) == count
    assert len(shown) == count or fps > (50 if name == "a.gif" else 90)


@pytest.mark.parametrize("quality", [75, 100])
def test_an_mp4_is_tagged_and_in_the_high_profile_and_keeps_its_colours(tmp_path, quality):
    colours = np.array([(255, 0, 0), (0, 255, 0), (0, 0, 255), (230, 160, 20), (0, 0, 0), (255, 255, 255)], np.uint8)
    image = np.tile(np.repeat(colours, 32, 0), (32, 1, 1))
    qt.write_frames(tmp_path / "a.mp4", [image] * 3, 3, quality=quality)
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-i", tmp_path / "a.mp4", "-f", "rawvideo", "-"]
    decoded = subprocess.run(command, capture_output=True, check=True)
    assert b"h264 (High)" in decoded.stderr and b"yuv420p(tv, bt709/bt709/iec61966-2-1" in decoded.stderr
    planes = np.frombuffer(decoded.stdout, np.uint8).astype(float)
    y = (planes[:6144].reshape(32, 192)[16, 16::32] - 16) / 219
    blue, red = (planes[6144:9216].reshape(2, 16, 96)[:, 8, 8::16] - 128) / 224
    by_bt709 = np.stack([y + 1.5748 * red, y - 0.1873 * blue - 0.4681 * red, y + 1.8556 * blue], -1)
    assert np.abs(255 * by_bt709 - colours).max() < 4
    contents = (tmp_path / "a.mp4").read_bytes()
    assert contents.index(b"moov") < contents.index(b"mdat")  # So it plays before it has all been downloaded.


def test_when_the_encoder_fails_the_old_file_is_kept_and_the_cause_is_given(tmp_path):
    (tmp_path / "a.mp4").write_bytes(b"old")
    with pytest.raises(qt.Error, match="(?s)FFmpeg.*20000"):
        qt.write_frames(tmp_path / "a.mp4", np.zeros((2, 2, 20000, 3), np.uint8), 2)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]
