"""Two-bone IK."""

import numpy as np
import pytest

import quatrain as qt
from support import X, Y, Z, close, holding, same


def unit(vector):
    return vector / np.linalg.norm(vector)


def leg(scene, bend=30, twists=False, **pose):
    """A hip, a knee and a foot, 1 apart and hanging down. A positive bend puts the knee towards +Z."""
    above = hip = scene.add("hip", parent=scene.add("body", **pose), rotation=X(-bend / 2))
    joints = [hip]
    for name, rotation in ("knee", X(bend)), ("foot", Z(10)):
        if twists:
            above = scene.add(f"{name}_twist", parent=above, position=(0, -0.5, 0), rotation=Y(0.01))
        above = scene.add(name, parent=above, position=(0, -0.5 if twists else -1, 0), rotation=rotation)
        joints.append(above)
    return joints


@pytest.mark.parametrize("scale", [1, 2, (-1, 1, 1), (1, 2, 0.7)])
@pytest.mark.parametrize("bent", [0, 50])
def test_a_limb_reaches_its_target_with_its_elbow_towards_the_pole(scene, scale, bent):
    body = scene.add(position=(1, 1, 0), rotation=X(20), scale=scale)
    shoulder = scene.add(parent=body, rotation=Z(30))
    elbow = scene.add(parent=shoulder, position=(0, 1, 0), rotation=X(bent))
    hand = scene.add(parent=elbow, position=(0, 0.8, 0))
    random, reach = np.random.default_rng(0), hand.reach((0, 0, 0))
    for _ in range(10):
        target, pole = unit(random.normal(size=3)) * random.uniform(0.3, 1.7), random.normal(size=3)
        reach.target, reach.pole = body.to_world(target), body.to_world(pole)
        scene.update(0.1)
        close(hand.world_position, reach.target, 1e-4)
        close(unit(np.cross(target, body.to_local(elbow.world_position))), unit(np.cross(target, pole)), 1e-3)
    reach.target = body.to_world((9, 0, 0))
    scene.update(0.1)
    close(body.to_local(hand.world_position), (1.8, 0, 0), 1e-4)
    reach.remove()
    same([shoulder.rotation, elbow.rotation], [Z(30), X(bent)], 1e-6)


def test_twist_bones_are_skipped(scene):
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
def test_the_end_lands_under_mirrored_and_non_uniform_scales_and_can_keep_its_rotation(scene, scale):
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
def test_a_humanoids_knee_bends_forward_from_straight_or_slightly_hyperextended(scene, bend):
    robot = scene.spawn(qt.assets.character())
    robot.play(holding(X(bend), "Shin.L"))
    robot.find("Foot.L").reach((0.095, 0.25, 0))
    close(robot.find("Foot.L").world_position, (0.095, 0.25, 0))
    assert robot.find("Shin.L").world_position[2] > 0.15
