"""Takes: interpolation, tangents, extrapolation, time ranges and animation layers."""

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial.transform import Rotation

from support import X, Y, Z, close, same
from support.fbx import (
    AUTO,
    CLAMP_PROGRESSIVE,
    CONSTANT,
    CONSTANT_NEXT,
    LINEAR,
    TCB,
    TICKS_PER_SECOND,
    TIME_INDEPENDENT,
    USER,
    WEIGHTED,
    FbxBuilder,
    load_fbx,
    pack_weights,
    spawn_at,
)

SAMPLE_TIMES = np.linspace(0, 4, 53)


def with_x_curve(times, values, *attributes, stop=4):
    """A file with one curve, on a node's X translation. `attributes` are its flags and tangent data."""
    fbx = FbxBuilder()
    (curve,) = fbx.animate(fbx.take(stop=stop), fbx.node("n"), "T", times, {"X": values}, *attributes)
    return fbx, curve


def sample_x(folder, data, times):
    """Load a file, and sample the X translation of its first track."""
    return load_fbx(folder, data).clips[0].tracks[0].position(times)[..., 0]


def test_one_curve_can_mix_constant_and_linear_segments(tmp_path):
    fbx, _ = with_x_curve([0, 1, 2, 3], [1, 2, 4, 8], [CONSTANT, LINEAR, CONSTANT_NEXT, LINEAR])
    close(sample_x(tmp_path, fbx, [0.5, 0.999, 1, 1.5, 2, 2.001, 3.5]), [1, 1, 2, 3, 4, 8, 8])


def test_a_curve_with_no_attributes_is_linear(tmp_path):
    fbx, curve = with_x_curve([0, 1, 3], [0, 2, 3])
    fbx.animate(fbx.objects["AnimationLayer"], fbx.objects["Model"], "S", [0, 4], {"X": [1, 2]}, CONSTANT)
    curve.children = [child for child in curve.children if "Attr" not in child.name]
    (track,) = load_fbx(tmp_path, fbx).clips[0].tracks
    close([track.position([0.5, 2])[:, 0], track.scale([0.5, 2])[:, 0]], [(1, 2.5), (1, 1)])


def test_a_take_whose_curves_have_no_keys_is_left_out(tmp_path):
    fbx = FbxBuilder()
    curve_node = fbx.add("AnimationCurveNode", "", "", fbx.take("Take 001"))
    fbx.connect(curve_node, fbx.node("n"), "T")
    fbx.curve(curve_node, "X", [], [])
    assert not load_fbx(tmp_path, fbx).clips


def test_visibility_is_not_read_and_a_warning_says_so(tmp_path):
    fbx = FbxBuilder()
    fbx.geometry(node := fbx.node("proxy", Visibility=0.0))
    fbx.animate(fbx.take(), node, "Visibility", [0, 1], {"Visibility": [0, 1]}, CONSTANT)
    with pytest.warns(UserWarning, match="hidden meshes .* 'proxy'"), pytest.warns(UserWarning, match="show and hide"):
        assert load_fbx(tmp_path, fbx).nodes[0].parts


def test_two_keys_at_one_time_make_a_step(tmp_path):
    fbx, _ = with_x_curve([0, 1, 1, 2], [0, 1, 5, 6])
    close(sample_x(tmp_path, fbx, [0.5, 0.999, 1, 1.5]), [0.5, 0.999, 5, 5.5])


