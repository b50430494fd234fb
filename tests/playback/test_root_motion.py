"""Root motion moves the actor instead of its root joint. It never changes the shape or the path of the mesh."""

import numpy as np
import pytest

import quatrain as qt
from support import IDENTITY, X, Y, Z, close, same, trs

TIMES = np.linspace(0, 2, 61)
RIGS = {
    "plain": {},
    "centimetres, Z up": {"rotation": X(-90), "scale": 0.01},
    "mirrored": {"rotation": Y(30), "scale": (-1, 1, 1)},
    "off centre": {"position": (3, 0, -2), "scale": 2},
}
#: Each gives the root joint's path, and its rotation as YXZ angles in degrees.
MOTIONS = {
    "walk": lambda t: ((0 * t, 1 + 0.05 * np.sin(9 * t), 1.5 * t), (5 * np.sin(6 * t), 0 * t, 0 * t)),
    "far circle": lambda t: ((7 - np.cos(2 * t), 1 + 0 * t, np.sin(2 * t) - 4), (np.degrees(2 * t), 0 * t, 0 * t)),
    "back flip": lambda t: ((0 * t, 1 + t * (2 - t), -t), (0 * t, -180 * t, 4 * np.sin(np.pi * t / 2))),
    "cartwheel": lambda t: ((-t, 1 + 0 * t, 0 * t), (0 * t, 3 * np.sin(np.pi * t / 2), 180 * t)),
}


def make_model(motion, rig="plain"):
    """An animator's rig: an IK control that skins no vertex comes first, and the feet are siblings of the pelvis."""
    top = qt.ModelNode("armature", **RIGS[rig])
    to_armature = np.linalg.inv(qt.quat.compose(top.position, top.rotation, top.scale))
    path, angles = (np.column_stack(columns) for columns in MOTIONS[motion](TIMES))
    orientations = qt.quat.from_euler("YXZ", angles, degrees=True)
    offsets = {"control": (0, 0, 5), "pelvis": (0, 0, 0), "foot.L": (0.2, -0.9, 0), "foot.R": (-0.2, -0.9, 0.1)}
    nodes, tracks = [top], []
    for name, offset in offsets.items():
        world = qt.quat.compose(path + qt.quat.rotate(orientations, offset), orientations)
        positions, rotations, scales = qt.quat.decompose(to_armature @ world)
        nodes.append(qt.ModelNode(name, 0, position=positions[0], rotation=rotations[0], scale=scales[0]))
        curves = {"position": qt.VectorCurve(TIMES, positions), "rotation": qt.RotationCurve(TIMES, rotations, "slerp")}
        tracks.append(qt.Track(name, **curves))
    nodes += [qt.ModelNode("chest", 2, position=(0, 0.4, 0)), qt.ModelNode("shoulder", 5, position=(0.2, 0.2, 0))]
    tracks.append(qt.Track("shoulder", position=qt.VectorCurve([0, 2], [(0.2, 0.2, 0), (0.2, 0.22, 0)])))
    points, joints = np.random.default_rng(0).normal(0, 0.1, (15, 3)), np.repeat(np.arange(5), 12).reshape(15, 4)
    skin = qt.ModelNode(
        "skin", parts=[(qt.Mesh(points, joints=joints, weights=np.ones((15, 4))), None)], skin=qt.Skin(range(2, 7))
    )
    return qt.Model([*nodes, skin], [qt.Clip(tracks, name=motion)])


def record(model, scale=1, frames=10, **options):
    """For each frame: the skinned vertices, the pelvis's position, and the actor's position and rotation."""
    scene, samples = qt.Scene(), []
    actor = scene.spawn(model, position=(1, 0, 2), rotation=Y(25), scale=scale)
    actor.play(0, loop=False, **options)
    for _ in range(frames):
        scene.update(2 / frames)
        samples.append(
            (actor.vertices(), actor.find("pelvis").world_position, actor.position, np.array(actor.rotation))
        )
    return [np.array(column) for column in zip(*samples, strict=True)]


@pytest.mark.parametrize("motion", MOTIONS)
@pytest.mark.parametrize("rig", RIGS)
@pytest.mark.parametrize("scale, root_turn", [(1, True), (0.01, True), ((-2, 2, 2), True), ((1, 2, 3), False)])
def test_the_mesh_follows_the_same_path_up_to_a_fixed_offset_and_stays_over_the_actor(motion, rig, scale, root_turn):
    model, size = make_model(motion, rig), np.abs(scale).max()
    expected = record(model, scale)[0]
    skin, pelvis, positions, rotations = record(model, scale, root_motion=True, root_turn=root_turn)
    close(skin - skin[0, 0], expected - expected[0, 0], 2e-3 * size)
    close(pelvis[:, ::2], positions[:, ::2], 1e-3 * size)
    close(positions[:, 1], 0)
    if not root_turn:
        same(rotations, Y(25))


@pytest.mark.parametrize("motion", ["back flip", "cartwheel"])
def test_a_somersault_does_not_rotate_the_actor(motion):
    same(record(make_model(motion), frames=40, root_motion=True)[3], Y(25), np.radians(15))


