"""Retargeting, against poses that are computed independently for each body, with SciPy."""

import dataclasses

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import quatrain as qt
from quatrain.editing.humanoid import Humanoid
from quatrain.editing.retargeting import retarget
from quatrain.model.expressions import Expression
from support import X, Y, Z, close, random_model, same
from support.bodies import LIMB, Body, dance, mirrored_bends

Z_UP = Rotation.from_euler("x", 90, degrees=True)
BACKWARDS = Rotation.from_euler("y", 180, degrees=True)
STUBBY = (0.6, 0.4, 1.1, 0.8, 0.7, 1.5, 1.2)
CHECKED = ["hips", "head", *(side + part for side in ("left", "right") for part in LIMB[1:7])]
FINGERS = ["leftIndexProximal", "rightIndexIntermediate", "leftLittleDistal"]

RIGS = {
    "plain": {},
    "A-pose, other axes": {"pose": "A", "axes": "random"},
    "arms down, in centimetres": {"pose": "I", "unit": 100},
    "Z up": {"orientation": Z_UP, "axes": "random"},
    "facing -Z, stubby": {"orientation": BACKWARDS, "proportions": STUBBY},
    "saved in mid-kick": {"rest": "kick", "axes": "random"},
    "one spine joint": {"spine": 1},
    "five spine joints": {"spine": 5, "axes": "random"},
    "twist bones in line": {"extras": {"split", "controls", "props"}, "axes": "random"},
    "thighs on the spine": {"extras": {"biped"}, "pose": "A"},
    "feet on the root": {"extras": {"loose feet"}, "axes": "random"},
    "limbs on the root": {"extras": {"loose limbs", "split"}, "axes": "random"},
    "no hierarchy": {"extras": {"flat"}, "pose": "A"},
    "no skin": {"skinned": False, "orientation": Z_UP},
}


def max_angle_error(got, wanted, keys):
    """The largest error of some joints' rotations, in degrees."""
    return max(np.degrees((got[key][0].inv() * wanted[key][0]).magnitude()) for key in keys)


def assert_retargets(source, target, keys=CHECKED, degrees=0.01):
    clip = retarget(source.clip(), source.model, target.model)
    start = target.sampled_pose(clip, 0)["rightUpperLeg"][1] - target.expected_pose(0)["rightUpperLeg"][1]
    for time in 0, 0.25, 0.625, 1:
        got, wanted = target.sampled_pose(clip, time), target.expected_pose(time)
        assert max_angle_error(got, wanted, keys) < degrees
        assert got["rightFoot"][1][1] == pytest.approx(0.08, abs=0.003)
        for key in "rightUpperLeg", "leftFoot", "rightFoot":
            close((got[key][1] - wanted[key][1] - start)[[0, 2]], 0, 0.01)
    close(start[[0, 2]], 0, 0.01)


@pytest.mark.parametrize("kind", RIGS)
def test_every_joint_rotates_and_rolls_as_the_sources_does(kind):
    unusual, standard = Body("unreal", **RIGS[kind], seed=1), Body("mixamo", axes="random", proportions=0.9)
    assert_retargets(standard, unusual)
    assert_retargets(unusual, standard)


def test_fingers_curl_alike_from_any_pose_and_axes():
    assert_retargets(Body("daz", {"fingers"}, pose="A", axes="random"), Body("unnamed", {"fingers"}, pose="I"), FINGERS)


@pytest.mark.parametrize("seed", range(3))
def test_a_degenerate_rest_pose_is_inferred_from_the_motion(seed):
    source = Body("mixamo", {"fingers"}, axes="bones", skinned=False, seed=seed)
    assert_retargets(source, Body("unreal", {"fingers"}, pose="A"), CHECKED + FINGERS, 1)


