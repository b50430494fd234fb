"""Unity's published values."""

import pytest

from quatrain.unity import Quaternion, Space, Transform, Vector3
from support import X, Y, Z, close, same


def test_euler():
    close(Quaternion.Euler(50, -30, 0), (0.40821788, -0.23456968, 0.10938163, 0.8754261), 1e-7)
    close(Quaternion.Euler(Vector3(90, 0, 90)), (0.5, -0.5, 0.5, 0.5), 1e-15)
    close(Quaternion.Euler(100, 10, 400).eulerAngles, (80, 190, 220), 1e-9)
    close(Quaternion.Euler(0, -1e-14, 0).eulerAngles, (0, 0, 0), 0)


def test_angle_axis_takes_the_angle_first_and_ignores_the_length():
    close(Quaternion.AngleAxis(90, Vector3.up * 5), Y(90), 1e-15)
    angle, axis = Quaternion.AngleAxis(270, Vector3.up).ToAngleAxis()
    assert angle == pytest.approx(270) and axis == Vector3.up


def test_look_rotation_and_from_to():
    close(Quaternion.LookRotation(Vector3.one), (-0.279848, 0.364705, 0.115917, 0.880476), 1e-6)
    assert Quaternion.LookRotation(Vector3.up) == Quaternion.FromToRotation(Vector3.forward, Vector3.up)
    close(Quaternion.FromToRotation(Vector3(0, 1, 0), Vector3(1, 1, 1)).eulerAngles, (35.2644, 345, 315), 1e-4)


def test_only_the_unclamped_interpolations_go_past_the_end():
    a, b = Quaternion.identity, Quaternion.Euler(0, 0, 40)
    same(
        [Quaternion.Slerp(a, b, 2), Quaternion.Lerp(a, b, 2), Quaternion.SlerpUnclamped(a, b, 2)], [b, b, Z(80)], 1e-14
    )
    assert 70 < Quaternion.Angle(a, Quaternion.LerpUnclamped(a, b, 2)) < 80
    assert Quaternion.RotateTowards(a, b, 100) == b and Quaternion.Angle(a, Z(350)) == pytest.approx(10)


def test_a_script_ports_line_by_line(scene):
    transform, other = (
        Transform(scene.add(position=(1, 0, 0))),
        Transform(scene.add(position=(0, 0, 5), rotation=X(30))),
    )
    transform.Rotate(0, 90, 0)
    transform.Rotate(Vector3.right, 20)
    transform.Rotate(Vector3(0, 0, 10), Space.World)
    same(transform.rotation, Z(10) * Y(90) * X(20), 1e-6)
    transform.rotation = Quaternion.identity
    transform.RotateAround(Vector3.zero, Vector3.up, 90)
    assert transform.position == Vector3.back and transform.forward == Vector3.right
    transform.LookAt(other)
    transform.SetParent(other)
    assert transform.forward == Vector3.forward and transform.position == Vector3.back
    close(transform.localEulerAngles.x, 330, 1e-4)
