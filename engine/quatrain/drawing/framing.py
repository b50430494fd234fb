"""Framing: the points that `Camera.framing` fits in view, and that `Grid.under` puts a grid below."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..math import inputs
from ..math.inputs import Floats
from .protocols import NodeLike, SceneLike

#: A node, a scene or an array of points.
Subject: TypeAlias = NodeLike | SceneLike | ArrayLike


def gather_points(subject: Subject) -> Floats:
    """`(n, 3)`: a node's or a scene's world vertices; its nodes' positions if it has no mesh; or the points given."""
    if not hasattr(subject, "walk"):
        return inputs.finite(subject, "subject", (3,)).reshape(-1, 3)
    roots: Sequence[NodeLike] = getattr(subject, "roots", [subject])
    points = np.concatenate([np.zeros((0, 3)), *(root.vertices() for root in roots)])
    if not len(points):
        # An actor has `nodes`, which leaves out the actor's own origin.
        nodes = [node for root in roots for node in (getattr(root, "nodes", ()) or root.walk())]
        points = np.array([node.world_position for node in nodes]).reshape(-1, 3)
    return points[np.isfinite(points).all(1)]
