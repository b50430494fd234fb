"""Frustum culling, as `Renderer.stats` counts it."""

import numpy as np
import pytest

import quatrain as qt
from support import Y, random_model


@pytest.mark.parametrize("alpha", [0.5, 1])
@pytest.mark.parametrize("options", [{}, {"joints": 16}, {"joints": 41, "morphs": 2}, {"stretch": True}], ids=str)
def test_a_skin_is_drawn_if_one_vertex_is_in_view_and_culled_when_far_outside(screen, options, alpha):
    scene = qt.Scene()
    actor = scene.spawn(random_model(**options), rotation=Y(30), scale=(2, 1, 1))
    actor.play(0)
    for _ in range(3):
        scene.update(0.21)
        points = actor.vertices(alpha=alpha)
        size = np.ptp(points, axis=0).max()
        for direction in np.vstack([np.eye(3), -np.eye(3)]):
            furthest = points[(points @ direction).argmax()]
            # The camera faces away from the skin: from just behind its furthest vertex, and then from far beyond it.
            for gap, drawn in (-0.01, 1), (5 * size, 0):
                eye = furthest + (gap - 0.001) * direction
                screen.renderer.draw(scene, qt.Camera(eye, eye + direction, near=0.001), (4, 4), alpha=alpha)
                assert screen.renderer.stats.drawn == drawn
