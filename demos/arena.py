"""A third-person game. The hero and every enemy run one state machine, and the enemies are steered as arrays."""

import math
from collections.abc import Iterator

import numpy as np

import quatrain as qt

from . import arena_ground as ground
from .lab import BLUE, PINK, YELLOW, Lab

UP = 0, 1, 0
ARMY = 500  # how many enemies there are to defeat
CROWDS = 25, 80, 200, 500  # the choices of how many are on the field at once
RUN_SPEED, DODGE_SPEED = qt.assets.RUN_SPEED, 2.0  # metres a second: forwards, and in other directions
RELOAD, CHARGES = 0.16, 12.0  # the seconds between shots, and the most shots that can be stored
LIVES = 3.0  # An enemy's hit points. A shot takes them all.
#: What the player can switch off: foot IK, spring bones, look-at, inertialization, and the 2D blend space.
FEATURES = "planted feet", "springs", "aim", "inertia", "strafing"
#: Each of the hero's attacks: its range, the cosine of half its arc, its damage, and how fast it throws an enemy back.
BLOWS = {"Jab": (1.7, 0.4, 1, 2.5), "Cross": (1.9, 0.3, 1, 4.0), "Spin": (2.6, -1.0, 2, 7.0)}


def fighter(inertia: bool, strafing: bool) -> qt.StateMachine:
    """The state machine. Its blend space has each clip at the velocity (left, ahead) at which the feet do not slide."""
    steps: dict[str, tuple[float, float]] = {"Idle": (0, 0), "Walk": (0, qt.assets.WALK_SPEED), "Run": (0, RUN_SPEED)}
    if strafing:
        steps |= {"Back": (0, -DODGE_SPEED), "Left": (DODGE_SPEED, 0), "Right": (-DODGE_SPEED, 0)}
    actions = {name: qt.State(name, loop=False) for name in (*BLOWS, "Hit", "Fall")}
    quick, slow = 0.12 * inertia, 0.25 * inertia
    transitions = [
        qt.Transition(None, "Fall", when="health <= 0", inertia=quick),
        qt.Transition(("Move", "Hit", "Jab"), "Hit", trigger="hit", inertia=quick),
        qt.Transition("Move", "Jab", trigger="attack", inertia=quick),
        qt.Transition("Jab", "Cross", trigger="attack", after=0.24, inertia=quick),
        qt.Transition("Cross", "Spin", trigger="attack", after=0.24, inertia=quick),
        qt.Transition((*BLOWS, "Hit"), "Move", at_end=True, inertia=slow),
        qt.Transition("Fall", "Move", when="health > 0"),
    ]
    states = {"Move": qt.State(steps, value=("left", "ahead")), **actions}
    return qt.StateMachine(states, transitions, parameters={"left": 0, "ahead": 0, "health": 1})


def on_ground(positions: np.ndarray) -> np.ndarray:
    """The positions, kept inside the arena and put on its ground."""
    x, _, z = positions.T
    inside = ground.RADIUS / np.maximum(np.hypot(x, z), ground.RADIUS)
    return np.stack([x * inside, ground.height(x * inside, z * inside), z * inside], -1)


def separation(positions: np.ndarray, shift: float) -> np.ndarray:
    """Velocities that push apart enemies in the same cell of a grid. Shifting the grid each step hides its lines."""
    cells = np.floor(positions[:, ::2] / 0.8 + shift) @ (1, 1000)
    _, cell, counts = np.unique(cells, return_inverse=True, return_counts=True)
    away = positions - np.column_stack([np.bincount(cell, axis) / counts for axis in positions.T])[cell]
    return 2 * away * (1, 0, 1) / (np.linalg.norm(away, axis=1, keepdims=True) + 0.02)


