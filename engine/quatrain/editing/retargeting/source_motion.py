"""Sampling the source's clip as deltas: model-space rotations away from the reference pose."""

from collections.abc import Iterable

import numpy as np

from ...animation.clip import Clip
from ...animation.keyframes import frozen, subdivide
from ...math.arrays.rotation import from_to
from ...math.arrays.unchecked import conjugate, multiply, norm, rotate
from ...math.inputs import Floats
from ..humanoid.bones import LIMB_BONES
from ..humanoid.pose import sample_pose
from ..linearize import STEP_DURATION
from .reference_pose import ReferencePose

#: The lowest sample rates, in frames a second, for a clip of linear curves and for one with cubic curves. The result is
#: interpolated linearly, so it needs more frames to follow a cubic.
_MIN_LINEAR_RATE, _MIN_CUBIC_RATE = 24, 60
#: Curves that are keyed at different times could add up to any number of frames. Above this many a second, the clip is
#: sampled evenly at this rate instead.
_MAX_MERGED_RATE = 120


def sample_times(clip: Clip) -> Floats:
    """The times of the result's keyframes: the clip's own, with more between those that are far apart."""
    channels = [curve for t in clip.tracks for curve in (t.rotation, t.position, t.weights) if curve is not None]
    curves = [curve for curve in channels if len(curve.times) > 1]
    timelines = {times.tobytes(): times for times in (curve.times for curve in curves)}
    times = np.sort(np.concatenate([[0, clip.duration], *timelines.values()]).clip(0, clip.duration))
    times = times[np.append(times[1:] - times[:-1] > 1e-6, True)]
    if len(times) > 2 + max([_MAX_MERGED_RATE * clip.duration, *map(len, timelines.values())]):
        times = np.linspace(0, clip.duration, int(_MAX_MERGED_RATE * clip.duration) + 2)
    is_cubic = any(curve.interpolation not in ("step", "linear", "slerp", "nlerp") for curve in curves)
    rate = _MIN_CUBIC_RATE if is_cubic else _MIN_LINEAR_RATE
    subdivisions = np.ceil(np.diff(times) * rate - 0.01).clip(1, 10_000).astype(int)
    if subdivisions.sum() > len(subdivisions):
        times = subdivide(times, subdivisions)
    steps = [curve.times[1:] for curve in curves if curve.interpolation == "step" and len(curve.times) > 2]
    jumps = [np.append(step, step - STEP_DURATION) for step in steps]
    return frozen(np.unique(np.concatenate([times, *jumps]).clip(0, clip.duration)) if jumps else times)


class SourceMotion:
    """A clip in canonical space. Only the humanoid bones, `nodes` and their ancestors are sampled."""

    def __init__(self, clip: Clip, body: ReferencePose, nodes: Iterable[int]) -> None:
        self.body, self.times = body, sample_times(clip)
        pose = sample_pose(body.skeleton, clip.tracks, self.times, {*nodes, *body.bone_map.values()})
        pose = pose.rotated(conjugate(body.stance.clip_orientation))
        #: `(nodes + 1, frames, 4)`: each node's rotation away from the reference pose.
        self.deltas = multiply(pose.rotations, conjugate(body.rotations[:, None]))
        #: `(nodes + 1, frames, 3)`: each node's position, in the source's units.
        self.positions = pose.positions
        if body.is_biped:
            self._aim_limb_segments()

    def _aim_limb_segments(self) -> None:
        """Swing the delta of each limb segment so that it points at the next joint's actual position.

        It would miss that if there are twist joints between, or if the next joint's position is animated. An upper arm
        or a thigh takes the roll of its last twist joint, since that one holds the hinge.
        """
        body = self.body
        limbs = np.array([body.bone_map[bone] for bone in LIMB_BONES]).reshape(4, 3)
        starts, ends = limbs[:, :2].ravel(), limbs[:, 1:].ravel()
        deltas = self.deltas[[node for _, middle, _ in limbs for node in (body.parents[middle], middle)]]
        expected = rotate(deltas, (body.positions[ends] - body.positions[starts])[:, None])
        actual = self.positions[ends] - self.positions[starts]
        is_collapsed = (norm(actual) * norm(expected) == 0)[..., None]
        swings = from_to(np.where(is_collapsed, 1.0, expected), np.where(is_collapsed, 1.0, actual))
        self.deltas[starts] = multiply(swings, deltas)
