"""Whole-clip forward kinematics, against products of matrices."""

import numpy as np

import quatrain as qt
from support import X, Z, close

TIMES = np.array([0, 0.4, 1])
#: Listed children first. Each parent's non-uniform scale shears its rotated child.
NODES = [
    qt.ModelNode("tip", 1, position=(0, 1, 2), rotation=X(30)),
    qt.ModelNode("middle", 2, position=(1, 0, 0), rotation=Z(45), scale=(1, -2, 1)),
    qt.ModelNode("root", position=(0, 3, 0), scale=(3, 1, 0.5)),
]


def expected_matrices(middle_rotation):
    tip, middle, root = NODES
    root_matrix = qt.quat.compose(root.position, root.rotation, root.scale)
    middle_matrix = root_matrix @ qt.quat.compose(middle.position, middle_rotation, middle.scale)
    return [middle_matrix @ qt.quat.compose(tip.position, tip.rotation), middle_matrix, root_matrix]


def test_rest_matrices_keep_shear():
    close(qt.Model(NODES)._skeleton.rest_matrices, expected_matrices(Z(45)), 1e-12)


def test_animated_matrices_keep_shear_and_agree_with_sampled_positions():
    model, clip = (
        qt.Model(NODES),
        qt.Clip([qt.Track("middle", rotation=qt.RotationCurve([0, 1], [Z(0), Z(100)], "slerp"))]),
    )
    expected = np.array([expected_matrices(Z(100 * time)) for time in TIMES])
    close(model._skeleton.matrices(clip.tracks, TIMES)[0], expected[:, 0], 1e-9)
    close(model._skeleton.matrices(clip.tracks, TIMES, [2, 1])[1], expected[:, 1], 1e-9)
    close(model.sample(clip, TIMES).world_positions, expected[:, :, :3, 3], 1e-9)
