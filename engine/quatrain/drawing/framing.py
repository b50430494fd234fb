"""How much room something takes."""

from typing import Any

import numpy as np

from ..math import inputs
from ..math.inputs import Floats


def points_of(subject: Any) -> Floats:
    """The vertices of a node or a scene; its nodes' positions if it has no mesh; or the points given."""
    if not hasattr(subject, "walk"):
        return inputs.finite(subject, "subject", (3,)).reshape(-1, 3)
    tops = getattr(subject, "roots", (subject,))
    points = np.concatenate([np.zeros((0, 3)), *(top.vertices() for top in tops)])
    if not len(points):
        nodes = [node for top in tops for node in (getattr(top, "nodes", ()) or top.walk())]
        points = np.array([node.world_position for node in nodes]).reshape(-1, 3)
    return points[np.isfinite(points).all(1)]
