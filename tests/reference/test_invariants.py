"""Invariants of the update, with every kind of modifier in use.

The reference model has no spring bones, foot IK or chain IK, so two engine scenes are compared with each other.
"""

import os
import random

import numpy as np
import pytest

import quatrain as qt
from reference.harness import assert_that_removing_everything_frees_everything
from support import X, Y, close

MACHINE = qt.StateMachine(
    {"move": qt.State({"Idle": 0, "Walk": 1, "Run": 3}, value="speed"), "jump": qt.State("Jump", loop=False)},
    [qt.Transition("move", "jump", trigger="jump", inertia=0.2), qt.Transition("jump", "move", at_end=True, fade=0.2)],
    parameters={"speed": 1},
)
STRIDE = qt.Clip([qt.Track("Root", position=qt.VectorCurve([0, 1], [(0, 0, 0), (0, 0, 0.8)]))])
SEEDS = range(int(os.getenv("QUATRAIN_RULES_SEEDS", 6)))


def hills(x, z):
    return 0.1 * np.sin(2 * x) + 0.1 * np.cos(z) - 0.1


class Game:
    """A robot with every kind of modifier. Its foot IK stands on a height function or on a mesh."""

    def __init__(self, modified=True):
        self.scene, self.modified, self.modifiers = qt.Scene(), modified, {}
        self.ball = self.scene.add(position=(0.3, 1.1, 0.6))
        self.ramp = self.scene.add(mesh=qt.shapes.box((30, 0.2, 30)), position=(0, -0.1, 0), rotation=X(3))
        self.robot = self.scene.spawn(qt.assets.character())
        self.robot.run(MACHINE)
        self.robot.play(STRIDE, layer=1, root_motion=True)
        self.torch = self.scene.add(parent=self.robot.find("Hand.R"), position=(0, 0.1, 0))
        self.watched = [*self.robot.nodes, self.robot, self.torch]
        for kind in self.modifier_factories():
            self.modify(kind, 0)

    def modifier_factories(self):
        """For each kind of modifier, a function that adds its variant 0 or 1."""
        robot, find, ball = self.robot, self.robot.find, self.ball
        return {
            "feet": lambda k: robot.plant_feet([hills, self.ramp][k]),
            "aim": lambda k: find("Head").aim(ball, along=[["Chest"], None][k], limit=1),
            "reach": lambda k: find("Hand.L").reach([ball, find("Antenna")][k], pole=(2, 0, -1)),
            "chain": lambda k: find("Hand.R").reach_from("UpperArm.R", ball, swing=[None, 1][k]),
            "spring": lambda k: find("Antenna").spring(gravity=5, colliders=[([ball, self.torch][k], 0.2)]),
            "override": lambda k: find("Hips").override(Y(20 * k), weight=0.3),
        }

    def modify(self, kind, variant):
        if self.modified:
            self.modifiers[kind] = self.modifier_factories()[kind](variant)

    def change(self, rng):
        """Make one random call other than an update. It draws the same numbers with and without modifiers."""
        kind, k, amount = rng.choice(list(self.modifier_factories())), rng.randrange(2), rng.uniform(-1, 1)
        modifier, robot, group = self.modifiers.get(kind), self.robot, self.scene.group([self.robot])
        rng.choice([
            lambda: self.modify(kind, k),
            lambda: modifier and setattr(modifier, "weight", [0, abs(amount), 1][int(amount * 1000) % 3]),
            lambda: modifier and k and modifier.remove(),
            lambda: self.ball.translate((amount, 0, 0.3)),
            lambda: self.ramp.translate((0.2 * amount, 0.02 * amount, 0)),
            lambda: robot.translate((0.1 * amount, 0, 0)),
            lambda: robot.rotate(Y(40 * amount)),
            lambda: robot.find("Antenna").rotate(X(20 * amount)),
            lambda: setattr(robot, "scale", 1 + amount / 5),
            lambda: group.set(speed=3 * abs(amount)),
            lambda: group.trigger("jump"),
            lambda: robot.play("Wave", layer=2, mask="Chest", loop=False, fade_out=0.1, inertia=0.2 * k),
            lambda: self.scene.spawn(robot.model, position=(amount, 0, 2)).play("Run"),
        ])()  # fmt: skip

    def read_something(self, rng):
        node = rng.choice(self.watched)
        rng.choice([
            lambda: node.world_matrix,
            lambda: node.rotation,
            lambda: self.robot.vertices(alpha=0.5),
            lambda: self.scene.palettes,
            lambda: self.scene.raycast((0, 3, 0), (0, -1, 0.1)),
        ])()  # fmt: skip

    def poses(self, alpha=1.0):
        return self.scene.world_matrices(self.watched, alpha=alpha)


def frames(seed, games, after_change=lambda: None, count=40):
    """Make the same random changes and updates in every game, and yield after each update."""
    rng = random.Random(seed)
    for _ in range(count):
        for _ in range(rng.randrange(4)):
            number = rng.random()
            for game in games:
                game.change(random.Random(number))
            after_change()
        dt = rng.choice([1 / 60, 1 / 60, 1 / 240, 0.1, 0, 0.7, -0.05])
        for game in games:
            game.scene.update(dt)
        yield


@pytest.mark.parametrize("seed", SEEDS)
def test_a_read_never_changes_a_later_result(seed):
    read, unread, rng = Game(), Game(), random.Random(seed)
    for frame, _ in enumerate(frames(seed, [read, unread], lambda: read.read_something(rng))):
        read.read_something(rng)
        if frame % 8 == 7:
            close(read.poses(), unread.poses(), 1e-6)
            close(read.poses(0), unread.poses(0), 1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_modifiers_change_neither_the_animated_pose_nor_root_motion_and_leave_no_trace(seed):
    modified, plain = Game(), Game(modified=False)
    assert np.abs(modified.poses() - plain.poses()).max() > 0.1
    for _ in frames(seed, [modified, plain]):
        close([node.animated.world_matrix for node in modified.watched], plain.poses(), 1e-4)
    for modifier in modified.modifiers.values():
        modifier.remove()
    close(modified.robot.vertices(), plain.robot.vertices(), 1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_interpolation_starts_from_the_previous_update_and_the_skin_follows_the_joints(seed):
    game, last = Game(), None
    skin = game.robot.model.skins[0]
    for _ in frames(seed, [game], game.poses):
        if last is not None:
            close(game.poses(0), last, 1e-4)
        last = game.poses()
        close(game.robot.skin_matrices(), last[list(skin.joints)] @ skin.inverse_binds, 1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_getter_is_current_after_any_change(seed):
    """One scene is read just before each change, and the other is not."""
    read, unread, rng = Game(), Game(), random.Random(seed)
    for _ in frames(seed, [read, unread], count=20):
        number = rng.random()
        read.poses()
        for game in read, unread:
            game.change(random.Random(number))
        unread.scene.add().remove()  # This changes the scene, so every cached pose is checked again.
        close(read.poses(), unread.poses(), 1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_removing_every_node_frees_every_row(seed):
    game = Game()
    for _ in frames(seed, [game]):
        pass
    assert_that_removing_everything_frees_everything(game.scene)