@pytest.mark.parametrize(
    ("flags", "tangent_data", "slopes"),
    [
        (USER, [(2, -1, 0, 0), (-1, 0.5, 0, 0), (0.5, 3, 0, 0), (3, 0, 0, 0)], [2, -1, 0.5, 3]),
        (AUTO | TIME_INDEPENDENT, (0, 0, 0, 0), [2, 1, 0, -1]),
        (AUTO | TIME_INDEPENDENT | CLAMP_PROGRESSIVE, (0, 0, 0, 0), [0, 1, 0, 0]),
        (AUTO, (0, 0, 0, 0), [2, 1.25, -0.25, -1]),
        (TCB, (0.5, 0, 0, 0), [1, 0.625, -0.125, -0.5]),
    ],
)
def test_cubic_keys_follow_each_kind_of_tangent(tmp_path, flags, tangent_data, slopes):
    times, values = [0, 1, 3, 4], [0, 2, 3, 2]
    fbx, _ = with_x_curve(times, values, [flags] * 4, tangent_data)
    expected = CubicHermiteSpline(times, values, slopes)(SAMPLE_TIMES)
    for data in fbx.binary(), fbx.ascii(), fbx.ascii(7100):
        close(sample_x(tmp_path, data, SAMPLE_TIMES), expected, 1e-3)


def test_tangents_bend_a_curve_between_equal_keys(tmp_path):
    fbx, _ = with_x_curve([0, 4], [1, 1], USER, (1, -1, 0, 0))
    close(sample_x(tmp_path, fbx, 2), 2, 1e-3)


def test_weighted_tangents_give_a_bezier_curve_in_time_and_value(tmp_path):
    fbx, _ = with_x_curve([0, 4], [0, 1], USER | WEIGHTED, (0.5, 0, pack_weights(0.8, 0.1), 0))
    u = np.linspace(0, 1, 9)[:, None]
    basis = np.hstack([(1 - u) ** 3, 3 * u * (1 - u) ** 2, 3 * u**2 * (1 - u), u**3])
    times, values = (basis @ [(0, 0), (3.2, 1.6), (3.6, 1), (4, 1)]).T
    for data in fbx.binary(), fbx.ascii():
        close(sample_x(tmp_path, data, times), values, 1e-3)


@pytest.mark.parametrize(
    ("mode", "count", "expected"),
    [
        ("C", -1, [0, 1, 1]),
        ("R", -1, [0.25, 0.25, 0.25]),
        ("R", 1, [0.25, 0.25, 1]),
        ("M", -1, [0.75, 0.75, 0.25]),
        ("A", -1, [-0.75, 1.25, 2.25]),
        ("K", -1, [-0.75, 1.25, 2.25]),
    ],
)
def test_a_curve_is_extrapolated_beyond_its_keys(tmp_path, mode, count, expected):
    fbx, curve = with_x_curve([1, 2], [0, 1])
    for end in "Pre", "Post":
        extrapolation = curve.add(f"{end}-Extrapolation")
        extrapolation.add("Type", ord(mode))
        extrapolation.add("Repetition", count)
    for data in fbx.binary(), fbx.ascii():
        close(sample_x(tmp_path, data, [0.25, 2.25, 3.25]), expected, 1e-4)


def test_euler_keys_far_apart_make_every_revolution(tmp_path):
    fbx = FbxBuilder()
    fbx.animate(fbx.take(stop=4), fbx.node("n"), "R", [0, 4], {"X": [0, 90], "Z": [0, 1440]})
    expected = Rotation.from_euler("xyz", np.outer(SAMPLE_TIMES / 4, (90, 0, 1440)), degrees=True).as_quat()
    same(load_fbx(tmp_path, fbx).clips[0].tracks[0].rotation(SAMPLE_TIMES), expected, 3e-4)


def test_a_baked_curve_keeps_its_keys_and_does_not_spin_where_an_angle_wraps(tmp_path):
    fbx = FbxBuilder()
    fbx.animate(fbx.take(stop=0.1), fbx.node("n"), "R", np.arange(4) / 30, {"Y": [160, 175, -175, -160]}, AUTO)
    curve = load_fbx(tmp_path, fbx).clips[0].tracks[0].rotation
    assert len(curve.times) == 4
    same(curve(1.5 / 30), Y(180))


