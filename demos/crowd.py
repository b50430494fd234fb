"""A crowd, and where the time goes."""

import time
from collections.abc import Iterator

import numpy as np

import quatrain as qt

from .lab import BLUE, ORANGE, Lab

TINTS = "white", "#9fd4ff", "#b5f2d0", "#ffe89a", "#ffc2e0"
#: The stages of `Scene.profile` that are shown, with their captions.
STAGES = {"clocks": "clocks", "actors": "sample, compose, skin", "world": "world poses"}


class Crowd(Lab):
    """Many actors.

    Each actor samples squad at its own time, composes its skeleton and fills its palette, every frame. They
    share a model, so they share draw calls.
    """

    tour_seconds = 6.0

    def __init__(self) -> None:
        super().__init__()
        self.camera = qt.OrbitCamera((4.5, 3.4, 9), (0, 0.4, 0))
        self.stage = qt.Scene(grid=qt.Grid(radius=110))  # Not the app's own scene: this one's updates are timed.
        self.stage.light.shadow = False
        self.actors: list[qt.Actor] = []
        self.random, self.drawing = np.random.default_rng(0), True
        self.seconds = dict.fromkeys([*STAGES, "draw"], 0.0)
        self.resize(200)

    def resize(self, count: int) -> None:
        while len(self.actors) > count:
            self.actors.pop().remove()
        for n in range(len(self.actors), count):
            angle, radius = 2.39996 * n, 0.7 * np.sqrt(n)  # a sunflower spiral, by the golden angle
            heading = qt.Quaternion.from_axis_angle((0, 1, 0), self.random.normal(0.4, 0.5))
            actor = self.stage.spawn(
                qt.assets.character(), position=(radius * np.cos(angle), 0, radius * np.sin(angle)), rotation=heading
            )
            actor.color = TINTS[self.random.integers(len(TINTS))]
            actor.play(
                n % 5, start=2 * self.random.random(), speed=self.random.uniform(0.8, 1.2), interpolation="squad"
            )
            self.actors.append(actor)

    def record_time(self, stage: str, seconds: float) -> None:
        """Smooth a stage's time, but follow at once a drop to less than a fifth."""
        self.seconds[stage] += (seconds - self.seconds[stage]) * (0.2 if seconds > self.seconds[stage] / 5 else 1)

    def step(self, dt: float) -> None:
        spent = self.stage.profile(dt)
        for stage in STAGES:
            self.record_time(stage, spent[stage])

    def frame(self, dt: float) -> None:
        ui, stats = self.ui, self.renderer.stats
        self.camera.follow_mouse(self.input)
        with ui.panel():
            self.introduce()
            self.resize(round(ui.slider("actors", len(self.actors), 1, 10_000, digits=0, log=True)))
            self.stage.threads = int(ui.switch("threads", str(self.stage.threads), ("1", "2", "4")))
            self.stage.light.shadow = ui.checkbox("shadows", self.stage.light.shadow)
            self.drawing = ui.checkbox("draw", self.drawing, beside=True)
            total = sum(self.seconds[stage] for stage in STAGES)
            ui.heading(f"Update: {1e3 * total:.2f} ms")
            for stage, name in STAGES.items():
                ui.gauge(self.seconds[stage] / (total or 1), f"{name}: {1e3 * self.seconds[stage]:.3f} ms", BLUE)
            ui.heading(f"Cull, upload and draw: {1e3 * self.seconds['draw']:.1f} ms")
            ui.text(f"{stats.draw_calls} draw calls; {stats.drawn:,} meshes drawn and {stats.culled:,} culled", ORANGE)

    def draw(self) -> None:
        began = time.perf_counter()
        if self.drawing:
            self.show(self.stage)
        self.record_time("draw", time.perf_counter() - began)

    def tour(self) -> Iterator[object]:
        for u in self.over(self.tour_seconds):
            self.resize(round(20 * 50**u))
            self.camera.position = np.array((3, 2.2, 6)) * (1 + 2.2 * u)
            self.camera.look_at((0, 0.4, 0))
            yield u