def test_a_spine_of_another_length_bends_evenly_to_the_same_chest():
    def bow(t):
        return {"spine": (60 * t, 0, 0)}, np.zeros(3)

    source, target = Body(spine=1), Body("unreal", spine=5)
    got = target.sampled_pose(retarget(source.clip(bow), source.model, target.model), 1)
    keys = "hips", "spine", "back_a", "chest", "back_b", "upperChest"
    angles = [np.degrees(got[key][0].magnitude()) for key in keys]
    close([angles[0], angles[-1]], [0, 60], 1e-3)
    assert np.diff(angles).min() > 8 and np.diff(angles).max() < 20


def static_motion(bends, lift=0.0):
    return lambda t: (bends, np.array([0, lift, 0]))


@pytest.mark.parametrize(
    ("extras", "joint", "degrees"), [({"twists"}, "leftLowerArm_twist", 50), (set(), "leftLowerArm", 30)]
)
def test_a_wrists_twist_is_distributed_along_the_forearm(extras, joint, degrees):
    source, target = Body(skinned=False), Body("unreal", extras, axes="random")
    got = target.sampled_pose(
        retarget(source.clip(static_motion(mirrored_bends(Hand=(100, 0, 0)))), source.model, target.model), 0
    )
    close(got["leftHand"][0].as_rotvec(degrees=True), (100, 0, 0), 0.01)
    close(got[joint][0].as_rotvec(degrees=True), (degrees, 0, 0), 0.01)


def test_shoulders_drop_with_the_arms_when_the_source_has_no_clavicles():
    target = Body()
    got = target.sampled_pose(retarget("Idle", qt.assets.character(), target.model), 0)
    for side in "left", "right":
        assert (
            0.01
            < target.joints[side + "UpperArm"][1][1] - got[side + "UpperArm"][1][1] + got["hips"][1][1] - 0.96
            < 0.04
        )


def test_toes_that_the_source_lacks_stay_above_the_floor():
    source, target = Body(), Body("unreal")
    toeless = Humanoid.find(source.model, {"leftToes": None, "rightToes": None})
    clip = retarget(source.clip(static_motion(mirrored_bends(Foot=(50, 0, 0)), 0.08)), toeless, target.model)
    assert target.sampled_pose(clip, 0)["leftToes_end"][1][1] > 0.01


def test_a_fall_stays_in_the_air_but_a_capture_is_brought_to_the_floor():
    target = Body("unreal", proportions=STUBBY)
    character, capture = Body(), Body(skinned=False)
    falling = character.clip(static_motion(mirrored_bends(Foot=(40, 0, 0)), 1.0))
    assert (
        target.sampled_pose(retarget(falling, character.model, target.model), 0)["leftFoot"][1][1]
        > 0.08 + 0.9 * target.leg
    )
    misplaced = capture.clip(lambda t: ({}, np.array([5.0, 0.7, -3.0])))
    close(target.sampled_pose(retarget(misplaced, capture.model, target.model), 0)["leftFoot"][1], (0.135, 0.08, 0))


def slowed(clip, factor):
    tracks = [
        qt.Track(t.target, rotation=qt.RotationCurve(t.rotation.times * factor, t.rotation.rotations, "slerp"),
                 position=qt.VectorCurve(t.position.times * factor, t.position.values))
        for t in clip.tracks
    ]  # fmt: skip
    return qt.Clip(tracks)


@pytest.mark.parametrize(
    ("lift", "kept"),
    [(lambda t: 0.2 * t, 0), (lambda t: 0.25 * (t == 0.5), 0.25), (lambda t: t, 0.47)],
    ids=["drift", "jump", "ladder"],
)
def test_a_captures_floor_may_drift_but_a_jump_or_a_climb_is_kept(lift, kept):
    source, target = Body(skinned=False), Body("unreal")
    clip = slowed(source.clip(lambda t: ({}, np.array([0, lift(t), 0])), 17), 6)
    ankle = target.sampled_pose(retarget(clip, source.model, target.model), 3)["leftFoot"][1][1]
    assert (ankle - 0.08) / target.leg == pytest.approx(kept, abs=0.03)


