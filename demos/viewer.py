"""The model viewer, which `quatrain view` opens."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

import quatrain as qt

from .lab import BLUE, GREEN, ORANGE, PINK, YELLOW, Lab

ORDERS = ("ZYX", "ZXY", "YXZ", "YZX", "XYZ", "XZY")


class Viewer(Lab):
    """A model and its clips.

    Drop a glTF or BVH file on the window. Pick a joint to see where its Euler angles near gimbal lock.
    """

    tour_seconds = 8.0

    def __init__(self, path: str | None = None, **options: Any) -> None:
        super().__init__()
        self.options, self.error, self.notes = options, "", list[str]()
        self.interpolation, self.skinning, self.order, self.speed = "as authored", "matrices", "ZYX", 1.0
        self.put_on_stage(qt.Model([], name="no model") if path else qt.assets.character())
        if path:
            self.open(path)

    def open(self, path: str) -> None:
        """A file that fails to load leaves the last model where it was."""
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                model = qt.load(path, **self.options)
        except (qt.FormatError, OSError, MemoryError) as problem:
            self.error = str(problem) or "There is not enough memory for that file."
        else:
            self.error, self.notes = "", [str(warning.message).removeprefix(f"{path}: ") for warning in caught]
            self.put_on_stage(model)

    def put_on_stage(self, model: qt.Model) -> None:
        self.scene = qt.Scene()
        self.actor = self.scene.spawn(model, skinning=self.skinning)
        self.tree = [node for top in self.actor.children for node in top.walk()]
        depths: dict[qt.Node | None, int] = {self.actor: -1}
        for node in self.tree:
            depths[node] = depths[node.parent] + 1
        self.indents = [min(depths[node], 24) for node in self.tree]
        self.skeleton, self.clip, self.z_up = not any(node.parts for node in model.nodes), 0, False
        self.playback: qt.Playback | None = None
        turning = {track.index for clip in model.clips[:1] for track in clip.tracks if track.rotation}
        self.joint = next((node for node in self.tree if self.actor.nodes.index(node) in turning), None)
        self.play(0.0)
        self.frame_it()

    def frame_it(self) -> None:
        self.camera, self.scene.grid = (
            qt.OrbitCamera.framing(self.actor, aspect=1.1, margin=1.25),
            qt.Grid.under(self.actor),
        )
        self.follows = self.actor.nodes[0] if self.skeleton and self.tree else None

    def play(self, start: float) -> None:
        clips, how = self.actor.model.clips, None if self.interpolation == "as authored" else self.interpolation
        self.curves: dict[str, Any] = {}
        if clips:
            paused = bool(self.playback and self.playback.paused)
            self.playback = self.actor.play(self.clip, start=start, speed=self.speed, interpolation=how)
            self.playback.paused = paused
            self.examine(clips[self.clip], how)

    def examine(self, clip: qt.Clip, how: str | None) -> None:
        """Work out the plots for the chosen joint."""
        index = self.actor.nodes.index(self.joint) if self.joint else -1
        if curve := next((track.rotation for track in clip.tracks if track.index == index and track.rotation), None):
            flips = qt.examine(curve).sign_flips
            curve = (
                clip.with_interpolation(how, loop=True).tracks[[t.rotation for t in clip.tracks].index(curve)].rotation
                if how
                else None
            ) or curve
            self.findings, self.times = qt.examine(curve, self.order, degrees=True), np.linspace(0, clip.duration, 400)
            euler = qt.quat.to_euler(self.order, curve(self.times), degrees=True)
            self.marks = {
                "near lock": [t for span in self.findings.near_lock for t in np.linspace(*span, 6)],
                "sign flip": flips,
            }
            self.curves = {
                "Euler angles (°)": {
                    axis: (a, qt.AXIS_COLORS["XYZ".index(axis)]) for axis, a in zip(self.order, euler.T, strict=True)
                },
                "Quaternion": dict(
                    zip("xyzw", zip(curve(self.times).T, (ORANGE, GREEN, BLUE, "white"), strict=True), strict=True)
                ),
                "Speed (°/s)": {
                    "speed": (np.linalg.norm(curve.angular_velocity(self.times, degrees=True), axis=1), BLUE)
                },
            }

    def frame(self, dt: float) -> None:
        ui, lines = self.ui, self.scene.lines
        for path in self.input.dropped:
            self.open(path)
        with ui.panel():
            self.introduce()
            if self.error:
                ui.text(self.error, PINK)
            self.controls()
        if self.curves and self.playback:
            with ui.strip(0.3, plots=3):
                for (title, curves), mark, color in zip(
                    self.curves.items(), ("near lock", "sign flip", ""), (PINK, YELLOW, ""), strict=True
                ):
                    ui.plot(
                        title,
                        self.times,
                        curves,
                        cursor=self.playback.time,
                        marks={mark: (self.marks[mark], color)} if mark else None,
                    )
            summary = f"{self.findings.closest:.0f}° from lock at closest; {len(self.marks['sign flip'])} sign flips"
            ui.label(self.view.at(0.5, 1), summary, PINK if self.findings.near_lock else "white", anchor=(0.5, 1.3))
        ui.label(self.view.at(0, 0), self.actor.model.name[:50], size=1.1, anchor=(-0.1, -0.3))
        ui.label(
            self.view.at(0, 0) + (8, 32),
            "\n".join(note[:66] for note in self.notes[:4]),
            YELLOW,
            size=0.9,
            anchor=(0, 0),
        )
        self.move_camera(dt)
        lines.clear()
        if self.skeleton:
            lines.skeleton(self.actor)
        if self.joint and self.scene.grid:
            lines.axes(
                self.joint.world_position, self.joint.world_rotation, self.scene.grid.radius / 20, width=2, on_top=True
            )

    def move_camera(self, dt: float) -> None:
        self.camera.follow_mouse(self.input)
        if self.follows and self.scene.grid:  # Motion capture wanders off.
            shift = (self.follows.world_position - self.camera.target) * (1, 0, 1) * min(4 * dt, 1)
            self.camera.position, self.camera.target = self.camera.position + shift, self.camera.target + shift
            self.scene.grid.center = self.camera.target[::2]

    def controls(self) -> None:
        ui, clips, before = self.ui, self.actor.model.clips, (self.clip, self.interpolation, self.order, self.joint)
        if playback := self.playback:
            self.clip = ui.listing(
                "clips",
                self.clip,
                [f"{clip.name}  ({clip.duration:.2f} s)" for clip in clips],
                rows=min(len(clips), 3 if self.view.height < 700 else 5),
            )
            if (
                time := ui.slider("time", playback.time, 0, max(playback.clip.duration, 1e-3), unit=" s")
            ) != playback.time:
                playback.seek(min(time, playback.clip.duration * (1 - 1e-9)))
                playback.pause()
            self.speed = playback.speed = ui.slider("speed", self.speed, -2, 2, unit="×")
            playback.paused = ui.checkbox("pause", playback.paused != self.input.pressed("space"))
        self.skeleton = ui.checkbox("skeleton", self.skeleton, beside=playback is not None)
        if ui.checkbox("Z up", self.z_up, beside=True) != self.z_up:  # BVH does not say which way is up.
            self.z_up = not self.z_up
            self.actor.rotation = qt.Quaternion.from_to((0, 0, 1) if self.z_up else (0, 1, 0), (0, 1, 0))
            self.frame_it()
        self.interpolation = ui.choice(
            "keys", self.interpolation, ("as authored", "step", "nlerp", "slerp", "squad", "spline")
        )
        self.actor.skinning = self.skinning = {"matrix": "matrices", "dual": "dual_quaternions"}[
            ui.switch("skinning", "matrix" if self.skinning == "matrices" else "dual", ("matrix", "dual"))
        ]
        self.renderer.upload = ui.switch("upload", self.renderer.upload, ("quaternions", "matrices"))
        self.order = ui.choice("Euler order", self.order, ORDERS)
        chosen = ui.listing(
            "nodes",
            self.tree.index(self.joint) if self.joint else -1,
            [node.name for node in self.tree],
            indents=self.indents,
        )
        self.joint = self.tree[chosen] if chosen >= 0 else None
        if before != (self.clip, self.interpolation, self.order, self.joint):
            self.play(playback.time if playback and self.clip == before[0] else 0.0)

    def tour(self) -> Iterator[object]:
        clips = self.actor.model.clips
        for k in range(1, 5):
            self.clip, self.skeleton = k % max(len(clips), 1), self.skeleton or k == 3
            self.joint = next((node for node in self.tree if node.name == "UpperArm.R"), self.joint)
            self.play(0.0)
            yield from self.over(2)
