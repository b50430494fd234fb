"""Values derived from the definitions, or published, for each operation."""

import numpy as np
import pytest

import quatrain as qt
from quatrain import Quaternion as Q
from quatrain import quat
from support import IDENTITY, X, Y, Z, close, same

i, j, k = Q(1, 0, 0, 0), Q(0, 1, 0, 0), Q(0, 0, 1, 0)
A, B = Q(1, -2, 3, 4), Q(0.5, 2, -1, 3)


def test_hamiltons_rules():
    assert i * i == j * j == k * k == i * j * k == -1
    assert i * j == k == -(j * i)


def test_sums_and_multiples_go_by_component():
    assert (Q(1.5, 0, 2, 7), Q(0.5, -4, 4, 1), Q(2, -4, 6, 8), Q(0.5, -1, 1.5, 2)) == (A + B, A - B, 2 * A, A / 2)
    assert A.dot(B) == quat.dot(A, B) == 5.5
    close([quat.add(A, B), quat.subtract(A, B), quat.scale(A, 2)], [A + B, A - B, 2 * A], 0)


def test_norm_conjugate_and_inverse():
    assert abs(Q(4, 4, -4, 1)) == quat.norm((4, 4, -4, 1)) == 7
    close(Q(4, 4, -4, 1).normalize(), np.array([4, 4, -4, 1]) / 7, 1e-16)
    assert A.conjugate() == Q(-1, 2, -3, 4)
    assert Q(0, 0, 0, 2).inverse() == Q(0, 0, 0, 0.5)
    close((A / B) * B, A, 1e-14)


def test_parts_and_the_complex_pair():
    assert (A.real, A.pure(), quat.real(A)) == (4, Q(1, -2, 3, 0), 4)
    assert A.to_complex_pair() == (4 + 1j, -2 + 3j)
    assert Q(1, 0, 0, 4) + Q(3, 0, 0, -2) * j == A == Q.from_complex_pair((4 + 1j, -2 + 3j))


def test_product_matrices_multiply_and_commute():
    close([A.left_matrix() @ np.array(B), B.right_matrix() @ np.array(A)], [A * B] * 2, 1e-14)
    close(A.left_matrix() @ B.right_matrix(), B.right_matrix() @ A.left_matrix(), 1e-14)


def test_cross_matrix_and_commutator():
    close(quat.cross_matrix(A.vector) @ B.vector, np.cross(A.vector, B.vector), 0)
    close(A.commutator(B), (*2 * np.cross(A.vector, B.vector), 0), 0)


def test_exp_log_and_power():
    close(Q(0, 0, 0, 1).exp(), (0, 0, 0, np.e), 1e-15)
    close(Q(0, 0, 0, -2).log(), (np.pi, 0, 0, np.log(2)), 1e-15)
    close(Q(1e-20, 0, 0, 0).exp().log(), (1e-20, 0, 0, 0), 1e-35)
    close([Z(90) ** 0.5, IDENTITY**0.5, Z(1.6) ** 0.5], [Z(45), IDENTITY, Z(0.8)], 1e-15)


def test_a_plane_rotor_rotates_by_right_angles():
    close((2 + 1j) * quat.rotor([90, 180, 270, 360], degrees=True), [-1 + 2j, -2 - 1j, 1 - 2j, 2 + 1j], 1e-15)


def test_the_sandwich_product_rotates_a_vector_and_half_of_it_does_not():
    q, p = Q(0.5, 0, 0.5, 0.5**0.5), 2 * i
    close([q * p, q * p / q], [(2**0.5, 1, 0, -1), (1, 2**0.5, 1, 0)], 1e-15)
    close([q.rotate(p.vector), (-q).rotate(p.vector), (3 * q).rotate(p.vector)], [(1, 2**0.5, 1)] * 3, 1e-15)


def test_a_product_applies_its_right_side_first():
    close((X(90) * Z(90)).rotate((1, 0, 0)), (0, 0, 1), 1e-15)
    same(Q.concatenate([Z(90), X(90), Y(10)]), Y(10) * X(90) * Z(90), 1e-15)


def test_the_angle_between_is_accurate_near_zero():
    assert IDENTITY.angle_between(Z(1e-12), degrees=True) == pytest.approx(1e-12, rel=1e-12)
    close(X(30).difference(X(30) * Y(20)), Y(20), 1e-15)


