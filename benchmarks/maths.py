"""A million float64 values, beside numpy-quaternion, SciPy and pyrr."""

import numpy as np
import pyrr
from scipy.spatial.transform import Rotation
from timing import Table, alternate, timer

from quatrain import Quaternion, quat

COUNT = 1_000_000


def run() -> None:
    random = np.random.default_rng(0)
    keys, outgoing, incoming = quat.squad_controls(quat.from_rotation_vector(random.normal(0, 0.2, (COUNT + 1, 3))))
    q0, q1, a, b = keys[:-1], keys[1:], outgoing[:-1], incoming[1:]
    p, q, t, v = (
        quat.random(COUNT, seed=1),
        quat.random(COUNT, seed=2),
        random.random(COUNT),
        random.normal(size=(COUNT, 3)),
    )
    theirs, rotation = [quat.to_numpy_quaternion(array) for array in (p, q, q0, a, b, q1)], Rotation.from_quat(p)
    table = Table("Maths on a million float64 values, checked to agree within 1e-12")
    for name, ours, peer, other, target in (
        ("slerp", lambda: quat.slerp(p, q, t), "numpy-quaternion", lambda: np.slerp_vectorized(*theirs[:2], t), 3),
        (
            "squad",
            lambda: quat.squad(q0, q1, a, b, t),
            "numpy-quaternion",
            lambda: np.squad_vectorized(t, *theirs[2:]),
            3,
        ),
        ("multiply", lambda: quat.multiply(p, q), "numpy-quaternion", lambda: theirs[0] * theirs[1], 0.8),
        ("rotate", lambda: quat.rotate(p, v), "SciPy", lambda: rotation.apply(v), 3),
        ("to_matrix", lambda: quat.to_matrix(p), "SciPy", rotation.as_matrix, 3),
    ):
        if name == "slerp":  # numpy-quaternion goes the long way for some pairs, so SciPy is the reference here.
            step = (rotation.inv() * Rotation.from_quat(q)).as_rotvec()
            error = quat.angle_between(ours(), rotation * Rotation.from_rotvec(step * t[:, None]))
        else:
            error = np.abs(ours() - other()) if peer == "SciPy" else quat.angle_between(ours(), other())
        assert error.max() < 1e-12, f"{name} is off by {error.max()}"
        times = alternate({"ours": timer(ours, 3), "theirs": timer(other, 3)}, 15)
        table.faster(name, times["ours"], peer, times["theirs"], target)
    one, their_one = Quaternion(p[0]), pyrr.Quaternion(p[0])
    times = alternate(
        {"ours": timer(lambda: one * one, 20_000), "theirs": timer(lambda: their_one * their_one, 2000)}, 15
    )
    table.faster("one `q * r`", times["ours"], "pyrr", times["theirs"], 10)
