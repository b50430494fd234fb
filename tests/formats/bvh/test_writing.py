"""Writing BVH: a file loads with the same motion, whether its position channels replace offsets or add to them."""

from itertools import permutations

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import quatrain as qt
from quatrain.formats.bvh.writer import write_bvh
from support import IDENTITY, X, Z, apart, close, random_model, turning
from support.bvh import SAMPLE
from support.walker import walker

ORDERS = ["".join(axes) for axes in permutations("XYZ")]


@pytest.fixture
def reread(tmp_path):
    def save_and_load(model, clip=None, bvh_positions="auto", **options):
        (tmp_path / "out.bvh").write_bytes(write_bvh(model, clip, **options))
        return qt.load(tmp_path / "out.bvh", bvh_positions=bvh_positions)

    return save_and_load


def motion_rows(data):
    return np.loadtxt(data.decode().split("Frame Time:")[1].splitlines()[1:], ndmin=2)


def assert_same_positions(model, copy, names, clip=0, tolerance=1e-5):
    got = copy.sample()
    want = model.sample(clip, got.times)
    for name in names:
        positions = got.world_positions[:, got.names.index(name.replace(" ", "_"))]
        close(positions, want.world_positions[:, want.names.index(name)], tolerance)


@pytest.mark.parametrize("order", [*ORDERS, "xyz"])
def test_a_capture_survives_a_round_trip_in_every_euler_order(reread, order):
    model = walker(1, fps=24, heading=2)
    copy = reread(model, order=order)
    got, want = copy.sample(), model.sample()
    assert got.names == want.names
    close(got.times, want.times, 1e-10)
    close(got.world_positions, want.world_positions)
    assert apart(got.rotations, want.rotations) < 1e-7


@pytest.mark.parametrize("convention", ["auto", "replace", "add"])
@pytest.mark.parametrize("seed", range(4))
def test_rest_rotations_scales_and_translating_joints_keep_their_positions_in_either_convention(
    reread, seed, convention
):
    model = random_model(12, seed=seed, stretch=seed % 2)
    copy = reread(model, bvh_positions=convention, order=ORDERS[seed], fps=10)
    names = {node.name for node in copy.nodes} & {node.name for node in model.nodes}
    assert len(names) >= 11 and "skin" not in names
    assert_same_positions(model, copy, names)


def test_several_roots_names_with_spaces_and_end_sites(reread, tmp_path):
    (tmp_path / "take.bvh").write_text(SAMPLE, encoding="utf-8")
    model = qt.load(tmp_path / "take.bvh")
    assert_same_positions(model, reread(model), [node.name for node in model.nodes])
    assert write_bvh(model).count(b"ROOT") == write_bvh(model).count(b"End Site") == 1
    twins = qt.Model.from_skeleton(["a", "a", "a_2", "{ }"], [-1, 0, 0, 0], np.ones((4, 3)))
    assert len({node.name for node in reread(twins).nodes}) == 4


def test_a_skinned_character_has_position_channels_on_its_hips_alone(reread):
    model = qt.assets.character()
    assert write_bvh(model, "Walk").count(b"Xposition") == 1
    copy = reread(model, "Walk")
    assert copy.nodes[0].name == "Hips"
    assert_same_positions(model, copy, [node.name for node in copy.nodes], "Walk")
    with pytest.warns(UserWarning, match="BVH holds one clip"):
        write_bvh(model)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("steps", [72, 77])  # With 72, frames fall exactly in gimbal lock.
def test_euler_angles_stay_continuous_through_gimbal_lock(order, steps):
    pitch = np.linspace(0, 720, 2 * steps + 1)
    angles = np.column_stack([30 + pitch / 3, pitch, -50 - pitch / 2])
    model = qt.Model([qt.ModelNode("a")])
    clip = qt.Clip.from_arrays(model, Rotation.from_euler(order, angles, degrees=True).as_quat(), fps=30)
    close(motion_rows(write_bvh(model, clip, order=order))[:, 3:], angles, 1e-4)


def test_a_joint_that_stays_in_gimbal_lock_keeps_its_rotations(reread):
    model = qt.Model([qt.ModelNode("a")])
    for keys in [Z(a) * X(90) for a in range(0, 400, 20)], [Z(40) * X(-90), Z(50) * X(-90), Z(9) * X(-80) * Z(9)]:
        clip = qt.Clip.from_arrays(model, keys, fps=30)
        assert apart(reread(model, clip).sample().rotations, keys) < 1e-7


def test_the_rate_is_the_clips_own_unless_chosen_or_its_keyframes_are_sparse():
    assert b"Frames: 25\nFrame Time: 0.0416666666667\n" in write_bvh(walker(1, fps=24))
    assert b"Frames: 11\nFrame Time: 0.1\n" in write_bvh(walker(1, fps=24), fps=10)
    assert b"Frames: 61\n" in write_bvh(random_model())
    assert b"Frames: 1\n" in write_bvh(walker().with_clips([]))


LATE = qt.Clip([qt.Track("Hips", rotation=qt.RotationCurve([1.7e9, 1.7e9 + 1], [IDENTITY, Z(9)]))])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": "ZXZ"}, "three different axes"),
        ({"order": "abc"}, "order must be"),
        ({"fps": 0}, "fps must be above zero"),
        ({"clip": "wall"}, "did you mean 'walk'"),
        ({"clip": turning("Tail")}, "no track"),
        ({"clip": LATE}, "shift it to zero"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        write_bvh(walker(1), **options)
