"""Rotation and vector curves, against SciPy."""

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial.transform import Rotation, RotationSpline, Slerp

import quatrain as qt
from support import IDENTITY, X, Y, Z, apart, close, same

TIMES = np.array([0, 0.4, 1.5, 1.7, 3.0, 4.2])
KEYS = qt.quat.random(6, seed=2)
CASES = {
    "uneven": KEYS,
    "sign-flipped": KEYS * [[1], [-1], [-1], [1], [-1], [1]],
    "half turns": [IDENTITY, Z(180), X(180), Y(179.999), IDENTITY, X(180)],
    "half turns there and back": [IDENTITY, Z(180)] * 3,
    "repeated": [X(20), X(20), Y(50), Y(50), Y(50), Z(10)],
}


def rate(curve, t, step):
    """The angular velocity as a one-sided finite difference, by SciPy."""
    a, b = (Rotation.from_quat(curve(np.atleast_1d(moment))) for moment in (t, t + step))
    return (b * a.inv()).as_rotvec() / step


@pytest.mark.parametrize("keys", CASES.values(), ids=CASES)
@pytest.mark.parametrize("mode", ["squad", "spline"])
def test_smooth_curves_pass_through_their_keyframes_with_continuous_velocity(mode, keys):
    curve = qt.RotationCurve(TIMES, keys, mode)
    same(curve(TIMES), keys, 1e-12)
    close(rate(curve, TIMES[1:-1], 1e-8), rate(curve, TIMES[1:-1], -1e-8), 1e-4)
    dense = curve(np.linspace(0, 4.2, 20_001))
    assert apart(dense[1:], dense[:-1]) < 0.02