def test_planted_feet_do_not_slide_on_other_legs():
    robot, target = qt.assets.character(), Body(proportions=(1.4, 0.6, 1, 1, 1, 1, 1))
    times = np.linspace(0.03, 0.4, 12)  # The left foot is down, and goes back as on a treadmill.
    slides = []
    for plant_feet in False, True:
        clip = retarget("Walk", robot, target.model, plant_feet=plant_feet)
        ankles = target.model.sample(clip, times).world_positions[:, target.index["leftFoot"]]
        slides.append(np.ptp(ankles + np.outer(times, (0, 0, qt.assets.WALK_SPEED * target.leg / 0.44)), axis=0).max())
    assert slides[0] > 0.03 and slides[1] < 0.005
    ends = target.model.sample(clip, [0, clip.duration]).world_positions
    close(ends[0], ends[1], 2e-3)


def test_a_planted_foot_stays_put_while_wider_hips_turn_over_it():
    def swivel(t):
        yaw = Rotation.from_euler("y", 60 * t, degrees=True)
        bends = dance(0)[0] | {"hips": (0, 60 * t, 0)}
        return bends, (yaw.apply((0.09, 0, 0)) - (0.09, 0, 0)) / 0.84 + (0, dance(0)[1][1], 0)

    source, target = Body(), Body("unreal", proportions=STUBBY)
    for plant_feet, least, most in (False, 0.05, 1), (True, 0, 0.003):
        clip = retarget(source.clip(swivel), source.model, target.model, plant_feet=plant_feet)
        assert least <= np.ptp([target.sampled_pose(clip, t)["rightFoot"][1] for t in (0, 0.5, 1)], axis=0).max() < most


def test_foot_locking_bends_an_overextended_knee_forwards():
    # The right foot is just off the floor. The hips come down to plant it, so the left leg must bend.
    bends = {"leftUpperLeg": (2, 0, 0), "leftLowerLeg": (-4, 0, 0), "leftFoot": (2, 0, 0), "rightUpperLeg": (0, 0, -9)}
    source, target = Body(), Body("unreal")
    got = target.sampled_pose(
        retarget(source.clip(static_motion(bends)), source.model, target.model, plant_feet=True), 0.5
    )
    hip, knee, ankle = (got["left" + bone][1] for bone in ("UpperLeg", "LowerLeg", "Foot"))
    assert knee[2] - (hip[2] + ankle[2]) / 2 > 0.01


def test_the_result_is_a_plain_clip_that_keeps_its_name_and_events_and_can_be_saved(tmp_path):
    source, target = Body(), qt.assets.character()
    clip = retarget(source.clip(), source.model, target)
    assert (type(clip), clip.name, clip.duration, clip.events) == (qt.Clip, "dance", 1, {"beat": (0.25, 0.75)})
    assert clip.reduce(0.01).key_count < clip.key_count
    qt.save(target.with_clips([clip]), tmp_path / "hero.glb")
    again = qt.load(tmp_path / "hero.glb")
    close(again.sample("dance", 0.3).world_positions, target.sample(clip, 0.3).world_positions)


def with_new_root(model, **root):
    """A model whose root is changed, with its hips rotated and moved back so that it stands as before."""
    top = next(k for k, node in enumerate(model.nodes) if node.name == "Armature")
    undo = root.get("rotation", qt.Quaternion()).inverse()
    nodes = [
        dataclasses.replace(node, rotation=undo * node.rotation, position=undo.rotate(node.position))
        if node.parent == top else node
        for node in model.nodes
    ]  # fmt: skip
    nodes[top] = dataclasses.replace(nodes[top], **root)
    return qt.Model(nodes)


