"""Records every picture in the README and the docs."""

import runpy
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image, ImageSequence

import quatrain as qt
from quatrain import demos

DOCS = Path(__file__).parent
PICTURES = DOCS / "pictures"
#: At this size panels are drawn pixel for pixel, and at this quality their text stays sharp.
SIZE, FPS, QUALITY, BUDGET = (800, 600), 8, 72, 5_000_000
#: The bytes and the seconds that each demo's film may take. It is cut short to fit.
SHARE, LONGEST = 385_000, 7
#: Where a tour's film starts, in seconds, if not at its beginning.
STARTS = {"gimbal": 1.0, "sandwich": 5.0, "arena": 2.0}
#: For the primer: a demo, and how many seconds into its tour.
STILLS = {
    "rotor": ("sandwich", 1.2),
    "sandwich": ("sandwich", 7.9),
    "gimbal": ("gimbal", 3.4),
    "squad": ("interpolation", 2.4),
}


def _still(name: str, demo: str, seconds: float) -> None:
    with tempfile.TemporaryDirectory() as folder:
        demos.create(demo).record(frame := Path(folder, "frame.png"), size=(800, 600), frames=round(30 * seconds))
        Image.open(frame).save(PICTURES / f"primer-{name}.webp", quality=85)


def _film(name: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        start, path = STARTS.get(name, 0.0), PICTURES / f"{name}.webp"
        count = round(FPS * min(start + LONGEST, demos.create(name).tour_seconds))
        demos.create(name).record(whole := Path(folder, "whole.webp"), size=SIZE, fps=FPS, frames=count, quality=100)
        frames = []
        for frame in ImageSequence.Iterator(Image.open(whole)):  # Frames that are alike have been merged.
            picture = np.array(frame.convert("RGBA"))
            frames += [picture] * round(frame.info["duration"] * FPS / 1000)
        frames = frames[round(start * FPS) :]
        while True:
            qt.write_frames(path, frames, len(frames), fps=FPS, quality=QUALITY)
            if path.stat().st_size <= SHARE:
                return
            frames = frames[: int(0.97 * len(frames) * SHARE / path.stat().st_size)]


def _guide() -> None:
    app = runpy.run_path(str(DOCS.parent / "examples" / "character.py"))["Playground"]()

    def tour() -> Iterator[object]:
        app.input.send("w", True)
        yield from app.over(1.5)
        app.input.send("space", True)

    app.tour = tour
    app.record(PICTURES / "guide.webp", size=(480, 320), frames=3 * FPS, fps=FPS, quality=50)


def _banner() -> None:
    """Three robots and an aeroplane on a squad path, in a loop of four seconds."""
    scene, count, fps = qt.Scene(grid=qt.Grid(0.5, radius=7)), 60, 15
    for x, name, tint in (-1.2, "Walk", "#9fd4ff"), (0, "Wave", "white"), (1.2, "Run", "#b5f2d0"):
        robot = scene.spawn(qt.assets.character(), position=(x, 0, 0))
        robot.rotate((0, 1, 0), 0.4 * x)
        duration = robot.model.clips[name].duration
        robot.play(name, speed=duration * round(4 / duration) / 4, interpolation="squad")
        robot.color = tint
    pivot = scene.add("pivot", position=(0, 1.35, 0))
    heading = qt.Quaternion.look_rotation((1, 0, 0), (0, 1, -0.6))
    scene.spawn(qt.assets.aeroplane(), parent=pivot, position=(0, 0, 2.2), rotation=heading, scale=0.4).play()
    lap = [(0, -14, 0), (90, 14, 0), (180, -22, 0), (270, 8, 0), (360, -14, 0)]
    path = qt.RotationCurve(range(5), qt.quat.from_euler("YXZ", lap, degrees=True), closed=True)
    pivot.play(path)
    scene.lines.path(pivot.position + qt.quat.rotate(path([k / 50 for k in range(201)]), (0, 0, 2.2)), "#f0e442")
    camera = qt.Camera((0, 2.2, 7), (0, 1.05, 0), fov=22, degrees=True)
    with qt.Offscreen((800, 300)) as screen:
        frames = (screen.render(scene, camera) for _ in range(count) if not scene.update(1 / fps))
        qt.write_frames(PICTURES / "banner.webp", frames, count, fps=fps, quality=60)


def main() -> None:
    _banner()
    _guide()
    for name, (demo, seconds) in STILLS.items():
        _still(name, demo, seconds)
    for name in demos.SUMMARIES:
        _film(name)
    total = sum(path.stat().st_size for path in PICTURES.iterdir())
    print(f"{total:,} bytes of pictures")
    if total > BUDGET:
        raise SystemExit(f"that is over the budget of {BUDGET:,}")


if __name__ == "__main__":
    main()
