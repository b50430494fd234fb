"""Look-at IK, for one joint and spread over a chain."""

import numpy as np
import pytest

import quatrain as qt
from support import IDENTITY, X, Y, Z, apart, close, same


def unit(vector):
    return vector / np.linalg.norm(vector)


def test_look_at_points_a_joint_and_stops_at_its_limit(scene):
    actor = scene.spawn(qt.assets.character(), position=(1, 0, 2), rotation=Y(40))
    actor.play("Walk", start=0.1)
    head, target = actor.find("Head"), actor.to_world((2, 1.5, 0.5))
    actor.playing[0].pause()
    animated = head.rotation
    head.aim(target)
    close(head.direction_to_world((0, 0, 1)), unit(target - head.world_position), 1e-4)
    aim = head.aim(target, limit=30, degrees=True)
    for weight in 1, 0.5:
        aim.weight = weight
        scene.update(0.1)
        assert apart(head.rotation, animated) == pytest.approx(np.radians(30 * weight), abs=1e-4)


def test_the_forward_axis_comes_from_the_rest_pose(scene):
    model = qt.Model([qt.ModelNode("neck", rotation=X(90)), qt.ModelNode("head", 0, rotation=Z(70))])
    head = scene.spawn(model).find("head")
    rest = head.world_rotation
    head.aim((5, 0, 0))
    same(head.world_rotation, Y(90) * rest)


@pytest.mark.parametrize("scale", [1, (-2, 2, 2)])
def test_a_chain_divides_the_rotation_by_its_joints_weights(scene, scale):
    robot = scene.spawn(qt.assets.character(), scale=scale)
    spine, chest, head = map(robot.find, ["Spine", "Chest", "Head"])
    head.aim(robot.to_world((5, 0.88, 0)), along={chest: 0.3, "Spine": 0.2})
    same([spine.rotation, chest.rotation, head.rotation], [Y(18), Y(27), Y(45)])
    head.aim(robot.to_world((5, 0.88, 0)), along=[spine], limit=60, degrees=True)
    same([spine.rotation, chest.rotation, head.rotation], [Y(30), IDENTITY, Y(30)])
    head.aim(robot.to_world((5, 0.88, 0)))
    same([spine.rotation, head.rotation], [IDENTITY, Y(90)])


def test_a_chain_is_exact_though_the_spine_moves_the_head(scene):
    robot = scene.spawn(qt.assets.character(), rotation=Y(50))
    robot.play("Run")
    head = robot.find("Head")
    head.aim((0.2, 0.1, 0.6), along=["Spine", "Chest"])
    scene.update(0.2)
    close(unit(head.to_local((0.2, 0.1, 0.6))), (0, 0, 1))


def test_a_bad_look_at_chain_raises(scene):
    robot = scene.spawn(qt.assets.character())
    hand, head = robot.find("Hand.L"), robot.find("Head")
    for call, message in [
        (lambda: head.aim(hand, along={"Spine": 0.6, "Chest": 0.6}), "add up"),
        (lambda: head.aim(hand, along=["Spine", "Spine"]), "twice"),
        (lambda: head.aim(hand, along=[hand]), "must be above"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