class Arena(Lab):
    """Arena.

    Defeat an army of 500. They all run one state machine, and so do you. Switch a feature off to see what it adds.
    """

    tour_seconds = 8.0

    def __init__(self, crowd: int | None = None) -> None:
        """With no `crowd`, it has as many enemies on the field as this machine can draw."""
        super().__init__(rate=60)
        self.scene.background, self.random = "#a9c8e6", np.random.default_rng(3)
        self.floor = self.scene.add("ground", mesh=ground.mesh(), material=qt.Material(roughness=0.95))
        self.on, self.best = dict.fromkeys(FEATURES, True), 0
        self.crowd, self.fitting, self.slow_frames = crowd or CROWDS[-1], crowd is None, 0
        self.hero = self.scene.spawn(qt.assets.fighter())
        self.hero.on("strike", self.hero_strikes)
        self.enemies: qt.Group[qt.Actor] = self.scene.group([])
        self.restart()

    def restart(self) -> None:
        self.state, self.health, self.charge, self.defeated, self.score = "ready", 100.0, CHARGES, 0, 0
        self.yaw, self.pitch, self.clock, self.last_shot, self.last_hurt = 0.0, 0.25, 0.0, -9.0, -9.0
        self.velocity, self.tracer = np.zeros(3), np.zeros((2, 3))
        self.hero.position = on_ground(np.zeros(3))
        self.hero.snap()
        self.level = self.hero.position[1]
        self.enemies.remove()
        count = self.crowd
        self.enemies = self.scene.spawn_group(qt.assets.fighter(), self.ring(count, 8))
        self.enemies.on("strike", self.enemy_strikes)
        self.numbers = {enemy: k for k, enemy in enumerate(self.enemies)}
        self.lives, self.cooldowns, self.reserves = np.full(count, LIVES), np.zeros(count), ARMY - count
        self.velocities, self.top_speeds = np.zeros((count, 3)), self.random.uniform(1.2, 2.6, count)
        self.colors = np.array([0.75, 0.25, 0.3]) + self.random.uniform(-1, 1, (count, 1)) * (0.15, 0, -0.25)
        everyone = self.scene.group([self.hero, *self.enemies])
        self.modifiers = {
            "planted feet": everyone.plant_feet(ground.height),
            "aim": everyone.find("Head").aim((0, 0, 0), along=["Chest"], limit=60, degrees=True),
            "springs": everyone.find("Antenna").spring(stiffness=220, damping=3),
        }
        self.start_machines()

    def ring(self, count: int, nearest: float) -> np.ndarray:
        angles, radii = self.random.uniform(0, math.tau, count), self.random.uniform(nearest, ground.RADIUS, count)
        return on_ground(np.column_stack([radii * np.sin(angles), 0 * radii, radii * np.cos(angles)]))

    def start_machines(self) -> None:
        machine = fighter(self.on["inertia"], self.on["strafing"])
        self.brain = self.hero.run(machine)
        self.enemies.run(machine)

    def switch(self, feature: str) -> None:
        self.on[feature] = not self.on[feature]
        if feature not in self.modifiers:
            self.start_machines()

    def view_from(self, position: np.ndarray) -> qt.Camera:
        """Over the hero's right shoulder. It stays at `level`, which eases up and down stairs."""
        rotation = qt.Quaternion.from_euler("YXZ", (self.yaw, self.pitch, 0))
        eye = (position[0], self.level + 1.35, position[2]) + rotation.rotate((-0.75, 0.25, -3.6))
        eye[1] = max(eye[1], ground.height(eye[0], eye[2]) + 0.3)
        return qt.Camera(eye, eye + rotation.rotate((0, 0, 1)), fov=55, degrees=True)

    def step(self, dt: float) -> None:
        keys, (right, ahead) = self.input, self.input.stick("left")
        if keys.pressed("r"):
            self.restart()
        for number, feature in enumerate(FEATURES, 1):
            if keys.pressed(str(number)):
                self.switch(feature)
        look = 0.0025 * keys.motion * self.mouse_captured + 2.5 * dt * keys.stick("right") * (1, -1)
        self.yaw, self.pitch = self.yaw - look[0], min(max(self.pitch + look[1], -0.35), 0.9)
        move_input = np.array([keys.axis("d", "a") - right, 0, keys.axis("s", "w") + ahead])
        if self.state == "ready" and (move_input.any() or keys.pressed("mouse_left")):
            self.state, self.mouse_captured = "playing", True
        playing = self.state == "playing"
        self.move_hero(dt, move_input * playing)
        if playing:
            self.fight(dt)
        self.move_enemies(dt)
        self.pose(dt)

    def move_hero(self, dt: float, move_input: np.ndarray) -> None:
        wanted = (
            move_input
            / max(np.abs(move_input).sum(), 1)
            * (DODGE_SPEED, 0, RUN_SPEED if move_input[2] > 0 else DODGE_SPEED)
        )
        self.velocity += (wanted * (1 if self.brain.state == "Move" else 0.15) - self.velocity) * 10 * dt
        if self.health > 0:
            self.hero.rotation = self.hero.rotation.damp(qt.Quaternion.from_axis_angle(UP, self.yaw), 0.04, dt)
        self.hero.position = on_ground(self.hero.to_world(self.velocity * dt))
        self.level += (self.hero.position[1] - self.level) * 8 * dt
        self.brain.set(left=self.velocity[0], ahead=self.velocity[2], health=self.health)

    def fight(self, dt: float) -> None:
        keys, self.clock = self.input, self.clock + dt
        self.charge = min(self.charge + 2 * dt, CHARGES)
        if self.time > self.last_hurt + 3:
            self.health = min(self.health + 4 * dt, 100)
        if any(keys.pressed(name) for name in ("mouse_right", "space", "pad_x")):
            self.brain.trigger("attack")
        is_firing = keys.held("mouse_left") or keys.held("pad_right_trigger")
        if is_firing and self.charge >= 1 and self.time > self.last_shot + RELOAD:
            self.shoot()
        if self.health <= 0 or self.defeated >= ARMY:
            self.state, self.mouse_captured = "lost" if self.health <= 0 else "won", False
        if self.state == "won":
            self.score += round(10 * self.health + max(3000 - 10 * self.clock, 0))
            self.hero.play("Wave", layer=1, mask="Chest", loop=False, fade=0.2, fade_out=0.2)
        self.best = max(self.best, self.score)

    def shoot(self) -> None:
        camera = self.view_from(self.hero.position)
        direction = camera.rotation.rotate((0, 0, -1))
        start = camera.position + 3.6 * direction  # Level with the hero, so nothing behind it is hit.
        hit = self.scene.raycast(start, direction, ignore=self.hero, capsules=True)
        self.tracer = np.array([self.hero.find("Hand.R").world_position, hit.point if hit else start + 40 * direction])
        self.charge, self.last_shot = self.charge - 1, self.time
        self.hero.play("Shoot", layer=1, mask="UpperArm.R", loop=False, fade=0.05, fade_out=0.15)
        if hit and hit.actor:
            self.hurt(np.arange(len(self.enemies)) == self.numbers[hit.actor], LIVES, 3.0)

    def hero_strikes(self, event: qt.Event) -> None:
        reach, arc, damage, throw = BLOWS[event.clip.name]
        offsets = self.hero.to_local(self.enemies.position)
        distances = np.linalg.norm(offsets, axis=1)
        self.hurt((distances < reach) & (offsets[:, 2] >= arc * distances), damage, throw)

    def hurt(self, struck: np.ndarray, damage: float, throw: float) -> None:
        struck = struck & (self.lives > 0)
        away = (self.enemies.position[struck] - self.hero.position) * (1, 0, 1)
        self.velocities[struck] = throw * away / (np.linalg.norm(away, axis=1, keepdims=True) + 0.01)
        self.lives[struck] -= damage
        self.cooldowns[struck] = np.where(self.lives[struck] > 0, 0.8, 1.6)
        self.enemies[struck].trigger("hit")
        fallen = int((self.lives[struck] <= 0).sum())
        self.defeated, self.score = self.defeated + fallen, self.score + 10 * fallen * min(fallen, 5)
        self.health = min(self.health + 0.5 * fallen * (self.health > 0), 100)

    def enemy_strikes(self, event: qt.Event) -> None:
        if self.state == "playing" and np.linalg.norm(event.node.position - self.hero.position) < 1.05:
            self.health, self.last_hurt = self.health - 2, self.time
            if self.brain.state == "Move" and not self.velocity.round().any():
                self.brain.trigger("hit")

    def move_enemies(self, dt: float) -> None:
        """The nearest close in and strike. The rest circle at a distance, facing the hero, until there is room."""
        enemies, positions, alive = self.enemies, self.enemies.position, self.lives > 0
        towards = (self.hero.position - positions) * (1, 0, 1)
        distances = np.linalg.norm(towards, axis=1) + 1e-6
        towards /= distances[:, None]
        ranks = np.where(alive, distances, np.inf).argsort().argsort()
        waiting = np.maximum(ranks - 9 - self.clock / 12, 0)
        rings = np.where(waiting > 0, 2.4 + 0.45 * np.sqrt(waiting), 0.75) if self.state == "playing" else distances
        circling = np.sin(0.5 * self.time + np.arange(len(positions))) * (waiting > 0)
        wanted = towards * (2 * (distances - rings)).clip(-1.5, self.top_speeds)[:, None]
        wanted += np.cross(UP, towards) * circling[:, None] + separation(positions, self.random.random())
        moving, self.cooldowns = enemies.states() == "Move", self.cooldowns - dt
        self.velocities += (wanted * moving[:, None] - self.velocities) * 5 * dt
        enemies.position = on_ground(positions + self.velocities * dt)
        facing = qt.quat.from_axis_angle(UP, np.arctan2(towards[:, 0], towards[:, 2]))
        enemies.rotation = rotations = qt.quat.rotate_towards(enemies.rotation, facing, 5 * dt * alive)
        left, _, ahead = qt.quat.rotate(qt.quat.conjugate(rotations), self.velocities).T
        attacking = moving & (distances < 1) & (self.cooldowns < 0) & (self.state == "playing")
        self.cooldowns[attacking] = self.random.uniform(1.5, 3, attacking.sum())
        enemies[attacking].trigger("attack")
        self.reinforce(np.flatnonzero(~alive & (self.cooldowns < 0))[: self.reserves])
        enemies.set(left=left, ahead=ahead, health=self.lives)

    def reinforce(self, fallen: np.ndarray) -> None:
        """Some who have fallen come back as fresh enemies, from the edge."""
        if len(fallen):
            self.lives[fallen], self.reserves = LIVES, self.reserves - len(fallen)
            self.enemies[fallen].position = self.ring(len(fallen), ground.RADIUS - 5)
            self.enemies[fallen].snap()

    def pose(self, dt: float) -> None:
        """Update the modifiers and colours.

        Enemies look at the hero, who looks where the player does. The fallen fade out their foot IK, and then vanish.
        """
        standing, camera = np.append(self.health > 0, self.lives > 0), self.view_from(self.hero.position)
        targets = np.tile(self.hero.position + (0, 1, 0), (len(standing), 1))
        targets[0] = camera.position + camera.rotation.rotate((0, 0, -15))
        self.modifiers["aim"].target = targets
        is_free = np.append(self.brain.state != "Spin", np.ones(len(self.lives), bool))
        wanted = {"planted feet": standing, "aim": standing & is_free, "springs": 1}
        for feature, modifier in self.modifiers.items():
            modifier.weight += (wanted[feature] * self.on[feature] - modifier.weight).clip(-6 * dt, 6 * dt)
        self.enemies.visible = (self.lives > 0) | (self.cooldowns > 0)
        self.enemies.color = np.where(self.lives[:, None] == LIVES, self.colors, 0.4 + 0.6 * self.colors * (1, 2, 0))
        self.hero.color = PINK if self.time < self.last_hurt + 0.12 else "white"

    def fit_crowd(self, dt: float) -> None:
        """At the start, cut down what is drawn until that can be done twenty times a second."""
        self.slow_frames = self.slow_frames + 1 if dt > 1 / 20 else 0
        if self.fitting and self.clock < 2 and self.slow_frames > 3:
            if self.crowd == CROWDS[0]:
                self.simplify()
            self.crowd = max([crowd for crowd in CROWDS if crowd * dt < self.crowd / 20], default=CROWDS[0])
            self.slow_frames = 0
            self.restart()

    def simplify(self) -> None:
        self.floor.mesh, self.floor.material = ground.painted_with_light(ground.mesh()), qt.Material(unlit=True)
        self.scene.light.shadow, self.rate, self.fitting = False, 30, False

    def panel(self) -> None:
        ui, label = self.ui, self.input.label
        if self.mouse_captured and self.input.pressed("escape"):
            self.mouse_captured = False
        else:
            self.introduce()
        ui.gauge(self.defeated / ARMY, f"Defeated: {self.defeated} in {self.clock:.0f} s", YELLOW)
        ui.gauge(max(self.health, 0) / 100, "Health", PINK)
        ui.gauge(self.charge / CHARGES, "Charge", BLUE)
        ui.heading(f"Score {self.score}    Best {self.best}")
        moves = "".join(map(label, "wasd"))
        ui.hint(f"{moves} moves, and the mouse looks. Click to shoot. Space strikes: three times for a spin.")
        for number, feature in enumerate(FEATURES, 1):
            if ui.checkbox(f"{feature} ({label(str(number))})", self.on[feature]) != self.on[feature]:
                self.switch(feature)
        crowd = int(ui.switch("enemies", str(self.crowd), [str(crowd) for crowd in sorted({*CROWDS, self.crowd})]))
        if crowd != self.crowd:
            self.crowd, self.fitting = crowd, False
            self.restart()
        ui.machine(self.brain, height=150)

    def frame(self, dt: float) -> None:
        self.fit_crowd(dt)
        if self.state == "playing" and self.input.pressed("mouse_left"):
            self.mouse_captured = True
        with self.ui.panel():
            self.panel()
        again = f"Press {self.input.label('r')}"
        banners = {"ready": "Click to start", "won": f"You win! {again}", "lost": f"Overrun! {again}"}
        self.ui.label(self.view.at(0.5, 0.12), banners.get(self.state, ""), YELLOW, size=2)
        self.ui.label(self.view.at(0.5, 0.5), "+", size=1.5)
        self.camera = self.view_from(self.scene.world_matrices([self.hero], alpha=self.alpha)[0, :3, 3])
        self.scene.lines.clear()
        if self.time < self.last_shot + 0.08:
            self.scene.lines.path(self.tracer, YELLOW, width=4)

    def tour(self) -> Iterator[None]:
        """A player made of code, which has the same keys and mouse as anyone else."""
        if self.fitting:
            self.crowd, self.fitting = CROWDS[1], False
            self.restart()
        while self.state in ("ready", "playing"):
            camera, living = self.view_from(self.hero.position), self.enemies.position[self.lives > 0]
            distances = np.linalg.norm(living - self.hero.position, axis=1)
            near = distances.min(initial=99)
            x, y, z = living[distances.argmin()] + (0, 0.8, 0) - camera.position if len(living) else (0, 0, 1)
            turn = math.remainder(math.atan2(x, z) - self.yaw, math.tau)
            tilt = math.atan2(-y, math.hypot(x, z)) - self.pitch
            self.input.send_value("motion", np.clip((-250 * turn, 250 * tilt), -70, 70))
            sideways = math.sin(1.3 * self.time)
            keys = {"w": near > 3, "a": sideways > 0.3, "d": sideways < -0.3, "mouse_left": abs(turn) < 0.08}
            for key, down in (keys | {"space": near < 1.5 and not self.input.held("space")}).items():
                self.input.send(key, bool(down))
            yield