def test_one_skeleton_under_another_root_keeps_the_clips_own_curves():
    body = Body(extras={"twists", "controls"})
    names = [dataclasses.replace(node, name=node.name.replace("rig7", "rig")) for node in body.model.nodes]
    other, clip = with_new_root(qt.Model(names), rotation=X(90), scale=0.01), body.clip()
    result = retarget(clip, body.model, other)
    close(100 * other.sample(result, 0.25).world_positions, body.model.sample(clip, 0.25).world_positions)
    curves = [{t.rotation for t in c.tracks if t.target.endswith("ForeArm_twist")} for c in (clip, result)]
    assert curves[0] == curves[1] != set()


def test_bones_that_differ_only_in_their_roll_are_not_taken_for_one_skeleton():
    source, target = Body(), Body()
    target.joint_axes["leftLowerArm"] = Rotation.from_euler("x", 90, degrees=True)
    target.model = target.build_model()
    assert_retargets(source, target)


def test_a_mirrored_character_moves_its_own_left_as_the_source_does():
    source, target = Body(), Body("unreal")
    mirrored = with_new_root(target.model, scale=(-1, 1, 1))
    positions = mirrored.sample(retarget(source.clip(), source.model, mirrored), 0.25).world_positions
    for part in LIMB[1:]:
        close(positions[target.index["right" + part]], target.expected_pose(0.25)["left" + part][1], 1e-3)


def test_an_arm_that_is_a_mirrored_copy_of_the_other_moves_as_any_arm():
    source, target = Body(), Body("unreal", skinned=False)
    nodes = list(target.model.nodes)
    for part in LIMB[:4]:
        node = nodes[target.index["right" + part]]
        change = {"scale": (-1, 1, 1)} if part == "Shoulder" else {"position": np.abs(node.position)}
        nodes[target.index["right" + part]] = dataclasses.replace(node, **change)
    model = qt.Model(nodes)
    positions = model.sample(retarget(source.clip(), source.model, model), 0.25).world_positions
    close(positions[target.index["rightHand"]], target.expected_pose(0.25)["rightHand"][1], 1e-3)


def test_extra_joints_follow_those_of_the_same_name():
    def swish(t):
        return {"tail1": (0, 40 * t, 0)}, np.zeros(3)

    source, target = Body(extras={"props"}), Body(extras={"props"}, axes="random", proportions=STUBBY)
    clip = retarget(source.clip(swish), source.model, target.model)
    assert (
        max_angle_error(target.sampled_pose(clip, 1), target.expected_pose(1, swish), ["tail0", "tail1", "tail2"])
        < 0.01
    )


def test_a_skinned_joint_outside_the_body_follows_the_nearest_bone():
    source, target = Body(), Body("unreal", {"twists"})
    twist, nodes = target.index["leftUpperLeg_twist"], list(target.model.nodes)
    nodes[twist] = dataclasses.replace(nodes[twist], parent=None, position=target.joints["leftUpperLeg_twist"][1])
    model = qt.Model(nodes)
    positions = model.sample(retarget(source.clip(), source.model, model), 0.25).world_positions
    close(positions[twist], target.expected_pose(0.25)["leftUpperLeg_twist"][1], 1e-3)


def animal(names, size, axes):
    """A body with a neck and a tail, whose joints all have the given axes."""
    offsets = [(0, size, 0), *axes.inverse().rotate([(0, 0, size), (0, -size, 0), (0, 0, -size)])]
    return qt.Model(
        qt.ModelNode(name, 0 if k else None, position=offset, rotation=qt.Quaternion() if k else axes)
        for k, (name, offset) in enumerate(zip(names, offsets, strict=True))
    )


@pytest.mark.parametrize("names", [("cuerpo", "cuello", "pata", "cola"), ("body", "neck", "paw", "tail")])
def test_animals_are_matched_by_bone_maps_or_else_by_names(names):
    cat, dog = animal(("body", "neck", "paw", "tail"), 1, qt.Quaternion()), animal(names, 3, Z(70) * X(20))
    wag = qt.RotationCurve([0, 1], [Y(0), Y(50)])
    tracks = [qt.Track("body", position=qt.VectorCurve([0, 1], [(0, 1, 0), (0, 1, 2)]))]
    clip = qt.Clip(tracks + [qt.Track(name, rotation=wag) for name in ("neck", "paw", "tail")])
    parts = "hips", "head", "paw", "tail"
    maps = [Humanoid(model, dict(zip(parts, range(4), strict=True))) for model in (cat, dog)]
    pose = dog.sample(retarget(clip, *((cat, dog) if names[0] == "body" else maps)), 1)
    same(pose.world_rotations[3], Y(50) * Z(70) * X(20))
    close(pose.world_positions[0], (0, 3, 6))


