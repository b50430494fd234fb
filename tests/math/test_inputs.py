"""What the maths accepts, what it rejects, and other libraries' types."""

import copy
import pickle

import numpy as np
import pyrr
import pytest
import quaternion
from pyglm import glm
from scipy.spatial.transform import Rotation

import quatrain as qt
from quatrain import Quaternion, quat
from support import X, Z, close, python, same

Q = Quaternion.from_euler("XYZ", (0.3, -0.8, 1.9))
FOREIGN = {
    "scipy": Rotation.from_quat(list(Q)),
    "numpy-quaternion": np.quaternion(Q.w, Q.x, Q.y, Q.z),
    "glm": glm.quat(Q.w, Q.x, Q.y, Q.z),
    "glm matrix": glm.mat4_cast(glm.quat(Q.w, Q.x, Q.y, Q.z)),
    "pyrr": pyrr.Quaternion(list(Q)),
    "pyrr matrix": pyrr.Matrix33(Q.to_matrix().T.copy()),
    "unity": qt.unity.Quaternion(*Q),
}
FUNCTIONS = {
    "multiply": lambda q: quat.multiply(q, q),
    "rotate": lambda q: quat.rotate(q, (1, 2, 3)),
    "slerp": lambda q: quat.slerp(q, Z(20), 0.25),
    "to_matrix": quat.to_matrix,
    "to_euler": lambda q: quat.to_euler("ZYX", q, degrees=True),
    "log": quat.log,
    "angle": quat.angle,
    "matrix round trip": lambda q: quat.from_matrix(quat.to_matrix(q)),
}


def test_a_quaternion_behaves_like_a_number():
    q = Quaternion(1, 2, 3, 4)
    x, y, z, w = q
    assert (x, y, z, w) == (q.x, q.y, q.z, q.w) == tuple(np.asarray(q)) == (1, 2, 3, 4)
    assert eval(repr(q)) == pickle.loads(pickle.dumps(q)) == copy.deepcopy(q) == q
    assert len({q, Quaternion(1.0, 2, 3, 4), -q}) == 2 and hash(Quaternion(0, 0, 0, 2)) == hash(2)
    assert 1 + q == q + 1 == Quaternion(1, 2, 3, 5) and np.float64(2) * q == q + q and 1 / q == q.inverse()
    assert f"{q:.1f}" == "(1.0, 2.0, 3.0, 4.0)"
    with pytest.raises(AttributeError):
        q.x = 0


def test_numpy_treats_a_quaternion_as_four_numbers_but_will_not_multiply_it_by_component():
    close(
        [np.ones(4) - Q, Q - np.ones(4), np.abs(Q), np.eye(4) @ Q],
        [1 - np.array(Q), np.array(Q) - 1, abs(np.array(Q)), Q],
        0,
    )
    with pytest.raises(TypeError, match="quat.multiply"):
        np.ones((2, 4)) * Q


def test_equality_is_exact_and_sameness_is_not():
    assert -Q != Q and Q.same_rotation(-3 * Q) and Q * Z(1e-9) != Q and not Q.same_rotation(Q * Z(1))


@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)
@pytest.mark.parametrize("rows", [2, 40])
def test_any_layout_and_precision_gives_the_same_answer(function, rows):
    q = quat.random((rows, 3), seed=0)
    expected = np.array([[function(tuple(one)) for one in row] for row in q])
    for variant in q, q.tolist(), np.asfortranarray(q), np.repeat(q, 2, -1)[..., ::2], q.astype(">f8"):
        close(function(variant), expected, 1e-12)
    single = function(q.astype(np.float32))
    assert single.dtype == np.float32
    close(single, expected, 1e-3)
    assert function(np.empty((0, 3, 4))).shape == (0, *expected.shape[1:])


@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)
@pytest.mark.parametrize("rows", [3, 40])
def test_nan_affects_its_own_row_only(function, rows):
    q = quat.random(rows, seed=0)
    expected, q[1, 2] = function(q), np.nan
    result = function(q)
    assert np.isnan(result[1]).any()
    close(np.delete(result, 1, 0), np.delete(expected, 1, 0), 1e-12)


