"""The viewer's window: a panel, plots and a gimbal gizmo for the model or log being shown."""

import numpy as np

import quatrain as qt
from quatrain.formats.logs.axes import NAMED_AXES, Axes
from quatrain.showing.flight import Flight
from quatrain.showing.rings import draw_rings
from quatrain.showing.stage import Stage
from quatrain.showing.traces import Traces

from .lab import BLUE, PINK, Lab

#: The Euler orders with three different axes.
ORDERS = ("ZYX", "ZXY", "YXZ", "YZX", "XYZ", "XZY")
INTERPOLATIONS = ("as authored", "step", "nlerp", "slerp", "squad", "spline")


class Inspector(Lab):
    """Plays a stage's clips, and examines one joint. `Viewer` adds the opening of files."""

    def __init__(self, stage: Stage, order: str) -> None:
        super().__init__()
        if order not in ORDERS:
            raise ValueError(f"the viewer's order must be one of {', '.join(ORDERS)}, not {order!r}")
        self.interpolation, self.skinning, self.order, self.speed = INTERPOLATIONS[0], "matrices", order, 1.0
        self.put_on_stage(stage)

    def put_on_stage(self, stage: Stage, clip: int = 0) -> None:
        self.stage, self.scene, self.actor, self.clip = stage, stage.scene, stage.actor, clip
        self.actor.skinning = self.skinning
        self.tree = [node for top in self.actor.children for node in top.walk()]
        depths: dict[qt.Node | None, int] = {self.actor: -1}
        for node in self.tree:
            depths[node] = depths[node.parent] + 1
        self.indents = [min(depths[node], 24) for node in self.tree]
        self.skeleton, self.rings = stage.bare, isinstance(stage, Flight)
        self.playback: qt.Playback | None = None
        tracks = stage.model.clips[clip].tracks if stage.model.clips else ()
        rotated = {self.actor.nodes[track.index] for track in tracks if track.rotation and track.index is not None}
        self.joint = next((node for node in (stage.body(), *self.tree) if node in rotated), None)
        self.play(0.0)
        self.frame_model()

    def frame_model(self) -> None:
        stage = self.stage
        if isinstance(stage, Flight):
            stage.room = 1.7  # for the rings
        points = stage.points_round_body()
        self.camera = qt.OrbitCamera.framing(
            points, stage.line_of_sight, aspect=1.2, margin=1.1 if isinstance(stage, Flight) else 1.25
        )
        self.scene.grid = grid = qt.Grid.under(points)
        self.follows = None if isinstance(stage, Flight) else stage.body()
        self.ring_radius = 1.45 * stage.size if isinstance(stage, Flight) else grid.radius / 18

    def play(self, start: float) -> None:
        self.traces: Traces | None = None
        if self.actor.model.clips:
            paused, interpolation = bool(self.playback and self.playback.paused), None
            if self.interpolation != INTERPOLATIONS[0]:
                interpolation = self.interpolation
            self.playback = self.stage.play(self.clip, loop=True, interpolation=interpolation)
            self.playback.seek(start)
            self.playback.speed, self.playback.paused = self.speed, paused
            self.examine(self.actor.model.clips[self.clip], interpolation)

    def examine(self, clip: qt.Clip, interpolation: str | None) -> None:
        """Work out the plots for the chosen joint."""
        index = self.actor.nodes.index(self.joint) if self.joint else -1
        track = next((track for track in clip.tracks if track.index == index and track.rotation), None)
        if track and track.rotation:
            curve, flips = track.rotation, None
            if interpolation:
                flips = qt.examine(curve).sign_flips
                alone = qt.Clip([track], duration=clip.duration).with_interpolation(interpolation, loop=True)
                curve = alone.tracks[0].rotation or curve
            self.traces = Traces(curve, self.order, clip.duration, flips)
            self.findings = self.traces.findings

    def frame(self, dt: float) -> None:
        ui = self.ui
        with ui.panel():
            self.introduce()
            self.controls()
        if self.traces and self.playback:
            with ui.strip(0.3, plots=3):
                for plot in self.traces.plots(self.playback.time):
                    ui.plot(plot.title, plot.times, plot.curves, cursor=self.playback.time, marks=plot.marks)
            summary = f"{self.findings.closest:.0f}° from lock at closest; {len(self.findings.sign_flips)} sign flips"
            ui.label(self.view.at(0.5, 1), summary, PINK if self.findings.near_lock else "white", anchor=(0.5, 1.3))
        self.move_camera(dt)
        self.annotate()

    def annotate(self) -> None:
        lines, flying = self.scene.lines, isinstance(self.stage, Flight)
        self.stage.draw_lines(self.skeleton)
        if isinstance(self.stage, Flight):
            for (name, tip), color in zip(self.stage.compass()[1].items(), qt.AXIS_COLORS, strict=True):
                self.ui.label(self.view.project(self.camera, tip) + (10, -6), name, color, size=0.9)
        if self.joint and self.rings:
            lost = draw_rings(lines, self.joint, self.order, self.ring_radius, on_top=not flying)
            if lost is not None:
                self.ui.label(self.view.project(self.camera, lost) + (0, 18), "lost axis", PINK)
        elif self.joint:
            lines.axes(self.joint.world_position, self.joint.world_rotation, self.ring_radius, width=2, on_top=True)

    def move_camera(self, dt: float) -> None:
        self.camera.follow_mouse(self.input)
        if self.follows and self.scene.grid:  # A capture's root motion would take it out of view.
            flying = isinstance(self.stage, Flight)
            shift = (self.follows.world_position - self.camera.target) * (1, flying, 1)
            slack = 0 if flying else self.scene.grid.radius / 20  # a dead zone, so that swaying is ignored
            shift *= max(1 - slack / (np.linalg.norm(shift) or 1), 0) * min(4 * dt, 1)
            self.camera.position, self.camera.target = self.camera.position + shift, self.camera.target + shift
            self.scene.grid.center = self.camera.target[::2]

    def controls(self) -> None:
        before = self.clip, self.interpolation, self.order, self.joint
        if self.playback:
            self.transport(self.playback)
        if isinstance(self.stage, Flight):
            self.flight_controls(self.stage)
        else:
            self.model_controls()
        if before != (self.clip, self.interpolation, self.order, self.joint):
            self.play(self.playback.time if self.playback and self.clip == before[0] else 0.0)

    def transport(self, playback: qt.Playback) -> None:
        ui, clips, duration = self.ui, self.actor.model.clips, playback.clip.duration
        names = [f"{clip.name}  ({clip.duration:.2f} s)" for clip in clips]
        self.clip = ui.listing("clips", self.clip, names, rows=min(len(clips), 3 if self.view.height < 700 else 5))
        time = ui.slider("time", playback.time, 0, max(duration, 1e-3), unit=" s")
        if time != playback.time:
            playback.seek(min(time, duration * (1 - 1e-9)))
            playback.pause()
        self.speed = playback.speed = ui.slider("speed", self.speed, -2, 2, unit="×")
        playback.paused = ui.checkbox("pause", playback.paused != self.input.pressed("space"))

    def lock_controls(self) -> None:
        ui = self.ui
        self.order = ui.choice("Euler order", self.order, ORDERS)
        self.rings = ui.checkbox("gimbal rings", self.rings)
        if self.joint and self.rings:
            distance = self.joint.rotation.gimbal_distance(self.order, degrees=True)
            ui.gauge(distance / 90, f"{distance:.0f}° from gimbal lock", PINK if distance < 15 else BLUE)
            if self.playback and self.traces and self.findings.near_lock and ui.buttons("Take me to lock"):
                self.playback.seek(self.traces.next_lock(self.playback.time))
                self.playback.pause()

    def flight_controls(self, flight: Flight) -> None:
        if flight.travels:
            self.follows = flight.body() if self.ui.checkbox("follow", bool(self.follows), beside=True) else None
        self.interpolation = self.ui.choice("keys", self.interpolation, INTERPOLATIONS)
        named: dict[str, Axes] = (
            NAMED_AXES if flight.axes in NAMED_AXES.values() else {"its own": flight.axes, **NAMED_AXES}
        )
        name = next(name for name, axes in named.items() if axes == flight.axes)
        chosen = self.ui.choice("axes", name, list(named))
        self.lock_controls()
        if flight.reading:
            self.ui.hint(f"time: {flight.reading.time}\nrotation: {flight.reading.rotation}")
            self.ui.hint(f"position: {flight.reading.position or 'none'}")
        if chosen != name and self.playback:
            time, paused, rings = self.playback.time, self.playback.paused, self.rings
            self.put_on_stage(Flight(flight.log, named[chosen]))
            self.playback.seek(time)
            self.playback.paused, self.rings = paused, rings

    def model_controls(self) -> None:
        ui = self.ui
        self.skeleton = ui.checkbox("skeleton", self.skeleton, beside=self.playback is not None)
        if ui.checkbox("Z up", self.stage.up == "z", beside=True) != (self.stage.up == "z"):
            self.stage.stand("y" if self.stage.up == "z" else "z")
            self.frame_model()
        self.interpolation = ui.choice("keys", self.interpolation, INTERPOLATIONS)
        dual = ui.switch("skinning", "matrix" if self.skinning == "matrices" else "dual", ("matrix", "dual")) == "dual"
        self.actor.skinning = self.skinning = "dual_quaternions" if dual else "matrices"
        self.renderer.upload = ui.switch("upload", self.renderer.upload, ("quaternions", "matrices"))
        self.lock_controls()
        names, selected = [node.name for node in self.tree], self.tree.index(self.joint) if self.joint else -1
        chosen = ui.listing("nodes", selected, names, indents=self.indents)
        self.joint = self.tree[chosen] if chosen >= 0 else None
