"""Reading a clip as turns away from the reference pose."""

from collections.abc import Iterable

import numpy as np

from ...animation.clip import Clip
from ...animation.keyframes import frozen
from ...math.arrays.rotation import from_to
from ...math.arrays.unchecked import conjugate, multiply, norm, rotate
from ...math.inputs import Floats
from ..humanoid.bones import ARM, LEG, SIDES
from ..humanoid.pose import posed
from .reference_pose import Reference, turned

#: Frames a second: the fewest for straight keys, the fewest for curved ones, and the most that uneven keys may add.
STRAIGHT, CURVED, MOST = 24, 60, 120
#: How long a stepped key takes to jump, in seconds.
JUMP = 1e-4


def frame_times(clip: Clip) -> Floats:
    """The clip's own key times, with more between those that are far apart."""
    channels = [curve for t in clip.tracks for curve in (t.rotation, t.position, t.weights) if curve is not None]
    curves = [curve for curve in channels if len(curve.times) > 1]
    timelines = {times.tobytes(): times for times in (curve.times for curve in curves)}
    times = np.sort(np.concatenate([[0, clip.duration], *timelines.values()]).clip(0, clip.duration))
    times = times[np.append(times[1:] - times[:-1] > 1e-6, True)]
    if len(times) > 2 + max([MOST * clip.duration, *map(len, timelines.values())]):
        times = np.linspace(0, clip.duration, int(MOST * clip.duration) + 2)
    kinds = {curve.interpolation for curve in curves}
    is_curved = bool(kinds - {"step", "linear", "slerp", "nlerp"})
    parts = np.ceil(np.diff(times) * (CURVED if is_curved else STRAIGHT) - 0.01).clip(1, 10_000).astype(int)
    if parts.sum() > len(parts):
        times = np.interp(np.arange(parts.sum() + 1), np.append(0, np.cumsum(parts)), times)
    steps = (
        [curve for curve in curves if curve.interpolation == "step" and len(curve.times) > 2] if "step" in kinds else []
    )
    jumps = [np.append(curve.times[1:], curve.times[1:] - JUMP) for curve in steps]
    return frozen(np.unique(np.concatenate([times, *jumps]).clip(0, clip.duration)) if jumps else times)


class Motion:
    """`turns` and `places` have a row for each node, filled in for the nodes asked for and the limbs."""

    def __init__(self, clip: Clip, body: Reference, nodes: Iterable[int]) -> None:
        self.body, self.times = body, frame_times(clip)
        wanted = {*nodes, *body.joints.values()}
        pose = turned(posed(body.skeleton, clip.tracks, self.times, wanted), conjugate(body.stance.space))
        self.rotations, self.positions = multiply(pose.rotations, conjugate(body.rotations[:, None])), pose.positions
        if body.upright:
            self._follow_limbs()

    def _follow_limbs(self) -> None:
        """Make each long bone's turn take it to where its far end really is.

        It falls short of that if twist joints lie between, or the next joint slides. The roll is that of the last
        twist joint in an upper arm or a thigh, since that one holds the hinge.
        """
        body = self.body
        limbs = np.array([[body.joints[side + part] for part in limb] for limb in (LEG, ARM) for side in SIDES])
        tops, ends = limbs[:, :2].ravel(), limbs[:, 1:].ravel()
        holders = [body.hangs[end] if k % 2 == 0 else top for k, (top, end) in enumerate(zip(tops, ends, strict=True))]
        turns = self.rotations[holders]
        expected = rotate(turns, (body.positions[ends] - body.positions[tops])[:, None])
        actual = self.positions[ends] - self.positions[tops]
        is_collapsed = (norm(actual) * norm(expected) == 0)[..., None]
        swings = from_to(np.where(is_collapsed, 1.0, expected), np.where(is_collapsed, 1.0, actual))
        self.rotations[tops] = multiply(swings, turns)
