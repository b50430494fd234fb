"""Five ways to interpolate the same rotation keyframes."""

from collections.abc import Iterator

import numpy as np

import quatrain as qt

from .lab import BLUE, GREEN, GREY, ORANGE, PINK, YELLOW, Lab

METHODS = {"Euler": PINK, "nlerp": ORANGE, "slerp": YELLOW, "squad": BLUE, "spline": GREEN}
NOSE = np.array([0.0, 0.0, 1.0])  # the aeroplane's forward axis, whose tip draws the trails
END = 6.0  # the loop's duration, in seconds


class Interpolation(Lab):
    """Trails on a sphere.

    Slerp takes the direct arc between keys, so its speed and direction jump at each one. Squad rounds that jolt
    off, and the spline smooths the acceleration too.
    """

    tour_seconds = 12.0

    def __init__(self) -> None:
        super().__init__()
        self.camera = qt.OrbitCamera((0.3, 0.6, 3.5))
        self.scene.light.shadow = False
        self.scene.add(
            "globe", mesh=qt.shapes.sphere(0.98, segments=64), material=qt.Material("#39425a", roughness=0.9)
        )
        self.hangars = [qt.Scene() for _ in METHODS]
        self.planes = [hangar.spawn(qt.assets.aeroplane()) for hangar in self.hangars]
        for hangar in self.hangars:
            hangar.light.shadow = False
        angles = [(-55, 20, 0), (-25, -58, 40), (58, -25, -20), (25, 32, -50)]
        self.keys = [qt.Quaternion.from_euler("YXZ", a, degrees=True) for a in angles]
        self.times, self.chosen, self.dragging = [0.0, 1.2, 3.4, 4.4], 1, False
        self.looping, self.long_way, self.playing, self.clock = True, False, True, 0.0
        self.rebuild()

    def rebuild(self) -> None:
        times, keys = self.times + [END] * self.looping, self.keys + self.keys[: self.looping]
        if self.long_way:  # Curves take the shortest path, so the long way needs two more keyframes.
            keys[1:1] = [keys[0].slerp(keys[1], u, long=True) for u in (1 / 3, 2 / 3)]
            times[1:1] = [times[1] * u for u in (1 / 3, 2 / 3)]
        self.curves = {name: qt.RotationCurve(times, keys, name, closed=self.looping) for name in list(METHODS)[1:]}
        self.key_times, self.angles = times, np.unwrap(qt.quat.to_euler("YXZ", keys), axis=0)
        self.samples = t = np.linspace(0, times[-1] - 1e-4, 400)
        self.trails = {name: qt.quat.rotate(self.at(name, t), NOSE) for name in METHODS}
        self.speeds = {name: np.linalg.norm(self.velocity(name, t), axis=1) for name in METHODS}
        inner = np.array(times[1:-1])
        self.jolts = {
            name: np.linalg.norm(self.velocity(name, inner) - self.velocity(name, inner - 2e-6), axis=1).max()
            for name in METHODS
        }

    def at(self, method: str, t: np.ndarray | float) -> np.ndarray:
        if method == "Euler":
            return qt.quat.from_euler(
                "YXZ", np.stack([np.interp(t, self.key_times, column) for column in self.angles.T], -1)
            )
        return np.asarray(self.curves[method](t))

    def velocity(self, method: str, t: np.ndarray) -> np.ndarray:
        return qt.quat.angular_velocity(self.at(method, t), self.at(method, t + 1e-6), 1e-6, degrees=True)

    def step(self, dt: float) -> None:
        self.clock = (self.clock + dt * self.playing) % self.key_times[-1]

    def frame(self, dt: float) -> None:
        before = self.keys.copy(), self.times.copy(), self.looping, self.long_way
        with self.ui.panel():
            self.introduce()
            self.controls()
        with self.ui.strip(0.32):
            curves = {name: (self.speeds[name], color) for name, color in METHODS.items()}
            self.ui.plot(
                "Angular speed (°/s) against time",
                self.samples,
                curves,
                cursor=self.clock,
                marks={"keys": (self.times, GREY)},
            )
        x, y, width, height = self.view
        self.row, self.globe = (
            qt.View(x, y + 22, width, 0.22 * height),
            qt.View(x, y + 22 + 0.22 * height, width, 0.78 * height - 22),
        )
        self.drag_keys()
        if before != (self.keys, self.times, self.looping, self.long_way):
            self.rebuild()
        self.annotate()

    def controls(self) -> None:
        ui = self.ui
        self.chosen = int(ui.switch("key", str(self.chosen + 1), ("1", "2", "3", "4"))) - 1
        if self.chosen:
            earliest, latest = self.times[self.chosen - 1] + 0.2, [*self.times, END][self.chosen + 1] - 0.2
            self.times[self.chosen] = min(
                max(ui.slider("its time", self.times[self.chosen], 0, END, unit=" s"), earliest), latest
            )
        ui.hint("Drag a key on the sphere to turn it. Dragging round the rim rolls it.")
        self.looping = ui.checkbox("loop", self.looping)
        self.long_way = ui.checkbox("long way, 1 to 2", self.long_way, beside=True)
        self.playing = ui.checkbox("play", self.playing, beside=True)
        self.clock = ui.slider("time", self.clock, 0, self.key_times[-1], unit=" s")
        ui.heading("Worst jolt at a key")
        for name, color in METHODS.items():
            ui.text(f"{name:7}{self.jolts[name]:6.1f} °/s", color, mono=True)
        error = qt.quat.angle_between(self.at("nlerp", self.clock), self.at("slerp", self.clock), degrees=True)
        # The gauge is full at 8.15°, the most by which nlerp can differ from slerp.
        ui.gauge(float(error) / 8.15, f"nlerp is {error:.2f}° from slerp", ORANGE)

    def drag_keys(self) -> None:
        mouse, tips = self.input.mouse, qt.quat.rotate(self.keys, NOSE)
        if self.input.pressed("mouse_left"):
            gaps = np.linalg.norm(self.globe.project(self.camera, tips) - mouse, axis=1) + 99 * (
                tips @ self.camera.position < 0
            )
            self.dragging, self.chosen = gaps.min() < 18, int(gaps.argmin()) if gaps.min() < 18 else self.chosen
        elif self.dragging and self.input.held("mouse_left"):
            if self.input.motion.any():
                self.keys[self.chosen] = (
                    self.globe.arcball(self.camera, mouse - self.input.motion, mouse) * self.keys[self.chosen]
                )
        else:
            self.dragging = False
        self.camera.follow_mouse(self.input, left_button=not self.dragging)

    def annotate(self) -> None:
        lines = self.scene.lines
        lines.clear()
        for axis in np.eye(3):
            lines.circle((0, 0, 0), axis, 0.985, "#5a6480", width=1)
        for (name, color), plane, cell in zip(METHODS.items(), self.planes, self.row.split(5), strict=True):
            plane.rotation = self.at(name, self.clock)
            lines.path(self.trails[name], color, width=6 if name == "nlerp" else 2.5)  # nlerp and slerp share an arc.
            lines.dots(1.01 * plane.rotation.rotate(NOSE), color, size=13)
            self.ui.label(cell.at(0.5, 0), name, color, anchor=(0.5, 1))
        for k, key in enumerate(self.keys):
            tip = 1.02 * key.rotate(NOSE)
            lines.dots(tip, "white", size=16 if k == self.chosen else 10)
            lines.arrow(tip, key.rotate((0, 0.2, 1.02)), "white", width=2)
            if tip @ self.camera.position > 0:
                self.ui.label(self.globe.project(self.camera, tip) + (16, 12), str(k + 1))

    def draw(self) -> None:
        self.show(self.scene, view=self.globe)
        watcher = qt.OrbitCamera(self.camera.rotation.rotate((0, 0, 3.2)))
        for hangar, cell in zip(self.hangars, self.row.split(5), strict=True):
            self.show(hangar, watcher, cell)

    def tour(self) -> Iterator[object]:
        yield from self.over(END)
        key = self.keys[1]
        for u in self.over(1.5):
            self.keys[1], self.times[1] = qt.Quaternion.from_axis_angle((1, 1, 0), 0.6 * u) * key, 1.2 + 0.9 * u
            self.rebuild()
            yield u