def test_turning_on_the_spot_far_from_the_origin_goes_nowhere(scene):
    spin = qt.RotationCurve([0, 1, 2], [IDENTITY, Y(-120), Y(-240)], "slerp")
    clip = qt.Clip([qt.Track("hips", rotation=spin, position=qt.VectorCurve([0], [(-20, 1, 35)]))])
    actor = scene.spawn(qt.Model([qt.ModelNode("hips")]))
    actor.play(clip, root_motion=True)
    scene.update(5)
    close(actor.position, (0, 0, 0), 1e-3)
    same(actor.rotation, Y(-600))


@pytest.mark.parametrize("scale", [1, 0.3, (1, 1, -1)])
def test_applying_the_reported_root_motion_by_hand_gives_the_same_result(scene, scale):
    model = make_model("far circle")
    applied, manual = (scene.spawn(model, rotation=Z(10), scale=scale) for _ in range(2))
    manual.apply_travel = False
    for actor in applied, manual:
        actor.play(0, root_motion=True, fade=0.5)
    for _ in range(9):
        before = manual.matrix
        scene.update(0.3)
        close(manual.matrix, before)
        manual.translate(manual.travel.offset)
        manual.rotate(manual.travel.turn)
    close(manual.vertices(), applied.vertices(), 1e-4)
    manual.stop()
    scene.update(0.1)
    close(manual.travel.offset, (0, 0, 0))


def straight_walk(speed):
    return qt.Clip([qt.Track("hips", position=qt.VectorCurve([0, 0.5], [(0, 1, 0), (speed / 2, 1, 0)]))])


@pytest.mark.parametrize("steps", [1, 3, 100])
@pytest.mark.parametrize(
    "change, distance",
    [
        (lambda actor: actor.stop(fade=0.6), 2 * 0.3),
        (lambda actor: actor.play(straight_walk(6), root_motion=True, fade=0.5), 4 * 0.5 + 6 * 0.5),
        (lambda actor: actor.play(straight_walk(6), root_motion=True, layer=3), 6),
        (lambda actor: actor.play(straight_walk(6), root_motion=True, layer=1, weight=0.25), 3),
        (lambda actor: actor.play(straight_walk(0), layer=1, fade=1), 1),
        (lambda actor: actor.play(straight_walk(6), layer=1, mask="head"), 2),
        (lambda actor: actor.play(straight_walk(6), layer=1, additive=True), 2),
    ],
)
def test_root_motion_fades_and_is_overridden_as_a_joint_is_for_any_step(scene, steps, change, distance):
    actor = scene.spawn(qt.Model([qt.ModelNode("hips"), qt.ModelNode("head", 0)]))
    actor.play(straight_walk(2), root_motion=True)
    change(actor)
    for _ in range(steps):
        scene.update(1 / steps)
    close(actor.position, (distance, 0, 0), 1e-4)


def walker(degrees):
    path = qt.VectorCurve([0, 0.5, 1], [(0, 1, 0), (0, 1.2, 0.5), (0, 1, 1)])
    track = qt.Track("hips", position=path, rotation=qt.RotationCurve([0, 1], [X(10), Y(degrees) * X(10)], "slerp"))
    return qt.Model([qt.ModelNode("rig"), qt.ModelNode("hips", 0)], [qt.Clip([track], name="walk")])


@pytest.mark.parametrize("steps", [1, 2, 7, 150])
def test_root_motion_is_the_same_for_any_step(scene, steps):
    actor, node = scene.spawn(walker(0), rotation=Y(90)), scene.add()
    actor.play("walk", root_motion=True)
    node.play(qt.Clip(position=qt.VectorCurve([0, 1], [(0, 0, 0), (0, 0, 1)])), root_motion=True)
    for _ in range(steps):
        scene.update(2.5 / steps)
    close([actor.position, actor.find("hips").position, node.position], [(2.5, 0, 0), (0, 1.2, 0), (0, 0, 2.5)], 1e-4)
    scene.update(-2.5)
    close(actor.position, (0, 0, 0), 1e-4)


@pytest.mark.parametrize("steps", [1, 4, 100])
def test_root_motion_includes_rotation(scene, steps):
    actor = scene.spawn(walker(60))
    actor.play("walk", root_motion="hips")
    for _ in range(steps):
        scene.update(2.5 / steps)
    one_loop = trs((0, 0, 1), Y(60))
    close(actor.find("hips").world_matrix, one_loop @ one_loop @ trs((0, 1.2, 0.5), Y(30) * X(10)), 1e-3)
    same(actor.rotation, Y(150), 1e-3)


def test_root_motion_is_weighted_and_continues_through_a_queue(scene):
    half, queued = scene.spawn(walker(0)), scene.spawn(walker(0))
    half.play("walk", root_motion=True, weight=0.5)
    queued.play("walk", root_motion=True)
    queued.queue("walk", root_motion=True, speed=2)
    scene.update(2)
    close(np.array([half.position, queued.position])[:, 2], (1, 3), 1e-4)