def test_matrices_of_non_unit_and_half_turn_quaternions():
    close((5 * Z(90)).to_matrix(), [(0, -1, 0), (1, 0, 0), (0, 0, 1)], 1e-15)
    for about in X, Y, Z:
        same(Q.from_matrix(about(180).to_matrix()), about(180), 1e-15)


@pytest.mark.parametrize("target", [(0, 2, 0), (1, 2, 3), (-1, -2, -3), (-1, -2, -3 + 1e-9), (-1e200, 0, 0)])
def test_from_to_lands_on_the_target(target):
    source, wanted = np.array([1, 2, 3]) / 14**0.5, np.divide(target, np.abs(target).max())
    for rotated in Q.from_to((1, 2, 3), target).rotate(source), quat.from_to_matrix((1, 2, 3), target) @ source:
        close(rotated, wanted / np.linalg.norm(wanted), 1e-14)


def test_intrinsic_zyx():
    q = Q.from_euler("ZYX", (30, 20, 10), degrees=True)
    close(q, (0.038135, 0.189308, 0.239298, 0.951549), 1e-6)
    close(q.to_euler("ZYX", degrees=True), (30, 20, 10), 1e-12)
    assert q.gimbal_distance("ZYX", degrees=True) == pytest.approx(70)


def test_other_conventions():
    q = A.normalize()
    assert Q.from_scalar_first((4, 1, -2, 3)) == A and A.to_scalar_first().tolist() == [4, 1, -2, 3]
    close(quat.multiply_jpl(j, i), k, 0)
    close(quat.multiply_jpl(A.to_jpl(), B.to_jpl()), (A * B).to_jpl(), 1e-14)
    close(Z(90).to_dcm() @ (1, 0, 0), (0, -1, 0), 1e-15)
    same([Q.from_dcm(q.to_dcm()), Q.from_jpl(q.to_jpl())], [q, q], 1e-15)
    for axis, mirror in zip("xyz", 1 - 2 * np.eye(3), strict=True):
        close(q.flip_handedness(axis).to_matrix(), np.diag(mirror) @ q.to_matrix() @ np.diag(mirror), 1e-15)


def test_the_smallest_three_encoding_round_trips():
    rotations = quat.random(500, seed=1)
    same(quat.from_three(*quat.to_three(rotations)), rotations, 1e-14)
    close(Q.from_three((0, 0.6, 0)), (0, 0.6, 0, 0.8), 1e-15)


def test_a_long_chain_does_not_drift():
    total = Q.concatenate(np.tile(np.array(Z(0.001)) * (1 + 1e-7), (90_000, 1)))
    close(total, Z(90), 1e-11)


@pytest.mark.parametrize(("angle", "worst"), [(90, 0.919), (180, 8.149)])
def test_nlerps_worst_error(angle, worst):
    t = np.linspace(0, 1, 20_001)
    error = quat.angle_between(
        quat.nlerp(IDENTITY, Z(angle), t), quat.from_axis_angle((0, 0, 1), angle * t, degrees=True), degrees=True
    )
    assert error.max() == pytest.approx(worst, abs=5e-4)


def test_the_fast_slerps_worst_errors_are_as_documented():
    angle, t = np.meshgrid(np.linspace(0, np.pi, 400), np.linspace(0, 1, 1001), indexing="ij")
    ends, exact = quat.from_axis_angle((1, 2, 3), angle), quat.from_axis_angle((1, 2, 3), angle * t)
    eberly = quat.slerp_fast(IDENTITY, ends, t)
    assert quat.angle_between(eberly, exact).max() < 1.7e-5 and np.abs(quat.norm(eberly) - 1).max() < 3e-5
    assert quat.angle_between(quat.slerp_steps(IDENTITY, ends[:, 0], 1001), exact).max() < 1e-13


def test_slerp_takes_the_short_way_and_survives_opposite_signs():
    close([IDENTITY.slerp(-Z(20), 0.5), IDENTITY.slerp(-Z(0.001), 0.5)], [Z(10), Z(0.0005)], 1e-15)
    close(quat.slerp(X(40), -X(40), np.linspace(0, 1, 50)), [X(40)] * 50, 1e-15)
    same(IDENTITY.slerp(Z(90), 0.5, long=True), Z(-135), 1e-15)