def test_any_model_plays_its_own_clip_unchanged():
    model = random_model(morphs=2)
    clip = retarget("wiggle", model, qt.Model(model.nodes))
    close(model.sample(clip, 0.4).world_positions, model.sample("wiggle", 0.4).world_positions, 1e-12)
    close(next(t.weights for t in clip.tracks if t.weights)(0.4), model.clips[0].tracks[-1].weights(0.4), 1e-9)


def test_stepped_keys_still_jump():
    robot, target = qt.assets.character(), Body()
    clip = qt.Clip([qt.Track("Head", rotation=qt.RotationCurve([0, 0.5, 1], [Y(0), Y(60), Y(0)], "step"))])
    result = retarget(clip, robot, target.model)
    same([target.sampled_pose(result, time)["head"][0].as_quat() for time in (0.499, 0.5)], [Y(0), Y(60)])


def with_face(model, names, **details):
    mesh = qt.Mesh(np.eye(3), morph_positions=np.ones((len(names), 3, 3)), morph_names=names)
    return model.replace(nodes=[*model.nodes, qt.ModelNode("+".join(names), parts=((mesh, None),))], **details)


def test_morph_targets_are_matched_by_name():
    source, target = with_face(Body().model, ("smile", "frown")), with_face(Body("unreal").model, ("pout", "smile"))
    clip = qt.Clip([qt.Track("smile+frown", weights=qt.VectorCurve([0, 1], [(0, 0), (0.8, 0.3)]))])
    close(next(t.weights for t in retarget(clip, source, target).tracks if t.target == "pout+smile")(1), (0, 0.8))


def test_vrm_expressions_are_retargeted():
    source, target = Body().model, Body("unreal").model
    source = source.replace(
        nodes=[*source.nodes, qt.ModelNode("joy")], expressions={"happy": Expression(driver=len(source.nodes))}
    )
    target = with_face(target, ("grin",), expressions={"happy": Expression(((len(target.nodes), 0, 0.5),))})
    clip = qt.Clip([qt.Track("joy", position=qt.VectorCurve([0, 1], [(0, 0, 0), (1, 0, 0)]))])
    close(next(t.weights for t in retarget(clip, source, target).tracks if t.target == "grin")(1), 0.5)


@pytest.mark.parametrize("duration", [0, 0.01, 5])
def test_a_single_pose_or_an_empty_clip_is_retargeted(duration):
    source, target = Body(skinned=False), Body("unreal", pose="A")
    got = target.sampled_pose(retarget(qt.Clip(duration=duration), source.model, target.model, plant_feet=True), 0)
    assert max_angle_error(got, target.expected_pose(0, static_motion({})), CHECKED) < 0.5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (lambda robot: ("Walk", robot, qt.assets.aeroplane()), "cannot find a humanoid in 'aeroplane'"),
        (lambda robot: ("wiggle", random_model(), robot), "cannot find a humanoid in 'tangle'"),
        (lambda robot: (random_model().clips[0], robot, robot), "clip 'wiggle' is not for the source"),
        (lambda robot: ("walk!", robot, robot), "did you mean 'Walk'"),
        (lambda robot: (9, robot, robot), "there is no clip 9"),
        (lambda robot: (robot, robot, robot), "clip must be a Clip"),
        (lambda robot: ("Walk", robot, qt.Scene().spawn(robot)), "target must be a Model or a Humanoid, not Actor"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        retarget(*arguments(qt.assets.character()))