@pytest.mark.parametrize("mode", ["squad", "spline"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_closed_loop_is_smooth_across_its_seam(mode, sign):
    curve = qt.RotationCurve(TIMES, [*KEYS[:5], sign * KEYS[0]], mode, closed=True)
    close(rate(curve, 0.0, 1e-8), rate(curve, 4.2, -1e-8), 1e-5)
    same(curve(np.array([0.7 + 4.2, 0.7 - 8.4])), curve(0.7), 1e-12)


def test_squad_ignores_a_flipped_sign():
    same(qt.RotationCurve(range(4), [Z(0), Z(30), -Z(60), Z(90)])(1.5), Z(45), 1e-14)


def test_hold_keeps_still_between_equal_keys_and_ease_starts_at_rest():
    keys = [Z(0), Z(0), Z(90)]
    assert apart(qt.RotationCurve(range(3), keys)(0.5), IDENTITY) > 0.05
    for mode in "squad", "spline":
        same(qt.RotationCurve(range(3), keys, mode, hold=True)(0.5), IDENTITY, 1e-14)
        close(qt.RotationCurve(TIMES, KEYS, mode, ease=True).angular_velocity([0, 4.2]), np.zeros((2, 3)), 1e-8)


def test_slerp_and_step_curves_interpolate_and_hold_beyond_their_ends():
    t = np.linspace(0, 4.2, 101)
    same(qt.RotationCurve(TIMES, KEYS, "slerp")(t), Slerp(TIMES, Rotation.from_quat(KEYS))(t).as_quat(), 1e-12)
    same(qt.RotationCurve(TIMES, KEYS, "step")([-1, 0.39, 0.4, 4.19, 4.2, 9]), KEYS[[0, 0, 1, 4, 5, 5]], 1e-15)
    same(qt.RotationCurve([2], [X(5)])([0, 2, 3]), X(5), 1e-15)
    assert not qt.RotationCurve([2], [X(5)]).angular_velocity(2).any()


def test_the_spline_matches_scipys_rotation_spline(monkeypatch):
    monkeypatch.setattr(RotationSpline, "MAX_ITER", 100)  # Its default of 10 stops short on keys this far apart.
    t, reference = np.linspace(0, 4.2, 200), RotationSpline(TIMES, Rotation.from_quat(KEYS))
    curve = qt.RotationCurve(TIMES, KEYS, "spline")
    same(curve(t), reference(t).as_quat(), 1e-9)
    close(curve.angular_velocity(t, space="local"), reference(t, 1), 1e-6)


@pytest.mark.parametrize("closed", [False, True])
def test_the_splines_acceleration_is_continuous(closed):
    curve = qt.RotationCurve(TIMES, [*KEYS[:5], KEYS[0]], "spline", closed=closed)
    keys, h = TIMES[0 if closed else 1 : -1], 1e-5
    before, after = (
        np.diff([curve.angular_velocity(keys + k * h) for k in pair], axis=0) / h for pair in ((-2, -1), (1, 2))
    )
    close(before, after, 0.05)
    assert np.abs(after).max() > 20


@pytest.mark.parametrize("mode", ["nlerp", "slerp", "squad", "spline"])
def test_angular_velocity_matches_a_finite_difference(mode):
    curve, t = qt.RotationCurve(TIMES, KEYS, mode), np.linspace(0.01, 4.19, 57)
    close(curve.angular_velocity(t), (rate(curve, t, 1e-6) + rate(curve, t, -1e-6)) / 2, 1e-6)


def test_a_cubic_with_zero_tangents_eases_as_gltf_specifies():
    q = qt.RotationCurve([0, 1], [IDENTITY, Z(90)], "cubic", tangents=np.zeros((2, 2, 4)))(0.25)
    close(q, Z(13.209), 1e-5)


def test_constant_speed_keeps_the_path_and_the_span():
    curve = qt.RotationCurve(TIMES, KEYS, hold=True)
    even = curve.constant_speed()
    speeds = np.linalg.norm(even.angular_velocity(np.linspace(0, 4.2, 300)), axis=1)
    assert np.ptp(speeds) < 1e-6 * speeds.mean() and even.times[[0, -1]].tolist() == [0, 4.2]
    assert (
        qt.quat.angle_between(even(np.linspace(0, 4.2, 40))[:, None], curve(np.linspace(0, 4.2, 20_000))).min(1).max()
        < 2e-3
    )


def test_slerp_keys_stay_within_their_tolerance():
    curve, t = qt.RotationCurve(TIMES, KEYS), np.linspace(0, 4.2, 50_000)
    assert 1e-5 < apart(curve.to_slerp(1e-4)(t), curve(t)) <= 1e-4


def test_vector_curves_match_numpy_and_scipy():
    values, slopes, t = *np.random.default_rng(0).normal(size=(2, 6, 3)), np.linspace(0, 4.2, 50)
    close(qt.VectorCurve(TIMES, values)(t)[:, 0], np.interp(t, TIMES, values[:, 0]), 1e-14)
    close(
        qt.VectorCurve(TIMES, values, "cubic", tangents=(slopes, slopes))(t),
        CubicHermiteSpline(TIMES, values, slopes)(t),
        1e-13,
    )
    close(qt.VectorCurve(TIMES, values, "step")([0.39, 0.4, 5]), values[[0, 1, 5]], 0)
    smooth = qt.VectorCurve(TIMES, values, "smooth")
    close(smooth(TIMES[1:-1] + 1e-6) - values[1:-1], values[1:-1] - smooth(TIMES[1:-1] - 1e-6), 1e-9)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qt.RotationCurve([0, 2, 1], KEYS[:3]), r"times\[2\] is 1 after 2"),
        (lambda: qt.RotationCurve([0, 1], KEYS[:3]), "2 times but 3 rotations"),
        (lambda: qt.RotationCurve([0, np.nan], KEYS[:2]), "times must be finite"),
        (lambda: qt.RotationCurve([0, 1], [IDENTITY, (0, 0, 0, 0)]), "zero quaternion"),
        (lambda: qt.RotationCurve([], []), "at least one"),
        (lambda: qt.RotationCurve(TIMES, KEYS, "sqad"), "did you mean 'squad'"),
        (lambda: qt.RotationCurve(TIMES, KEYS, closed=True), "must end on its first"),
        (lambda: qt.Track("a", position=qt.VectorCurve([0], [(1, 2)])), "three numbers"),
        (lambda: qt.Clip([qt.Track("a", rotation=qt.RotationCurve([0], KEYS[:1]))] * 2), "two tracks"),
        (lambda: qt.Clip(duration=1, events={"late": 2}), "event 'late'"),
    ],
)
def test_bad_keys_get_a_clear_error(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_examining_finds_gimbal_lock_and_sign_flips():
    found = qt.examine(qt.RotationCurve([0, 1, 2], [Y(0), Y(60), -Y(120)], "slerp"), "ZYX", 15, degrees=True)
    close(found.near_lock, [(1.25, 1.75)], 0.01)
    assert found.sign_flips == (2,) and found.closest < 0.3
