"""A complete small game. Everything on the planet is placed by one quaternion, so the poles are nothing special."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

import quatrain as qt

from .lab import BLUE, PINK, YELLOW, Lab

UP, RIGHT = (0, 1, 0), (1, 0, 0)
RADIUS = 5.0  # of the planet, in metres
GEMS, LIVES = 14, 3  # the gems in each round, and the lives in a game
SECONDS, BONUS = 35.0, 2.0  # the time on the clock at the start, and what each gem adds
TOP_SPEED, JUMP_SPEED = 3.3, 6.2  # metres a second
TURN_RATE, GRAVITY = 2.8, 17.0  # radians a second; metres a second squared
MINES, HAZARD_SIZE = (3, 5, 8), 0.3  # how many mines roll in each round, and a mine's radius in metres


def planet(random: np.random.Generator) -> qt.Mesh:
    """A faceted ball of meadow and sand, with ice at the poles."""
    ball = qt.shapes.sphere(RADIUS, segments=56).faceted()
    centres = ball.positions.reshape(-1, 3, 3).mean(1) / RADIUS
    land = np.sin(centres @ random.normal(0, 2.5, (3, 5)) + random.random(5) * 6).sum(1)
    colors = np.array([(0.82, 0.73, 0.48), (0.4, 0.66, 0.36), (0.27, 0.54, 0.34)])[np.digitize(land, (-1.3, 0.9))]
    colors[np.abs(ball.positions[:, 1]).reshape(-1, 3).min(1) > 0.9 * RADIUS] = 0.88, 0.93, 0.98
    return replace(ball, colors=np.repeat(colors * random.uniform(0.95, 1, (len(colors), 1)), 3, 0))


def spiky_ball() -> qt.Mesh:
    spike = qt.shapes.cone(0.08, 0.2, segments=8).transformed((0, HAZARD_SIZE, 0))
    spikes = [
        spike.transformed(rotation=qt.quat.from_to(UP, np.subtract(direction, 1)))
        for direction in np.ndindex(3, 3, 3)
        if direction != (1, 1, 1)
    ]
    return qt.Mesh.merge(
        [qt.shapes.sphere(0.85 * HAZARD_SIZE, segments=16).painted("#3a2440"), *(s.painted("#ff7ab8") for s in spikes)]
    )


def spread(count: int) -> np.ndarray:
    """Rotations that take the north pole to evenly spread points, along a Fibonacci spiral from pole to pole."""
    return qt.quat.from_euler(
        "YXY", np.column_stack([2.39996 * np.arange(count), np.arccos(np.linspace(1, -1, count)), np.zeros(count)])
    )


class Game(Lab):
    """Tiny planet.

    Collect every gem before the clock runs out, and jump the rolling mines. Where you stand and face is one
    quaternion, so you can run straight over the poles.
    """

    tour_seconds = 9.0

    def __init__(self) -> None:
        super().__init__(rate=60)
        random, scene = np.random.default_rng(7), self.scene
        scene.background = "#0d1020"
        scene.add("planet", mesh=planet(random), material=qt.Material(roughness=0.9))
        bush = qt.Mesh.merge(
            [qt.shapes.cone(0.2 - 0.05 * k, 0.25, segments=7).transformed((0, 0.1 + 0.14 * k, 0)) for k in range(3)]
        ).faceted()
        for rotation in qt.quat.random(50, seed=random):
            node = self.stand(rotation, -0.02, mesh=bush, color="#2f7d55")
            node.scale = random.uniform(0.6, 1.2)
        gem = qt.shapes.lathe([(0, -0.26), (0.2, 0.04), (0.12, 0.16), (0, 0.16)], 6).faceted()
        shine = qt.Material(YELLOW, roughness=0.25, emissive="#7a6a10")
        self.all_gems = [self.stand(rotation, 0.65, mesh=gem, material=shine) for rotation in spread(GEMS)]
        mine = spiky_ball()
        self.mines = [self.stand((0, 0, 0, 1), HAZARD_SIZE, mesh=mine) for _ in range(MINES[-1])]
        self.paths = [self.patrol(random) for _ in self.mines]
        for node in self.all_gems:
            node.spin((0, 2.5, 0))
        for node in self.mines:
            node.spin((7, 0, 0))
        puff = qt.shapes.sphere(0.07, segments=8)
        self.puffs = [scene.add("dust", mesh=puff, scale=0) for _ in range(8)]
        self.stars = 60 * qt.quat.rotate(qt.quat.random(500, seed=random), UP)

        self.hub = scene.add("hub")  # at the planet's centre: rotating it is all the movement there is
        self.hero = scene.spawn(qt.assets.character(), parent=self.hub, position=(0, RADIUS, 0))
        self.hero.on("step", self.raise_dust)
        self.gaze = self.hero.find("Head").aim((0, 0, 0), limit=50, degrees=True, weight=0)
        self.boom = scene.add("boom")  # trails the hub, and carries the camera
        self.best, self.footsteps = 0, 0
        self.restart()

    def stand(
        self,
        rotation: ArrayLike,
        height: float,
        mesh: qt.Mesh,
        material: qt.Material | None = None,
        color: str | None = None,
    ) -> qt.Node:
        """A node on the surface, under a pivot at the planet's centre."""
        pivot = self.scene.add("pivot", rotation=rotation)
        return self.scene.add(parent=pivot, position=(0, RADIUS + height, 0), mesh=mesh, material=material, color=color)

    @staticmethod
    def patrol(random: np.random.Generator) -> qt.RotationCurve:
        """A closed squad path that weaves once round the planet."""
        lap = qt.quat.from_euler(
            "XZY", np.column_stack([np.arange(8) * np.pi / 4, random.uniform(-0.4, 0.4, 8), np.zeros(8)])
        )
        keys = qt.quat.multiply(qt.quat.random(seed=random), lap)
        return qt.RotationCurve(np.linspace(0, random.uniform(13, 18), 9), [*keys, keys[0]], "squad", closed=True)

    def restart(self) -> None:
        self.state, self.lives, self.clock, self.score = "ready", LIVES, SECONDS, 0
        self.speed = self.height = self.vertical_speed = self.shielded = 0.0
        self.hub.rotation = self.boom.rotation = qt.Quaternion.from_axis_angle(RIGHT, -0.75)
        self.hero.stop()
        self.gait = self.hero.blend_space({"Idle": 0, "Walk": qt.assets.WALK_SPEED, "Run": qt.assets.RUN_SPEED})
        self.begin_round(0)
        for node, path in zip(self.mines, self.paths, strict=True):
            (node.parent or node).play(path)
        for root in self.scene.roots:
            root.snap()

    def begin_round(self, number: int) -> None:
        self.round, self.gems, self.hazards = number, list(self.all_gems), self.mines[: MINES[number]]
        self.shielded, self.round_began = 2.0 * (number > 0), self.time
        for node in self.all_gems + self.mines:
            node.visible = node in self.gems or node in self.hazards

    def raise_dust(self, event: qt.Event) -> None:
        if self.height == 0:
            self.footsteps += 1
            puff = self.puffs[self.footsteps % len(self.puffs)]
            puff.position, puff.scale = (
                self.hero.to_world((0.1 if event.time < event.clip.duration / 2 else -0.1, 0.03, 0)),
                1.2,
            )
            puff.snap()

    def offsets(self, nodes: list[qt.Node]) -> np.ndarray:
        """Where things are from the hero's feet: to its left, above it, and ahead of it."""
        return self.hero.to_local(self.scene.world_matrices(nodes)[:, :3, 3])

    def step(self, dt: float) -> None:
        keys = self.input
        if keys.pressed("r"):
            self.restart()
        ahead = max(min(keys.axis("s", "w") + keys.axis("down", "up"), 1), -1)
        left = max(min(keys.axis("d", "a") + keys.axis("right", "left"), 1), -1)
        if self.state == "ready" and (ahead or keys.pressed("space")):
            self.state = "playing"
        playing = self.state == "playing"
        pace = qt.assets.WALK_SPEED if ahead < 0 or keys.held("shift") else TOP_SPEED
        self.move(
            dt, ahead * pace * playing, left * (playing or self.state == "ready"), playing and keys.pressed("space")
        )
        if playing:
            self.apply_rules(dt)
        self.gaze.weight += (bool(self.gems and playing) - self.gaze.weight) * 5 * dt
        for puff in self.puffs:
            puff.scale = max(puff.scale[0] - 2.5 * dt, 0)
        facing = (
            self.hub.rotation
            if self.state in ("ready", "playing")
            else self.hub.rotation * qt.Quaternion.from_axis_angle(UP, 2.7)
        )
        self.boom.rotation = self.boom.rotation.damp(facing, 0.12 if playing else 0.4, dt)

    def move(self, dt: float, wanted: float, left: int, jump: bool) -> None:
        self.speed += (wanted - self.speed) * (1 - 0.5 ** (dt / 0.1))
        self.hub.rotate(UP, left * TURN_RATE * dt)
        self.hub.rotate(RIGHT, self.speed / RADIUS * dt)
        self.gait.value, self.gait.speed = (
            abs(self.speed),
            math.copysign(max(self.speed / qt.assets.RUN_SPEED, 1), self.speed + 0.05),
        )
        if jump and self.height == 0:
            self.vertical_speed = JUMP_SPEED
            self.hero.play("Jump", layer=1, loop=False, fade=0.06, fade_out=0.12)
        self.vertical_speed -= GRAVITY * dt
        self.height = max(self.height + self.vertical_speed * dt, 0.0)
        self.hero.position = 0, RADIUS + self.height, 0

    def apply_rules(self, dt: float) -> None:
        self.clock, self.shielded = max(self.clock - dt, 0), max(self.shielded - dt, 0)
        distances = np.linalg.norm(self.offsets(self.gems) - (0, 0.65, 0), axis=1)
        self.gaze.target = nearest = self.gems[distances.argmin()]
        if distances.min() < 0.7:
            self.gems.remove(nearest)
            nearest.visible, self.score, self.clock = False, self.score + 100, self.clock + BONUS
            self.hero.play("Wave", layer=2, mask="UpperArm.R", loop=False, speed=1.6, fade=0.12, fade_out=0.15)
        if (
            not self.shielded
            and np.linalg.norm(self.offsets(self.hazards) - (0, 0.3, 0), axis=1).min() < HAZARD_SIZE + 0.22
        ):
            self.lives, self.shielded, self.speed = self.lives - 1, 2.0, -6.0
        self.hero.color = PINK if self.shielded % 0.3 > 0.15 else "white"
        if not self.gems and self.round + 1 < len(MINES):
            self.begin_round(self.round + 1)
        elif not self.gems:
            self.state, self.score = "won", self.score + round(10 * self.clock) + 200 * self.lives
            self.hero.play("Wave", layer=2, mask="Chest", fade=0.2)
        elif not self.lives or not self.clock:
            self.state, self.hero.color = "lost", "white"
        self.best = max(self.best, self.score)

    def frame(self, dt: float) -> None:
        ui, lines = self.ui, self.scene.lines
        w, a, d, r = map(self.input.label, "wadr")
        with ui.panel():
            self.introduce()
            ui.gauge(
                1 - len(self.gems) / GEMS,
                f"Round {self.round + 1} of {len(MINES)}: {len(self.gems)} gems to go",
                YELLOW,
            )
            ui.gauge(self.clock / SECONDS, f"Time: {self.clock:.0f} s", PINK if self.clock < 10 else BLUE)
            ui.gauge(self.lives / LIVES, f"Lives: {self.lives}", PINK)
            ui.heading(f"Score {self.score}    Best {self.best}")
            ui.hint(f"{w} runs, and shift walks.\n{a} and {d} turn. Space jumps.\nA gem adds {BONUS:.0f} seconds.")
            if ui.buttons(f"restart ({r})"):
                self.restart()
        ending = "Out of time" if self.lives else "Out of lives"
        banners = {
            "ready": f"Press {w} to start",
            "won": f"You win! {self.score} points",
            "lost": f"{ending}: press {r}",
        }
        news = f"Round {self.round + 1}: more mines!" if self.round and self.time < self.round_began + 2 else ""
        ui.label(self.view.at(0.5, 0.12), banners.get(self.state, news), YELLOW, size=2)
        boom, hero = self.scene.world_matrices([self.boom, self.hero], alpha=self.alpha)
        self.camera = qt.Camera(boom[:3, :3] @ (0, RADIUS + 6.2, -3.7), fov=52, degrees=True)
        self.camera.look_at(boom[:3, :3] @ (0, RADIUS, 0.7), up=boom[:3, 1])
        self.scene.light.direction = boom[:3, :3] @ (0.45, -1, 0.4)  # It is always afternoon where the player is.
        lines.clear()
        lines.dots(self.stars, "#aab4d8", size=2.5)
        if self.gems and self.state != "lost":  # The nearest gem may be over the horizon, so point the way.
            offsets = self.offsets(self.gems)
            direction = offsets[np.linalg.norm(offsets, axis=1).argmin()] * (1, 0, 1)
            direction /= np.linalg.norm(direction) or 1
            tail, tip = (hero[:3] @ (*(reach * direction + (0, 0.05 - self.height, 0)), 1) for reach in (0.5, 1.2))
            lines.arrow(tail, tip, YELLOW, width=4, on_top=True)

    def tour(self) -> Iterator[None]:
        """A player made of code, which presses the same keys as anyone else."""
        while self.gems:
            offsets, mines = self.offsets(self.gems), self.offsets(self.hazards)
            x, _, z = offsets[np.linalg.norm(offsets, axis=1).argmin()]
            bearing = math.atan2(x, z)
            danger = bool(np.linalg.norm(mines, axis=1).min() < 1.25 and self.height == 0)
            for key, down in (
                ("w", abs(bearing) < 0.7 or self.state == "ready"),
                ("a", bearing > 0.1),
                ("d", bearing < -0.1),
                ("space", danger),
            ):
                self.input.send(key, down)
            yield
