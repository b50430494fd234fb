"""Inverse kinematics for long chains, and an aim that is shared along one."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import quatrain as qt
from support import IDENTITY, X, Y, Z, apart, close, same


def tentacle(scene, joints, bend=0, **pose):
    """Joints that add up to a length of 1 along +Y, and an end."""
    nodes = [scene.add("base", **pose)]
    for k in range(joints + 1):
        place = 0, (k > 0) / joints, 0
        nodes.append(scene.add(f"j{k}", parent=nodes[-1], position=place, rotation=X(bend / joints)))
    return nodes


def swing_and_twist(rotation):
    """In degrees, about +Y."""
    turn = Rotation.from_quat(np.array(rotation))
    bone = turn.apply((0, 1, 0))
    lean = Rotation.align_vectors([bone], [(0, 1, 0)])[0]
    return np.degrees([lean.magnitude(), (lean.inv() * turn).magnitude()])


@pytest.mark.parametrize("joints", [2, 3, 8, 40])
@pytest.mark.parametrize("scale", [1, 0.01, (-1, 1, 1), (1, 2, 0.5)])
def test_it_lands_on_any_target_in_reach(scene, joints, scale):
    base, top, *_, end = tentacle(scene, joints, scale=scale, rotation=Z(30))
    chain, random = end.reach_from(top, (0, 0, 0)), np.random.default_rng(joints)
    targets = qt.quat.rotate(qt.quat.random(30, seed=random), (0, 1, 0)) * random.uniform(0.1, 0.99, (30, 1))
    for target in *targets, (0, 0.5, 0), (0, -0.5, 0):
        chain.target = base.to_world(target)
        close(base.to_local(end.world_position), target, 1e-3)


def test_it_points_straight_at_a_target_out_of_reach(scene):
    _, top, *_, end = tentacle(scene, 6, bend=90)
    end.reach_from(top, (3, 0, 4))
    close(end.world_position, (0.6, 0, 0.8))


def test_it_spreads_the_bend_and_follows_a_moving_target_smoothly(scene):
    _, *joints, end = tentacle(scene, 8, bend=40)
    ball, last = scene.add("ball"), None
    end.reach_from(joints[0], ball)
    for angle in np.linspace(0, 6.3, 200):
        ball.position = 0.3 * np.sin(angle), 0.6, 0.4 + 0.2 * np.cos(angle)
        pose = [joint.rotation for joint in joints]
        assert apart(pose, [IDENTITY] * 8) < 0.9 and apart(pose, last or pose) < 0.06
        last = pose


def test_it_keeps_its_limits_and_still_finds_targets_that_they_allow(scene):
    _, *joints, end = tentacle(scene, 5)
    _, *guides, guide = tentacle(scene, 5)
    chain, random = end.reach_from(joints[0], guide, swing=30, twist=5, degrees=True), np.random.default_rng(1)
    for _ in range(50):
        for joint in guides:
            heading = Y(random.uniform(0, 360))
            joint.rotation = heading * X(random.uniform(0, 29)) * heading.inverse()
        close(end.world_position, guide.world_position, 2e-3)
        assert (np.array([swing_and_twist(joint.rotation) for joint in joints]) <= (30.01, 5.01)).all()
    chain.target = 0, -0.2, 0.05
    assert (np.array([swing_and_twist(joint.rotation) for joint in joints]) <= (30.01, 5.01)).all()


def test_limits_can_be_given_by_name_and_hold_against_a_clip(scene):
    robot = scene.spawn(qt.assets.character())
    robot.play("Run")
    robot.find("Hand.L").reach_from("Spine", (0.3, 0.9, 0.25), swing={"Spine": 0}, twist={"Spine": 0})
    scene.update(0.1)
    same(robot.find("Spine").rotation, IDENTITY)
    close(robot.find("Hand.L").world_position, (0.3, 0.9, 0.25), 1e-3)


@pytest.mark.parametrize("scale", [1, (-2, 2, 2)])
def test_an_aim_is_shared_as_asked(scene, scale):
    robot = scene.spawn(qt.assets.character(), scale=scale)
    spine, chest, head = map(robot.find, ["Spine", "Chest", "Head"])
    head.aim(robot.to_world((5, 0.88, 0)), along={chest: 0.3, "Spine": 0.2})
    same([spine.rotation, chest.rotation, head.rotation], [Y(18), Y(27), Y(45)])
    head.aim(robot.to_world((5, 0.88, 0)), along=[spine], limit=60, degrees=True)
    same([spine.rotation, chest.rotation, head.rotation], [Y(30), IDENTITY, Y(30)])
    head.aim(robot.to_world((5, 0.88, 0)))
    same([spine.rotation, head.rotation], [IDENTITY, Y(90)])


def test_a_shared_aim_is_exact_though_the_spine_moves_the_head(scene):
    robot = scene.spawn(qt.assets.character(), rotation=Y(50))
    robot.play("Run")
    head = robot.find("Head")
    head.aim((0.2, 0.1, 0.6), along=["Spine", "Chest"])
    scene.update(0.2)
    seen = head.to_local((0.2, 0.1, 0.6))
    close(seen / np.linalg.norm(seen), (0, 0, 1))


def test_bad_chains_are_refused(scene):
    robot = scene.spawn(qt.assets.character())
    hand, head = robot.find("Hand.L"), robot.find("Head")
    for call, message in [
        (lambda: hand.reach_from("Head", (0, 0, 0)), "must be above"),
        (lambda: hand.reach_from("Chest", (0, 0, 0), swing={"Hips": 1}), "not one of the joints"),
        (lambda: hand.reach_from("Chest", (0, 0, 0), twist=-1), "twist"),
        (lambda: head.aim(hand, along={"Spine": 0.6, "Chest": 0.6}), "add up"),
        (lambda: head.aim(hand, along=["Spine", "Spine"]), "twice"),
        (lambda: head.aim(hand, along=[hand]), "must be above"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
