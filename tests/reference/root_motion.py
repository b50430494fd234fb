"""Root motion: the velocities of the clips' root paths are blended over the layers, and then integrated."""

import math

import numpy as np

from .blending import group_by_layer, weighted_inputs
from .transforms import Pose, from_rotation_vector, normalize, to_matrix, to_rotation_vector

#: Integration steps in a second. More are closer to the exact path, and slower. `Scene.drift` allows for the error.
SUBSTEPS_PER_SECOND = 96


def _root_delta(playback, k, start, end):
    """The root motion of input `k` between `start` and `end` seconds from now, at most one loop apart."""
    blend_input = playback.inputs[k]
    clocks = [playback.clock_after(playback.rate * seconds) for seconds in (start, end)]
    first, last = (blend_input.root_path(playback.input_time(k, clock)) for clock in clocks)
    loops = playback.loop_count(k, clocks[1]) - playback.loop_count(k, clocks[0])
    if loops:
        leaving, entering = [blend_input.root_path(blend_input.clip.duration), blend_input.root_path(0.0)][::loops]
        last = leaving.compose(entering.inverse()).compose(last)
    return first.inverse().compose(last)


def integrate_root_motion(playbacks, root_joint, dt, scale):
    """The root motion over `dt` seconds of a node with this `scale`, from the inputs' blended velocities."""
    moved, count = Pose(), math.ceil(abs(dt) * SUBSTEPS_PER_SECOND)
    for n in range(count):
        angular_velocity, velocity = np.zeros(3), np.zeros(3)
        midpoint = abs(dt) * (2 * n + 1) / (2 * count)
        for additive, layer_playbacks in group_by_layer(playbacks):
            inputs = [] if additive else list(weighted_inputs(layer_playbacks, root_joint, midpoint))
            # A clip that moves the root joint hides the root motion of the layers below it, by its weight.
            coverage = sum(w for w, _, _, one in inputs if one.root_path or (root_joint, "position") in one.curves)
            angular_velocity, velocity = angular_velocity * (1 - coverage), velocity * (1 - coverage)
            for weight, playback, k, blend_input in inputs:
                if blend_input.root_path:
                    step = _root_delta(playback, k, dt * n / count, dt * (n + 1) / count)
                    rotation_vector = to_rotation_vector(step.rotation)
                    angular_velocity += weight * rotation_vector
                    velocity += weight * to_matrix(from_rotation_vector(-rotation_vector / 2)) @ step.position
        # A mirroring scale reverses the rotation. Half of it comes before the translation, and half after.
        half = Pose(from_rotation_vector(angular_velocity * np.sign(scale) * np.sign(scale).prod() / 2))
        moved = moved.compose(half).compose(Pose(position=scale * velocity)).compose(half)
    return moved._replace(rotation=normalize(moved.rotation))
