"""Algebraic laws, and agreement with SciPy, both as Python and compiled."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation, Slerp
from scipy.stats import kstest

from quatrain import Quaternion, quat
from support import close, same

ORDERS = [case("".join(o)) for o in product("xyz", repeat=3) if o[0] != o[1] != o[2] for case in (str.lower, str.upper)]
numbers = st.floats(-10, 10).map(lambda x: round(x, 6))
quaternions = st.builds(Quaternion, numbers, numbers, numbers, numbers).filter(lambda q: abs(q) > 1e-3)


def extreme_rotations(seed):
    """Rotations at random, and by angles from 1e-12 to within 1e-12 of a half turn."""
    random, tiny = np.random.default_rng(seed), np.logspace(-12, 0, 100)
    axes = Rotation.random(200, random).apply((0, 0, 1))
    return Rotation.concatenate(
        [Rotation.from_rotvec(axes * np.append(tiny, np.pi - tiny)[:, None]), Rotation.random(200, random)]
    )


@pytest.fixture(params=["compiled", "python"])
def run(request):
    """Call an array function on all rows at once, or a row at a time."""
    if request.param == "compiled":
        return lambda function, *arrays: function(*arrays)
    return lambda function, *arrays: np.array([function(*row) for row in zip(*arrays, strict=True)])


@given(quaternions, quaternions, quaternions)
def test_quaternions_are_a_division_ring(a, b, c):
    close((a * b) * c, a * (b * c), 1e-11)
    close(a * (b + c), a * b + a * c, 1e-12)
    close([a * a.inverse(), a.inverse() * a], [(0, 0, 0, 1)] * 2, 1e-14)
    close((a * b).conjugate(), b.conjugate() * a.conjugate(), 1e-12)
    assert abs(a * b) == pytest.approx(abs(a) * abs(b), rel=1e-14)


@given(quaternions, st.floats(-2, 2), st.floats(-2, 2))
def test_exp_undoes_log_and_powers_add(q, s, t):
    close(q.log().exp(), q, 1e-13)
    close(q.normalize() ** s * q.normalize() ** t, q.normalize() ** (s + t), 1e-13)


@given(quaternions, st.tuples(numbers, numbers, numbers))
def test_rotating_agrees_with_rodrigues(q, v):
    axis, angle = q.to_axis_angle()
    close(
        q.rotate(v),
        np.cos(angle) * np.array(v) + np.sin(angle) * np.cross(axis, v) + (1 - np.cos(angle)) * (axis @ v) * axis,
        1e-13,
    )


@pytest.mark.parametrize("order", ORDERS)
def test_euler_angles_agree_with_scipy(order, run):
    rotations = extreme_rotations(0)
    angles = np.random.default_rng(1).uniform(-7, 7, (100, 3))
    same(run(lambda a: quat.from_euler(order, a), angles), Rotation.from_euler(order, angles).as_quat(), 1e-12)
    ours = run(lambda q: quat.to_euler(order, q), rotations.as_quat())
    distance = quat.gimbal_distance(order, rotations)
    same(Rotation.from_euler(order, ours[distance > 1e-7]).as_quat(), rotations.as_quat()[distance > 1e-7], 1e-12)
    same(Rotation.from_euler(order, ours).as_quat(), rotations.as_quat(), 1e-7)
    difference = ours[distance > 1e-3] - rotations[distance > 1e-3].as_euler(order)
    assert np.abs((difference + np.pi) % (2 * np.pi) - np.pi).max() < 1e-12


@pytest.mark.parametrize("order", ORDERS)
def test_the_euler_poles_keep_their_rotations(order, run):
    poles = (0, np.pi) if order[0] == order[2] else (-np.pi / 2, np.pi / 2)
    middle = np.add.outer(poles, np.outer((1, -1), [0, *np.logspace(-12, -5, 15)])).ravel()
    q = Rotation.from_euler(order, np.column_stack([0 * middle + 0.7, middle, 0 * middle - 2.1])).as_quat()
    angles = run(lambda q: quat.to_euler(order, q), q)
    same(Rotation.from_euler(order, angles).as_quat(), q, 1e-7)
    assert angles[0, 2] == 0 and np.linalg.matrix_rank(quat.euler_axes(order, angles[0]), tol=1e-9) == 2


@pytest.mark.parametrize("order", ["ZYX", "zyx", "XZX", "yxy"])
def test_euler_rates_give_the_angular_velocity_asked_for(order):
    angles, velocity = np.array([0.3, 0.9, -1.2]), np.array([0.5, -1, 2])
    step = 1e-6 * quat.euler_rates(order, angles, velocity)
    close(
        (Rotation.from_euler(order, angles + step) * Rotation.from_euler(order, angles - step).inv()).as_rotvec()
        / 2e-6,
        velocity,
        1e-8,
    )


def test_matrices_and_rotation_vectors_agree_with_scipy(run):
    rotations, points = extreme_rotations(2), np.random.default_rng(0).normal(size=(400, 3))
    q = rotations.as_quat()
    close(run(quat.to_matrix, q), rotations.as_matrix(), 1e-14)
    close(run(quat.to_rotation_vector, q), rotations.as_rotvec(), 1e-12)
    close(run(quat.rotate, q, points), rotations.apply(points), 1e-14)
    same(run(quat.from_matrix, rotations.as_matrix()), q, 1e-12)
    same(run(quat.from_rotation_vector, rotations.as_rotvec()), q, 1e-12)
    np.testing.assert_allclose(run(quat.angle, q), rotations.magnitude(), rtol=1e-13)


def test_a_noisy_matrix_gives_the_nearest_rotation():
    noisy = extreme_rotations(3).as_matrix() + np.random.default_rng(0).normal(0, 1e-3, (400, 3, 3))
    same(quat.from_matrix(noisy), Rotation.from_matrix(noisy).as_quat(), 1e-12)


def test_slerp_agrees_with_scipy(run):
    a, t = Rotation.random(400, 4), np.random.default_rng(0).random(400)
    b = a * extreme_rotations(5)
    expected = [Slerp([0, 1], Rotation.concatenate([a[n], b[n]]))(t[n]).as_quat() for n in range(400)]
    same(run(quat.slerp, a.as_quat(), b.as_quat(), t), expected, 1e-12)


def test_squad_agrees_with_three_slerps_in_scipy(run):
    keys, a, b = quat.squad_controls(quat.from_rotation_vector(np.random.default_rng(0).normal(0, 0.3, (101, 3))))
    t, ends = np.linspace(0, 1, 100), (keys[:-1], keys[1:], a[:-1], b[1:])

    def slerp(p, q, u):
        return p * Rotation.from_rotvec((p.inv() * q).as_rotvec() * u[:, None])

    q0, q1, c0, c1 = map(Rotation.from_quat, ends)
    same(run(quat.squad, *ends, t), slerp(slerp(q0, q1, t), slerp(c0, c1, t), 2 * t * (1 - t)).as_quat(), 1e-12)


def test_evenly_spaced_controls_are_shoemakes():
    keys, a, b = quat.squad_controls(quat.random(3, seed=0))
    before, key, after = map(Quaternion, keys)
    close(
        [a[1], b[1]], [key * (-((key.inverse() * before).log() + (key.inverse() * after).log()) / 4).exp()] * 2, 1e-14
    )


def test_compiled_sines_stay_exact_over_many_turns():
    angles = np.linspace(-2e4, 2e4, 10_001)
    close(
        quat.from_axis_angle((1, 0, 0), angles)[:, [0, 3]],
        np.column_stack([np.sin(angles / 2), np.cos(angles / 2)]),
        1e-15,
    )


def test_the_mean_agrees_with_scipy():
    rotations, weights = Rotation.random(30, 0), np.random.default_rng(0).random(30)
    same(quat.mean(rotations, weights), rotations.mean(weights).as_quat(), 1e-12)


def test_random_rotations_are_seeded_and_uniform():
    q = quat.random(5000, seed=3)
    assert (q == quat.random(5000, seed=3)).all()
    assert kstest(quat.angle(q), lambda angle: (angle - np.sin(angle)) / np.pi).pvalue > 0.01
    assert kstest(quat.rotate(q, (1, 0, 0))[:, 2], "uniform", (-1, 2)).pvalue > 0.01


def test_a_sequence_is_made_continuous_without_changing_its_rotations():
    q = quat.random((3, 50), seed=0)
    smooth = quat.make_continuous(q)
    assert (np.abs(smooth) == np.abs(q)).all() and (quat.dot(smooth[:, 1:], smooth[:, :-1]) >= 0).all()
