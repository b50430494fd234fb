"""Foot IK: ground alignment, foot locking and pelvis adjustment."""

import math

import numpy as np
import pytest

import quatrain as qt
from support import X, Y, close, same

#: The built-in robot's measurements, in metres.
LEG_LENGTH, ANKLE_HEIGHT = 0.44, 0.08
#: The rise over run of a 20 degree slope.
SLOPE = math.tan(math.radians(20))
GROUNDS = {
    "up": lambda x, z: SLOPE * z,
    "down": lambda x, z: -SLOPE * z,
    "across": lambda x, z: SLOPE * x,
    "upstairs": lambda x, z: 0.12 * np.floor(z / 0.37),
    "downstairs": lambda x, z: -0.12 * np.floor(z / 0.37),
}


def ankles(robot):
    return robot.find("Foot.L"), robot.find("Foot.R")


def sole(foot):
    """The world positions of a foot's heel, middle and toe."""
    return foot.to_world([(0, -ANKLE_HEIGHT, z) for z in (-0.05, 0.035, 0.12)])


def spawn_with_foot_ik(scene, ground, **pose):
    robot = scene.spawn(qt.assets.character(), **pose)
    return robot, robot.plant_feet(ground)


def test_flat_ground_at_the_clips_floor_changes_nothing(scene):
    (robot, _), plain = spawn_with_foot_ik(scene, 0), scene.spawn(qt.assets.character())
    for actor in robot, plain:
        actor.play("Idle")
    for _ in range(20):
        scene.update(1 / 30)
        close([node.world_position for node in robot.nodes], [node.world_position for node in plain.nodes], 1e-3)


@pytest.mark.parametrize("scale", [1, 0.01, 50, (-1, 1, 1), (1.5, 1, 0.7)])
def test_soles_lie_on_a_slope_from_the_first_read_under_any_scale(scene, scale):
    robot, _ = spawn_with_foot_ik(scene, GROUNDS["across"], scale=scale, rotation=Y(25))
    for _ in range(2):
        for foot in ankles(robot):
            x, y, z = sole(foot).T
            close(y, SLOPE * x, 2e-3 * np.max(scale))
        assert robot.find("Hips").position[1] < 0.5
        scene.update(1 / 60)


@pytest.mark.parametrize("ground", GROUNDS)
@pytest.mark.parametrize(
    ("clip", "speed", "period", "contact_fraction"), [("Walk", 0.9, 0.75, 0.58), ("Run", 2.7, 0.5, 0.25)]
)
def test_foot_locking_holds_a_sole_on_the_ground_though_the_actors_speed_is_wrong(
    scene, ground, clip, speed, period, contact_fraction
):
    height = GROUNDS[ground]
    robot, _ = spawn_with_foot_ik(scene, height)
    robot.play(clip)
    foot, landed, checked = ankles(robot)[0], None, 0
    for frame in range(1, 180):
        robot.position = 0, height(0, speed * frame / 60), speed * frame / 60
        scene.update(1 / 60)
        if frame > 10 and 0.04 < frame / 60 / period % 1 < contact_fraction - 0.04:
            x, y, z = sole(foot).T
            landed, checked = z if landed is None else landed, checked + 1
            close(y, height(x, z), 0.02 * LEG_LENGTH)
            close(z, landed, 0.01 * LEG_LENGTH)
        else:
            landed = None
    assert checked > 20


def test_the_hips_rise_smoothly_though_the_actor_jumps_up_each_stair(scene):
    robot, _ = spawn_with_foot_ik(scene, GROUNDS["upstairs"])
    robot.play("Walk")
    hips = []
    for frame in range(180):
        robot.position = 0, GROUNDS["upstairs"](0, 0.8 * frame / 60), 0.8 * frame / 60
        scene.update(1 / 60)
        hips.append(robot.find("Hips").world_position[1])
    assert hips[-1] > 1.05 and np.abs(np.diff(hips)).max() < 0.05


def test_turning_on_the_spot_keeps_the_feet_locked_and_then_takes_catch_up_steps(scene):
    robot, _ = spawn_with_foot_ik(scene, 0)
    robot.play("Idle")
    foot, heights = ankles(robot)[0], []
    for frame in range(150):
        robot.rotation = Y(min(2 * frame, 180))
        scene.update(1 / 60)
        heights.append(foot.world_position[1])
        if frame == 2:
            before = sole(foot)
        if frame == 12:
            close(sole(foot), before, 2e-3)
    assert max(heights) > ANKLE_HEIGHT + 0.02 and foot.world_position[0] < -0.06
    close(heights[-1], ANKLE_HEIGHT, 2e-3)