def test_arguments_broadcast():
    a, b, t = quat.random((5, 1), seed=0), quat.random(7, seed=1), np.linspace(0, 1, 3)[:, None, None]
    result = quat.slerp(a, b, t)
    assert result.shape == (3, 5, 7, 4)
    close(result[1, 2, 3], Quaternion(a[2, 0]).slerp(b[3], 0.5), 1e-15)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: quat.multiply((0, 0, 0, 1), (1, 2, 3)), r"b must have shape \(..., 4\)"),
        (lambda: quat.rotate(np.ones((2, 4)), np.ones((3, 3))), r"q \(2, 4\) and v \(3, 3\)"),
        (lambda: quat.from_axis_angle((0, 0, 0), 1), "axis holds a zero"),
        (lambda: quat.from_axis_angle(np.eye(50, 3), 1), "axis holds a zero"),
        (lambda: Quaternion.from_axis_angle((0, 0, 0), 1), "axis is zero"),
        (lambda: quat.slerp(X(1), np.eye(50, 4), 0.5), "b holds a zero quaternion"),
        (lambda: quat.to_matrix(np.eye(50, 4)), "q holds a zero quaternion"),
        (lambda: quat.to_euler("XYZ", np.eye(50, 4)), "q holds a zero quaternion"),
        (lambda: quat.to_rotation_vector((0, 0, 0, 0)), "q holds a zero quaternion"),
        (lambda: quat.from_to((1, 0, 0), np.eye(50, 3)), "target holds a zero"),
        (lambda: quat.look_rotation(np.eye(50, 3)), "forward holds a zero"),
        (lambda: quat.look_rotation((1, 0, 0), np.eye(50, 3)), "up holds a zero"),
        (lambda: quat.swing_twist(X(3), np.eye(50, 3)), "axis holds a zero"),
        (lambda: quat.from_euler("XXY", (1, 2, 3)), "order must"),
        (lambda: quat.to_euler("Xyz", X(1)), "order must"),
        (lambda: quat.norm([(1, 2, 3, 4), (1, 2)]), "q has rows of different"),
        (lambda: Quaternion(0, 0, 0, 0).inverse(), "zero quaternion"),
    ],
)
def test_errors_name_the_argument(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("theirs", FOREIGN.values(), ids=FOREIGN)
def test_other_libraries_rotations_are_accepted_everywhere(theirs, scene):
    node = scene.add(rotation=theirs)
    curve = qt.RotationCurve([0, 1], [theirs, theirs])
    same([Quaternion(theirs), quat.normalize(theirs), *quat.normalize([theirs, Q]), node.rotation, curve(0.5)], Q, 1e-6)


def test_arrays_of_scalar_first_types_are_reordered():
    q = quat.random((2, 3), seed=0)
    close(quat.asarray(quaternion.from_float_array(np.roll(q, 1, -1))[:, ::2]), q[:, ::2], 0)
    close(quat.asarray(glm.array(quat.to_glm(q[0]))), q[0], 1e-7)


def test_a_quaternion_type_of_unknown_order_is_rejected():
    class SomeQuaternion(tuple):
        pass

    with pytest.raises(TypeError, match="order is unknown"):
        quat.norm(SomeQuaternion((1, 0, 0, 0)))


def test_every_export_rotates_x_to_y():
    q, x = Z(90), np.array([1.0, 0, 0])
    rotated = [
        q.rotate(x),
        q.to_matrix() @ x,
        q.to_scipy().apply(x),
        q.to_glm() * glm.vec3(1, 0, 0),
        quaternion.rotate_vectors(q.to_numpy_quaternion(), x),
        q.to_pyrr() * pyrr.Vector3(x),
        pyrr.matrix33.apply_to_vector(q.to_pyrr_matrix(), x),
    ]
    close(rotated, [(0, 1, 0)] * len(rotated), 1e-6)
    same(Quaternion.from_pyrr_matrix(pyrr.matrix33.create_from_axis_rotation((0.0, 0, 1), np.pi / 2)), q, 1e-6)


def test_importing_loads_no_graphics_and_needs_no_other_maths_library():
    script = """
import sys
sys.modules.update(dict.fromkeys(["scipy", "pyglm", "glm", "quaternion"]))
import quatrain as qt
scene = qt.Scene()
scene.spawn(qt.assets.character()).play("Walk")
scene.update(0.1)
print([name for name in ("OpenGL", "glfw", "imgui_bundle") if name in sys.modules])
qt.Quaternion().to_scipy()
"""
    result = python("-c", script)
    assert result.stdout.strip() == "[]" and "pip install scipy" in result.stderr
