"""Chain IK."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import quatrain as qt
from support import IDENTITY, X, Y, Z, apart, close, same


def tentacle(scene, joints, bend=0, **pose):
    """Joints that add up to a length of 1 along +Y, and an end."""
    nodes = [scene.add("base", **pose)]
    for k in range(joints + 1):
        position = 0, (k > 0) / joints, 0
        nodes.append(scene.add(f"j{k}", parent=nodes[-1], position=position, rotation=X(bend / joints)))
    return nodes


def swing_and_twist(quaternion):
    """The angles of a rotation's swing-twist decomposition about +Y, in degrees."""
    rotation = Rotation.from_quat(np.array(quaternion))
    bone = rotation.apply((0, 1, 0))
    swing = Rotation.align_vectors([bone], [(0, 1, 0)])[0]
    return np.degrees([swing.magnitude(), (swing.inv() * rotation).magnitude()])


@pytest.mark.parametrize("joints", [2, 3, 8, 40])
@pytest.mark.parametrize("scale", [1, 0.01, (-1, 1, 1), (1, 2, 0.5)])
def test_the_end_lands_on_any_target_in_reach(scene, joints, scale):
    base, top, *_, end = tentacle(scene, joints, scale=scale, rotation=Z(30))
    chain, random = end.reach_from(top, (0, 0, 0)), np.random.default_rng(joints)
    targets = qt.quat.rotate(qt.quat.random(30, seed=random), (0, 1, 0)) * random.uniform(0.1, 0.99, (30, 1))
    for target in *targets, (0, 0.5, 0), (0, -0.5, 0):
        chain.target = base.to_world(target)
        close(base.to_local(end.world_position), target, 1e-3)


def test_the_chain_points_straight_at_a_target_out_of_reach(scene):
    _, top, *_, end = tentacle(scene, 6, bend=90)
    end.reach_from(top, (3, 0, 4))
    close(end.world_position, (0.6, 0, 0.8))


def test_the_chain_spreads_the_bend_and_follows_a_moving_target_smoothly(scene):
    _, *joints, end = tentacle(scene, 8, bend=40)
    ball, last = scene.add("ball"), None
    end.reach_from(joints[0], ball)
    for angle in np.linspace(0, 6.3, 200):
        ball.position = 0.3 * np.sin(angle), 0.6, 0.4 + 0.2 * np.cos(angle)
        pose = [joint.rotation for joint in joints]
        assert apart(pose, [IDENTITY] * 8) < 0.9 and apart(pose, last or pose) < 0.06
        last = pose


def test_swing_and_twist_limits_hold_and_targets_within_them_are_reached(scene):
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


def test_a_bad_chain_raises(scene):
    robot = scene.spawn(qt.assets.character())
    hand = robot.find("Hand.L")
    for call, message in [
        (lambda: hand.reach_from("Head", (0, 0, 0)), "must be above"),
        (lambda: hand.reach_from("Chest", (0, 0, 0), swing={"Hips": 1}), "not one of the joints"),
        (lambda: hand.reach_from("Chest", (0, 0, 0), twist=-1), "twist"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
