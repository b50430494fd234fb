import math

import numpy as np
import pytest

import quatrain as qt
from support import X, Y, close, same

LEG, ANKLE, RISE = 0.44, 0.08, math.tan(math.radians(20))
SLOPES = {
    "up": lambda x, z: RISE * z,
    "down": lambda x, z: -RISE * z,
    "across": lambda x, z: RISE * x,
    "upstairs": lambda x, z: 0.12 * np.floor(z / 0.37),
    "downstairs": lambda x, z: -0.12 * np.floor(z / 0.37),
}


def feet_of(robot):
    return robot.find("Foot.L"), robot.find("Foot.R")


def sole(foot):
    """Its heel, middle and toe."""
    return foot.to_world([(0, -ANKLE, z) for z in (-0.05, 0.035, 0.12)])


def standing(scene, ground, **pose):
    robot = scene.spawn(qt.assets.character(), **pose)
    return robot, robot.plant_feet(ground)


def test_on_its_own_floor_nothing_changes(scene):
    (robot, _), plain = standing(scene, 0), scene.spawn(qt.assets.character())
    for actor in robot, plain:
        actor.play("Idle")
    for _ in range(20):
        scene.update(1 / 30)
        close([node.world_position for node in robot.nodes], [node.world_position for node in plain.nodes], 1e-3)


@pytest.mark.parametrize("scale", [1, 0.01, 50, (-1, 1, 1), (1.5, 1, 0.7)])
def test_soles_lie_on_a_slope_from_the_first_read_under_any_scale(scene, scale):
    robot, _ = standing(scene, SLOPES["across"], scale=scale, rotation=Y(25))
    for _ in range(2):
        for foot in feet_of(robot):
            x, y, z = sole(foot).T
            close(y, RISE * x, 2e-3 * np.max(scale))
        assert robot.find("Hips").position[1] < 0.5
        scene.update(1 / 60)


@pytest.mark.parametrize("ground", SLOPES)
@pytest.mark.parametrize(("clip", "speed", "seconds", "down"), [("Walk", 0.9, 0.75, 0.58), ("Run", 2.7, 0.5, 0.25)])
def test_a_planted_sole_is_on_the_ground_and_does_not_slide_though_the_speed_is_wrong(
    scene, ground, clip, speed, seconds, down
):
    height = SLOPES[ground]
    robot, _ = standing(scene, height)
    robot.play(clip)
    foot, landed, checked = feet_of(robot)[0], None, 0
    for frame in range(1, 180):
        robot.position = 0, height(0, speed * frame / 60), speed * frame / 60
        scene.update(1 / 60)
        if frame > 10 and 0.04 < frame / 60 / seconds % 1 < down - 0.04:
            x, y, z = sole(foot).T
            landed, checked = z if landed is None else landed, checked + 1
            close(y, height(x, z), 0.02 * LEG)
            close(z, landed, 0.01 * LEG)
        else:
            landed = None
    assert checked > 20


def test_the_hips_glide_up_stairs_that_the_actor_jumps_up(scene):
    robot, _ = standing(scene, SLOPES["upstairs"])
    robot.play("Walk")
    hips = []
    for frame in range(180):
        robot.position = 0, SLOPES["upstairs"](0, 0.8 * frame / 60), 0.8 * frame / 60
        scene.update(1 / 60)
        hips.append(robot.find("Hips").world_position[1])
    assert hips[-1] > 1.05 and np.abs(np.diff(hips)).max() < 0.05


def test_turning_on_the_spot_holds_the_feet_and_then_steps(scene):
    robot, _ = standing(scene, 0)
    robot.play("Idle")
    foot, heights = feet_of(robot)[0], []
    for frame in range(150):
        robot.rotation = Y(min(2 * frame, 180))
        scene.update(1 / 60)
        heights.append(foot.world_position[1])
        if frame == 2:
            before = sole(foot)
        if frame == 12:
            close(sole(foot), before, 2e-3)
    assert max(heights) > ANKLE + 0.02 and foot.world_position[0] < -0.06
    close(heights[-1], ANKLE, 2e-3)


def test_it_lets_go_in_the_air_and_ignores_walls_and_holes(scene):
    aloft, _ = standing(scene, 0, position=(0, 1, 0))
    beside = standing(scene, lambda x, z: np.where(x > 0.05, 3.0, np.where(x < -0.05, np.nan, 0)))[0]
    far = scene.spawn(qt.assets.character(), position=(0, 5, 0))
    far.plant_feet(0, drop=math.inf)
    scene.update(0.1)
    for robot, height in (aloft, 1), (beside, 0), (far, 0):
        close([foot.world_position[1] for foot in feet_of(robot)], [height + ANKLE] * 2, 1e-3)


def test_a_node_is_ground_and_its_changes_are_followed(scene):
    level = scene.add("level")
    ramp = scene.add("ramp", parent=level, mesh=qt.shapes.plane(4), rotation=X(-20), scale=(2, 1, 1))
    scene.add("roof", parent=level, mesh=qt.shapes.plane(4), position=(0, 2, 0))
    robot, _ = standing(scene, level, parent=level)
    left, right = feet_of(robot)
    close(sole(left)[:, 1], RISE * sole(left)[:, 2], 2e-3)
    ramp.remove()
    scene.add("block", parent=level, mesh=qt.shapes.box((0.2, 0.2, 1)), position=(0.12, 0, 0))
    for _ in range(30):
        scene.update(1 / 60)
    close([sole(left)[:, 1], sole(right)[:, 1]], [[0.1] * 3, [0] * 3], 2e-3)


