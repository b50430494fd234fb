import numpy as np
import pytest

import quatrain as qt
from support import IDENTITY, X, Y, Z, apart, close, holding, same


def leg(scene, bend=30, twists=False, **pose):
    """A hip, a knee and a foot, 1 apart and hanging down. A positive bend puts the knee towards +Z."""
    above = hip = scene.add("hip", parent=scene.add("body", **pose), rotation=X(-bend / 2))
    joints = [hip]
    for name, turn in ("knee", X(bend)), ("foot", Z(10)):
        if twists:
            above = scene.add(f"{name}_twist", parent=above, position=(0, -0.5, 0), rotation=Y(0.01))
        above = scene.add(name, parent=above, position=(0, -0.5 if twists else -1, 0), rotation=turn)
        joints.append(above)
    return joints


def test_twist_bones_are_passed_over(scene):
    hip, knee, foot = leg(scene, twists=True)
    foot.reach((0.3, -1.2, 0.2))
    close(foot.world_position, (0.3, -1.2, 0.2))
    same([foot.parent.rotation, knee.parent.rotation], [Y(0.01)] * 2)


def test_joints_can_be_named(scene):
    hip, knee, foot = leg(scene)
    toe = scene.add("toe", parent=foot, position=(0, 0, 0.3))
    toe.reach((0.3, -1.2, 0.2), joints=("knee", hip))
    close(toe.world_position, (0.3, -1.2, 0.2))
    same(foot.rotation, Z(10))


@pytest.mark.parametrize("scale", [1, (-1, 1, 1), -2, (1, 2, 3)])
def test_it_lands_under_mirrors_and_stretches_and_can_keep_the_rotation(scene, scale):
    hip, knee, foot = leg(scene, scale=scale, rotation=Y(40))
    before, target = foot.world_matrix[:3, :3], hip.parent.to_world((0.3, -1.2, 0.2))
    foot.reach(target, keep_rotation=True)
    close(foot.world_position, target)
    close(foot.world_matrix[:3, :3], before)


@pytest.mark.parametrize("bend", [40, -40])
def test_with_no_pole_the_knee_stays_on_its_side(scene, bend):
    hip, knee, foot = leg(scene, bend)
    reach = foot.reach(foot.world_position)
    same([hip.rotation, knee.rotation], [X(-bend / 2), X(bend)])
    reach.target = 0, -1.2, 0
    close(knee.world_position, (0, -0.6, 0.8 * np.sign(bend)))


def test_a_straight_limb_bends_to_its_pole_without_rolling(scene):
    hip, knee, foot = leg(scene, 0)
    foot.reach((0, -1.2, 0), pole=(5, 0, 0))
    close(knee.world_position, (0.8, -0.6, 0))
    same(hip.rotation, Z(np.degrees(np.arctan2(0.8, 0.6))))


@pytest.mark.parametrize("bend", [0, -3])
def test_a_bodys_knee_goes_forward_from_straight_or_bent_a_little_back(scene, bend):
    robot = scene.spawn(qt.assets.character())
    robot.play(holding(X(bend), "Shin.L"))
    robot.find("Foot.L").reach((0.095, 0.25, 0))
    close(robot.find("Foot.L").world_position, (0.095, 0.25, 0))
    assert robot.find("Shin.L").world_position[2] > 0.15


def test_animated_is_the_pose_before_any_modifier(scene):
    robot, plain = (scene.spawn(qt.assets.character(), position=(1, 0, 0), rotation=Y(30)) for _ in range(2))
    for actor in robot, plain:
        actor.play("Walk")
    robot.find("Foot.L").reach((1, 0.3, 0.2))
    robot.find("Hips").override(IDENTITY, position=(0, 0.4, 0))
    scene.update(0.3)
    shin, unchanged = robot.find("Shin.L"), plain.find("Shin.L")
    assert apart(shin.rotation, unchanged.rotation) > 0.1
    same(shin.animated.rotation, unchanged.rotation)
    same(shin.animated.world_rotation, unchanged.world_rotation)
    close(shin.animated.world_position, unchanged.world_position)