def test_foot_ik_fades_out_in_the_air_and_ignores_walls_and_holes(scene):
    airborne, _ = spawn_with_foot_ik(scene, 0, position=(0, 1, 0))
    beside = spawn_with_foot_ik(scene, lambda x, z: np.where(x > 0.05, 3.0, np.where(x < -0.05, np.nan, 0)))[0]
    far = scene.spawn(qt.assets.character(), position=(0, 5, 0))
    far.plant_feet(0, drop=math.inf)
    scene.update(0.1)
    for robot, height in (airborne, 1), (beside, 0), (far, 0):
        close([foot.world_position[1] for foot in ankles(robot)], [height + ANKLE_HEIGHT] * 2, 1e-3)


def test_a_nodes_meshes_are_ground_as_they_are_added_and_removed(scene):
    level = scene.add("level")
    ramp = scene.add("ramp", parent=level, mesh=qt.shapes.plane(4), rotation=X(-20), scale=(2, 1, 1))
    scene.add("roof", parent=level, mesh=qt.shapes.plane(4), position=(0, 2, 0))
    robot, _ = spawn_with_foot_ik(scene, level, parent=level)
    left, right = ankles(robot)
    close(sole(left)[:, 1], SLOPE * sole(left)[:, 2], 2e-3)
    ramp.remove()
    scene.add("block", parent=level, mesh=qt.shapes.box((0.2, 0.2, 1)), position=(0.12, 0, 0))
    for _ in range(30):
        scene.update(1 / 60)
    close([sole(left)[:, 1], sole(right)[:, 1]], [[0.1] * 3, [0] * 3], 2e-3)


def test_locked_feet_follow_a_moving_platform(scene):
    raft = scene.add("raft", mesh=qt.shapes.plane(4))
    robot, _ = spawn_with_foot_ik(scene, raft, parent=raft)
    robot.play("Idle")
    for frame in range(60):
        raft.position, raft.rotation = (0.002 * frame, 0.01 * frame, 0), Y(frame / 4)
        scene.update(1 / 60)
        close(raft.to_local(ankles(robot)[0].world_position), (0.095, ANKLE_HEIGHT, 0), 2e-3)
    raft.mesh = None
    scene.update(1 / 60)
    close(raft.to_local(ankles(robot)[0].world_position), (0.095, ANKLE_HEIGHT, 0), 2e-3)


def test_a_crowd_queries_its_ground_once_an_update_and_a_scalar_function_works_too(scene):
    calls = []

    def hills(x, z):
        calls.append(np.size(x))
        return 0.2 * np.sin(x + z)

    positions = [(k, 0.2 * math.sin(k), 0) for k in range(20)]
    crowds = [scene.spawn_group(qt.assets.character(), positions) for _ in range(2)]
    feet = crowds[0].plant_feet(hills)
    crowds[1].plant_feet(lambda x, z: 0.2 * math.sin(x + z))
    calls.clear()
    scene.update(1 / 60)
    assert len(calls) == 1
    close(crowds[0].find("Foot.L").world_position, crowds[1].find("Foot.L").world_position)
    crowds[0][3].remove()
    feet[0].remove()
    scene.update(1 / 60)
    assert calls[1] == calls[0] * 18 // 20
    close(crowds[0][4:].find("Foot.L").world_position, crowds[1][4:].find("Foot.L").world_position)


def test_reading_a_pose_changes_nothing_and_removal_restores_the_animated_pose():
    def walk_upstairs(reading):
        scene = qt.Scene()
        robot = scene.spawn(qt.assets.character())
        robot.find("Hips").override(position=(0, 0.47, 0), weight=0.5)
        modifiers = [robot.plant_feet(GROUNDS["upstairs"]), robot.find("Antenna").spring()]
        robot.play("Walk")
        for frame in range(70):
            if reading:
                robot.position = 0.1, 0.1, frame % 3
                robot.skin_matrices()
            robot.position = 0, GROUNDS["upstairs"](0, frame / 70), frame / 70
            scene.update(1 / 60)
        pose = robot.skin_matrices()
        robot.position = robot.position
        close(robot.skin_matrices(), pose, 1e-6)
        for modifier in modifiers:
            modifier.remove()
        same([node.rotation for node in robot.nodes], [node.animated.rotation for node in robot.nodes], 1e-6)
        return pose

    close(walk_upstairs(True), walk_upstairs(False), 0)


def test_snap_unlocks_the_feet(scene):
    robot, _ = spawn_with_foot_ik(scene, 0)
    for _ in range(3):
        scene.update(1 / 60)
    robot.position = 0.05, 0, 0
    robot.snap()
    scene.update(1 / 60)
    close(ankles(robot)[0].world_position, (0.145, ANKLE_HEIGHT, 0), 1e-3)