def test_integers_are_not_truncated():
    close(quat.rotate(Y(90), np.array([0, 0, 1])), (1, 0, 0), 1e-15)
    close(quat.from_axis_angle(np.array([0, 0, 1]), np.array(90), degrees=True), Z(90), 1e-15)


@pytest.mark.parametrize("count", [1, 100])
def test_euler_angles_at_the_pole_in_float32(count):
    q = np.tile(quat.from_euler("ZYX", (30, 90, 10), degrees=True), (count, 1)).astype(np.float32)
    angles = quat.to_euler("ZYX", q)
    assert angles.dtype == np.float32 and quat.gimbal_distance("ZYX", q).max() < 1e-6
    same(quat.from_euler("ZYX", angles), q, 1e-6)


def test_looking_straight_down():
    q = Q.look_rotation((0, -1, 0), (0, 1, 0))
    close([abs(q), *q.rotate((0, 0, 1))], (1, 0, -1, 0), 1e-15)


def test_a_mirror_is_no_rotation_but_can_be_decomposed():
    with pytest.raises(ValueError, match="mirrors"):
        quat.from_matrix(np.diag([-1, 1, 1]))
    position, rotation, scale = quat.decompose(np.diag([-1, 1, 1, 1]))
    close([*position, *rotation, *scale], (0, 0, 0, 0, 0, 0, 1, -1, 1, 1), 1e-15)


def test_rotate_towards_never_overshoots():
    same(
        [IDENTITY.rotate_towards(Z(90), step, degrees=True) for step in (30, 500, -20, -500)],
        [Z(30), Z(90), Z(-20), Z(-90)],
        1e-14,
    )


def test_damping_does_not_depend_on_the_frame_rate():
    q = IDENTITY
    for _ in range(40):
        q = q.damp(Z(80), 0.5, 1 / 40)
    same([q, IDENTITY.damp(Z(80), 0.5, 1)], [Z(60)] * 2, 1e-13)


def test_swing_and_twist():
    same((X(50) * Y(70)).swing_twist((0, 3, 0)), [X(50), Y(70)], 1e-15)
    same(X(180).swing_twist((0, 1, 0)), [X(180), IDENTITY], 1e-15)


def test_integrating_and_recovering_angular_velocity():
    for space, expected in ("world", Z(40) * X(30)), ("local", X(30) * Z(40)):
        same(X(30).integrate((0, 0, 20), 2, space=space, degrees=True), expected, 1e-15)
        close(X(30).angular_velocity(expected, 2, space=space, degrees=True), (0, 0, 20), 1e-13)


def test_a_level_camera_stays_level():
    for up in (0, 1, 0), (0, 0, 1), (0, -1, 0):
        a, b, t = Q.look_rotation((3, 1, 2), up), Q.look_rotation((-3, -2, -1), up), np.linspace(0, 1, 21)
        path = quat.slerp_level(a, b, t, up)
        same(path[[0, -1]], [a, b], 1e-14)
        assert (
            np.abs(quat.rotate(path, (1, 0, 0)) @ up).max()
            < 1e-14
            < 0.05
            < np.abs(quat.rotate(quat.slerp(a, b, t), (1, 0, 0)) @ up).max()
        )


def test_dual_quaternions_compose_and_transform_like_matrices():
    a, b = qt.DualQuaternion(X(40), (1, 2, 3)), qt.DualQuaternion(Y(-70), (0, -1, 2))
    close((a * b).to_matrix(), a.to_matrix() @ b.to_matrix(), 1e-14)
    close(a.transform((0, 1, 0)), (1, 2 + np.cos(np.radians(40)), 3 + np.sin(np.radians(40))), 1e-14)
    close((a * a.inverse()).to_matrix(), np.eye(4), 1e-14)


def test_screw_interpolation_and_blending_swing_about_the_screws_axis():
    def screw(u):
        return qt.DualQuaternion(Z(120 * u), np.array([1, 0, 2 * u]) - Z(120 * u).rotate((1, 0, 0)))

    close(screw(0).sclerp(screw(1), 0.3).to_matrix(), screw(0.3).to_matrix(), 1e-14)
    close(qt.DualQuaternion().sclerp(qt.DualQuaternion(translation=(4, 0, 0)), 0.25).translation, (1, 0, 0), 1e-15)
    halfway = qt.dual.blend([screw(0), -np.array(screw(1))], (0.5, 0.5))
    close(qt.dual.to_matrix(halfway), screw(0.5).to_matrix(), 1e-14)
