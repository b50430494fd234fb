"""Frustum culling, as `Renderer.stats` counts it."""

import numpy as np
import pytest

import quatrain as qt
from support import Y, random_model


@pytest.mark.parametrize("alpha", [0.5, 1])
@pytest.mark.parametrize("options", [{}, {"joints": 16}, {"joints": 41, "morphs": 2}, {"stretch": True}], ids=str)
def test_nothing_with_a_vertex_in_view_is_culled_and_all_that_is_far_off_is(screen, options, alpha):
    scene = qt.Scene()
    actor = scene.spawn(random_model(**options), rotation=Y(30), scale=(2, 1, 1))
    actor.play(0)
    for _ in range(3):
        scene.update(0.21)
        points = actor.vertices(alpha=alpha)
        size = np.ptp(points, axis=0).max()
        for way in np.vstack([np.eye(3), -np.eye(3)]):
            tip = points[(points @ way).argmax()]
            for gap, drawn in (-0.01, 1), (5 * size, 0):
                eye = tip + (gap - 0.001) * way
                screen.renderer.draw(scene, qt.Camera(eye, eye + way, near=0.001), (4, 4), alpha=alpha)
                assert screen.renderer.stats.drawn == drawn
