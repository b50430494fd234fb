"""Spring bones."""

import math

import numpy as np
import pytest

import quatrain as qt
from quatrain.model.avatar import Collider, SpringChain, SpringJoint
from support import IDENTITY, X, Y, Z, apart, close, same

BONE_LENGTH = 0.25


def rope(scene, joints=3, direction=(0, -1, 0), **pose):
    """A holder, and below it that many joints and an end."""
    nodes = [scene.add("holder", **pose)]
    for k in range(joints + 1):
        nodes.append(scene.add(f"j{k}", parent=nodes[-1], position=np.multiply(direction, BONE_LENGTH * (k > 0))))
    return nodes


def shake_rope(rate, scale=1.0, reading=False, seconds=1.5):
    """The local rotations of a rope, thirty times a second, as its holder swings it into a ball."""
    scene = qt.Scene()
    holder, *joints = rope(scene, scale=scale)
    ball = scene.add("ball", parent=holder, position=(0.3, -0.5, 0))
    joints[0].spring(60, 3, gravity=4, radius=0.02, colliders=[(ball, 0.15)])
    scene.update(0)
    rotations = []
    for frame in range(1, round(seconds * rate) + 1):
        if reading:
            holder.position = 9, 9, 9
            joints[-1].world_position  # noqa: B018
        ease = 1 - math.cos(5 * frame / rate)
        holder.position, holder.rotation = np.multiply(scale, (0.4 * ease, 0, 0.2 * ease)), Y(20 * ease)
        scene.update(1 / rate)
        if frame % (rate // 30) == 0:
            rotations.append([joint.rotation for joint in joints])
    return np.array(rotations)


def test_a_bone_swings_at_the_square_root_of_its_stiffness_and_comes_to_rest(scene):
    holder, joint, end = rope(scene, 1)
    joint.spring(stiffness=(2 * math.pi) ** 2, damping=0, drag=0, tip=(0, 0, 0))
    scene.update(0)
    holder.rotation, sides = Z(5), []
    for _ in range(1200):
        scene.update(1 / 60)
        sides.append(end.world_position[0] - BONE_LENGTH * math.sin(math.radians(5)))
    crossings = np.flatnonzero(np.diff(np.sign(sides)))[:7]
    assert np.diff(crossings).mean() == pytest.approx(30, abs=1)
    same(joint.rotation, IDENTITY, 1e-3)


def test_a_bone_starts_where_gravity_balances_stiffness(scene):
    _, joint, end = rope(scene, 1, (1, 0, 0))
    joint.spring(100, gravity=10, tip=(0, 0, 0))
    droop = Z(-math.degrees(math.atan2(10, 100 * BONE_LENGTH)))
    for _ in range(30):
        same(joint.rotation, droop)
        scene.update(1 / 60)


def test_at_a_steady_speed_drag_makes_a_bone_trail_and_damping_does_not(scene):
    still, trailing = rope(scene, 1), rope(scene, 1)
    still[1].spring(100, 10, drag=0, tip=(0, 0, 0))
    trailing[1].spring(100, 10, drag=2, tip=(0, 0, 0))
    for _ in range(300):
        for holder in still[0], trailing[0]:
            holder.translate((1 / 60, 0, 0))
        scene.update(1 / 60)
    same(still[1].rotation, IDENTITY, 1e-3)
    same(trailing[1].rotation, Z(-math.degrees(math.atan2(2, 100 * BONE_LENGTH))), 5e-3)


def test_the_motion_is_the_same_at_30_and_240_updates_a_second():
    at_60 = shake_rope(60)
    assert apart(at_60, np.broadcast_to(IDENTITY, at_60.shape)) > 0.4
    same(shake_rope(240), at_60, 1e-4)
    gaps = qt.quat.angle_between(shake_rope(30), at_60)  # Half as many updates tell it less of the holder's path.
    assert gaps.max() < math.radians(5) and gaps.mean() < math.radians(0.5)


def test_the_motion_is_smooth_between_fixed_time_steps(scene):
    holder, joint, *_ = rope(scene)
    joint.spring()
    angles = []
    for frame in range(240):
        holder.position = 0.3 - 0.3 * math.cos(frame / 40), 0, 0
        scene.update(1 / 240)
        angles.append(joint.rotation.z)
    assert np.abs(np.diff(angles, 2)).max() < 0.35 * np.abs(np.diff(angles)).max()


@pytest.mark.parametrize("scale", [0.01, 100.0])
def test_the_motion_is_the_same_under_any_scale(scale):
    same(shake_rope(60, scale), shake_rope(60), 1e-3)


def test_reading_a_pose_changes_no_later_result():
    close(shake_rope(240, reading=True, seconds=0.5), shake_rope(240, seconds=0.5), 0)


@pytest.mark.parametrize("how", ["snap", "center", "weight"])
def test_a_teleport_swings_nothing(scene, how):
    holder, *joints = rope(scene, direction=(1, 0, 0))
    spring = joints[0].spring(gravity=5, center=holder if how == "center" else None)
    scene.update(1 / 60)
    before = [joint.rotation for joint in joints]
    holder.position, holder.rotation = (50, 0, 0), Y(120)
    if how == "snap":
        holder.snap()
    if how == "weight":
        spring.weight = 0
        scene.update(1 / 60)
        spring.weight = 1
    for _ in range(10):
        scene.update(1 / 60)
        same([joint.rotation for joint in joints], before, 1e-3)


@pytest.mark.parametrize("ends", [[(0.2, -0.2, 0)], [(0.2, -0.2, -1), (0.2, -0.2, 2)]])
def test_a_bone_rests_on_a_sphere_or_capsule_collider(scene, ends):
    _, joint, end = rope(scene, 1, (1, 0, 0))
    joint.spring(1, gravity=10, radius=0.05, colliders=[(*ends, 0.1)], tip=(0, 0, 0))
    for _ in range(120):
        scene.update(1 / 60)
    assert np.linalg.norm(end.world_position - (0.2, -0.2, 0)) == pytest.approx(0.15, abs=2e-3)


def test_a_models_own_springs_follow_the_vrm_algorithm(scene):
    tail, stiffness, drag, gravity = np.array((0, -0.2, 0)), 0.8, 0.3, np.array((0.1, 0, 0))
    hair = SpringJoint(1, tail, stiffness=stiffness, drag=drag, gravity=gravity, radius=0.02)
    chain = SpringChain((hair,), colliders=(Collider(0, (-0.2, -0.15, 0), 0.08),))
    actor = scene.spawn(qt.Model([qt.ModelNode("head"), qt.ModelNode("hair", 0)], springs=(chain,)))
    actor.spring()
    scene.update(0)
    point = old = actor.find("hair").to_world(tail)
    hits = 0
    for frame in range(1, 90):
        actor.position = head = np.array((0.3 - 0.3 * math.cos(frame / 8), 0, 0.1 * math.sin(frame / 5)))
        scene.update(1 / 60)
        point, old = point + (point - old) * (1 - drag) + (stiffness * tail / 0.2 + gravity) / 60, point
        point = head + 0.2 * (point - head) / np.linalg.norm(point - head)
        away = point - head - (-0.2, -0.15, 0)
        if np.linalg.norm(away) < 0.1:
            point, hits = point + away * (0.1 / np.linalg.norm(away) - 1), hits + 1
            point = head + 0.2 * (point - head) / np.linalg.norm(point - head)
        close(actor.find("hair").to_world(tail), point, 1e-4)
    assert hits


def test_an_antenna_swings_on_top_of_its_clip_until_the_spring_is_removed(scene):
    robot, plain = (scene.spawn(qt.assets.character()) for _ in range(2))
    antenna = robot.find("Antenna")
    spring = antenna.spring(colliders=[("Head", 0.2), ("Hips", "Chest", 0.1)])
    for actor in robot, plain:
        actor.play("Idle")
    for frame in range(10):
        robot.position = 0.002 * frame**2, 0, 0
        scene.update(1 / 60)
    assert antenna.to_local(antenna.parent.to_world((0, 0.5, 0)))[0] > 0.01
    spring.remove()
    same(antenna.rotation, plain.find("Antenna").rotation, 1e-6)


def test_extreme_time_steps_zero_scales_and_removed_colliders_keep_the_pose_finite(scene):
    holder, *joints = rope(scene)
    ball = scene.add("ball", position=(0, -0.5, 0))
    joints[0].spring(colliders=[(ball, 0.1)])
    for dt, scale in (0, 1), (1e9, 1), (-0.1, 0), (1e-12, (1, 0, 1)), (0.1, (1, 3, 1)), (0.1, 1):
        holder.scale, holder.rotation = scale, X(180) * holder.rotation
        scene.update(dt)
        assert np.isfinite(joints[-1].world_position).all()
    ball.remove()
    joints[2].remove()
    scene.update(0.1)
    same(joints[0].rotation, IDENTITY)


def test_bad_springs_raise(scene):
    robot = scene.spawn(qt.assets.character())
    for call, message in [
        (robot.spring, "no springs of its own"),
        (scene.add("dot").spring, "give tip="),
        (lambda: robot.find("Head").spring(-1), "stiffness"),
        (lambda: robot.find("Head").spring(colliders=[robot]), "place, radius"),
        (lambda: robot.find("Head").spring(colliders=[("Hed", 1)]), "Head"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            call()