def test_takes_share_a_timeline_and_each_starts_at_zero(tmp_path):
    fbx = FbxBuilder()
    node = fbx.node("n", T=(0, 5, 0))
    for name, start, stop in ("first", -1, 1), ("second", 1, 2.5), ("untimed", 0, 0):
        fbx.animate(fbx.take(name, start, stop), node, "T", [-1, 3], {"X": [0, 4]})
    model = load_fbx(tmp_path, fbx)
    assert [(clip.name, clip.duration) for clip in model.clips] == [("first", 2), ("second", 1.5), ("untimed", 4)]
    close([clip.tracks[0].position(0.5) for clip in model.clips], [(0.5, 5, 0), (2.5, 5, 0), (0.5, 5, 0)])


def test_a_take_with_no_times_gets_those_in_the_list_of_takes(tmp_path):
    fbx, _ = with_x_curve([0, 4], [0, 4], stop=0)
    fbx.root.add("Takes").add("Take", "take").add("LocalTime", TICKS_PER_SECOND, 3 * TICKS_PER_SECOND)
    close(sample_x(tmp_path, fbx, [0, 2, 3]), [1, 3, 3])


def test_the_newer_tick_is_used_when_the_header_says_so(tmp_path):
    ratio = 141_120_000 / TICKS_PER_SECOND
    fbx, _ = with_x_curve([0, 2 * ratio], [0, 1], stop=2 * ratio)
    fbx.header["FBXHeaderVersion"].values = [1004]
    fbx.header.add("OtherFlags").add("TCDefinition", 0)
    assert load_fbx(tmp_path, fbx).clips[0].duration == 2


def test_only_animated_channels_have_tracks_and_constant_curves_have_one_key(tmp_path):
    fbx = FbxBuilder()
    still, moved, bare = fbx.node("still"), fbx.node("moved"), fbx.node("bare", T=(1, 2, 3))
    layer = fbx.take()
    fbx.animate(layer, still, "R", [0, 0.5, 1], {"X": [0, 0, 0]})
    fbx.animate(layer, moved, "T", [], {"X": 4})
    fbx.animate(layer, bare, "T", [], {"X": 1, "Y": 2, "Z": 3})
    clip = load_fbx(tmp_path, fbx).clips[0]
    assert [(track.target, *track.curves) for track in clip.tracks] == [("still", "rotation"), ("moved", "position")]
    assert (clip.key_count, clip.duration) == (2, 1)


@pytest.mark.parametrize(
    ("options", "x", "rotation", "scale"),
    [
        ({"BlendMode": 0}, 2 + 5, X(90) * Z(40), 4 * 3),
        ({"BlendMode": 0, "RotationAccumulationMode": 1, "ScaleAccumulationMode": 1}, 7, Z(40) * X(90), 4 + 4.5),
        ({"BlendMode": 1}, 10, Z(80), 9),
        ({"BlendMode": 2}, 6, Rotation.from_quat([X(90), Z(80)]).mean().as_quat(), 6),
        ({"Mute": 1}, 2, X(90), 4),
    ],
)
def test_a_layer_at_half_weight_blends_by_its_mode(tmp_path, options, x, rotation, scale):
    fbx = FbxBuilder()
    node, base = fbx.node("n"), fbx.take()
    upper = fbx.add("AnimationLayer", "upper", "", fbx.stack, Weight=50.0, **options)
    for layer, (translation, axis, angle, factor) in (base, (2, "X", 90, 4)), (upper, (10, "Z", 80, 9)):
        for name, component, value in ("T", "X", translation), ("R", axis, angle), ("S", "X", factor):
            fbx.animate(layer, node, name, [0], {component: [value]})
    found = spawn_at(load_fbx(tmp_path, fbx), 0.5).find("n")
    close([found.position[0], found.scale[0]], [x, scale])
    same(found.rotation, rotation)


def test_a_layers_weight_can_be_keyed(tmp_path):
    fbx, _ = with_x_curve([0, 4], [1, 1])
    upper = fbx.add("AnimationLayer", "upper", "", fbx.stack)
    fbx.animate(upper, fbx.objects["Model"], "T", [0], {"X": [8]})
    fbx.animate(upper, upper, "Weight", [0, 4], {"Weight": [0, 100]})
    close(sample_x(tmp_path, fbx, [0, 1, 4]), [1, 3, 9])