def test_feet_ride_on_a_ground_that_moves(scene):
    raft = scene.add("raft", mesh=qt.shapes.plane(4))
    robot, _ = standing(scene, raft, parent=raft)
    robot.play("Idle")
    for frame in range(60):
        raft.position, raft.rotation = (0.002 * frame, 0.01 * frame, 0), Y(frame / 4)
        scene.update(1 / 60)
        close(raft.to_local(feet_of(robot)[0].world_position), (0.095, ANKLE, 0), 2e-3)
    raft.mesh = None
    scene.update(1 / 60)
    close(raft.to_local(feet_of(robot)[0].world_position), (0.095, ANKLE, 0), 2e-3)


def test_a_crowd_asks_its_ground_once_an_update_and_a_function_of_numbers_works_too(scene):
    calls = []

    def hills(x, z):
        calls.append(np.size(x))
        return 0.2 * np.sin(x + z)

    places = [(k, 0.2 * math.sin(k), 0) for k in range(20)]
    crowds = [scene.spawn_group(qt.assets.character(), places) for _ in range(2)]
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


def test_reads_change_nothing_and_removal_leaves_no_trace():
    def walked(reading):
        scene = qt.Scene()
        robot = scene.spawn(qt.assets.character())
        robot.find("Hips").override(position=(0, 0.47, 0), weight=0.5)
        made = [robot.plant_feet(SLOPES["upstairs"]), robot.find("Antenna").spring()]
        robot.play("Walk")
        for frame in range(70):
            if reading:
                robot.position = 0.1, 0.1, frame % 3
                robot.skin_matrices()
            robot.position = 0, SLOPES["upstairs"](0, frame / 70), frame / 70
            scene.update(1 / 60)
        pose = robot.skin_matrices()
        robot.position = robot.position
        close(robot.skin_matrices(), pose, 1e-6)
        for modifier in made:
            modifier.remove()
        same([node.rotation for node in robot.nodes], [node.animated.rotation for node in robot.nodes], 1e-6)
        return pose

    close(walked(True), walked(False), 0)


def test_snap_lets_go_of_held_feet(scene):
    robot, _ = standing(scene, 0)
    for _ in range(3):
        scene.update(1 / 60)
    robot.position = 0.05, 0, 0
    robot.snap()
    scene.update(1 / 60)
    close(feet_of(robot)[0].world_position, (0.145, ANKLE, 0), 1e-3)


def test_an_animal_plants_all_four(scene):
    nodes = [qt.ModelNode("Body", position=(0, 0.5, 0))]
    for name, x, z in ("Front.L", 0.2, 0.4), ("Front.R", -0.2, 0.4), ("Hind.L", 0.2, -0.4), ("Hind.R", -0.2, -0.4):
        top = len(nodes)
        nodes += [qt.ModelNode(f"Thigh{name}", 0, position=(x, 0, z))]
        nodes += [qt.ModelNode(f"Shin{name}", top, position=(0, -0.25, 0.1))]
        nodes += [qt.ModelNode(f"Paw{name}", top + 1, position=(0, -0.25, -0.1))]
    dog = scene.spawn(qt.Model(nodes))
    dog.plant_feet(SLOPES["up"])
    x, y, z = np.array([node.world_position for node in dog.nodes[3::3]]).T
    close(y, RISE * z, 2e-3)


def test_bad_grounds_and_feet_are_refused_and_change_nothing(scene):
    robot, feet = standing(scene, 0.1)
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
    close(feet_of(robot)[0].world_position[1], 0.1 + ANKLE, 1e-3)


def test_a_scene_recovers_from_a_ground_that_fails(scene):
    failing = []
    robot, _ = standing(scene, lambda x, z: 0 * x + 0.1 / (not failing))
    failing.append(True)
    with pytest.raises(ZeroDivisionError):
        scene.update(0.1)
    failing.clear()
    scene.update(0.1)
    close(feet_of(robot)[0].world_position[1], 0.1 + ANKLE, 1e-3)


def test_a_leg_that_its_clip_stretches_still_lands(scene):
    robot = scene.spawn(qt.assets.character())
    robot.find("Thigh.L").scale, robot.find("Hips").position = (1, 1.1, 1), (0, 0.564, 0)
    robot.plant_feet(0.03, feet=["Foot.L"])
    close(robot.find("Foot.L").world_position, (0.095, 0.03 + ANKLE, 0), 0.01 * LEG)


def test_a_foot_longer_than_a_tread_clears_the_riser_and_overhangs(scene):
    robot, _ = standing(scene, lambda x, z: 0.08 * (z > 0.11) - 0.08 * (z < -0.1))
    close(sole(feet_of(robot)[0])[:, 1], [0] * 3, 1e-3)
    assert sole(feet_of(robot)[0])[2, 2] < 0.11