def test_a_quadruped_plants_all_four_feet(scene):
    nodes = [qt.ModelNode("Body", position=(0, 0.5, 0))]
    for name, x, z in ("Front.L", 0.2, 0.4), ("Front.R", -0.2, 0.4), ("Hind.L", 0.2, -0.4), ("Hind.R", -0.2, -0.4):
        top = len(nodes)
        nodes += [qt.ModelNode(f"Thigh{name}", 0, position=(x, 0, z))]
        nodes += [qt.ModelNode(f"Shin{name}", top, position=(0, -0.25, 0.1))]
        nodes += [qt.ModelNode(f"Paw{name}", top + 1, position=(0, -0.25, -0.1))]
    dog = scene.spawn(qt.Model(nodes))
    dog.plant_feet(GROUNDS["up"])
    x, y, z = np.array([node.world_position for node in dog.nodes[3::3]]).T
    close(y, SLOPE * z, 2e-3)


def test_bad_grounds_and_feet_raise_and_change_nothing(scene):
    robot, feet = spawn_with_foot_ik(scene, 0.1)
    for call, message in [
        (lambda: robot.plant_feet("floor"), "ground must be"),
        (lambda: robot.plant_feet(scene.add("empty")), "no mesh"),
        (lambda: robot.plant_feet(lambda x, z: "high"), "must return a height"),
        (lambda: robot.plant_feet(lambda x: 0), "argument"),
        (lambda: robot.plant_feet(0, feet=["Foot.L", "Shin.L"]), "thigh and a shin"),
        (lambda: robot.plant_feet(0, drop=0), "drop"),
        (lambda: robot.find("Hips").plant_feet(0), "for an actor"),
        (lambda: scene.spawn(qt.assets.aeroplane()).plant_feet(0), "feet="),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            call()
    scene.update(0.1)
    close(ankles(robot)[0].world_position[1], 0.1 + ANKLE_HEIGHT, 1e-3)


@pytest.mark.parametrize("error", [KeyError, KeyboardInterrupt])
def test_a_height_function_that_raises_under_a_foot_leaves_the_earlier_foot_ik(scene, error):
    def half_a_map(x, z):
        if np.any(x < 0):
            raise error("off the map")
        return 0 * x

    robot, feet = spawn_with_foot_ik(scene, 0.1)
    with pytest.raises(error, match="off the map"):
        robot.plant_feet(half_a_map)
    scene.update(0.1)
    close(ankles(robot)[0].world_position[1], 0.1 + ANKLE_HEIGHT, 1e-3)
    feet.remove()
    close(ankles(robot)[0].world_position[1], ANKLE_HEIGHT, 1e-3)


def test_a_second_foot_ik_replaces_the_first_and_probes_from_the_animated_pose(scene):
    robot, _ = spawn_with_foot_ik(scene, GROUNDS["up"])
    for frame in range(5):  # The locked feet are left behind.
        robot.position = 0, 0, 0.02 * frame
        scene.update(1 / 60)

    def bowl(x, z):
        return z * z

    robot.plant_feet(bowl)
    fresh, _ = spawn_with_foot_ik(scene, bowl, position=robot.position)
    close(robot.skin_matrices(), fresh.skin_matrices(), 1e-6)


def test_a_scene_recovers_from_a_height_function_that_raises(scene):
    failing = []
    robot, _ = spawn_with_foot_ik(scene, lambda x, z: 0 * x + 0.1 / (not failing))
    failing.append(True)
    with pytest.raises(ZeroDivisionError):
        scene.update(0.1)
    failing.clear()
    scene.update(0.1)
    close(ankles(robot)[0].world_position[1], 0.1 + ANKLE_HEIGHT, 1e-3)


def test_a_leg_with_a_non_uniform_scale_still_lands(scene):
    robot = scene.spawn(qt.assets.character())
    robot.find("Thigh.L").scale, robot.find("Hips").position = (1, 1.1, 1), (0, 0.564, 0)
    robot.plant_feet(0.03, feet=["Foot.L"])
    close(robot.find("Foot.L").world_position, (0.095, 0.03 + ANKLE_HEIGHT, 0), 0.01 * LEG_LENGTH)


def test_a_foot_longer_than_a_tread_clears_the_riser_and_overhangs(scene):
    robot, _ = spawn_with_foot_ik(scene, lambda x, z: 0.08 * (z > 0.11) - 0.08 * (z < -0.1))
    close(sole(ankles(robot)[0])[:, 1], [0] * 3, 1e-3)
    assert sole(ankles(robot)[0])[2, 2] < 0.11
