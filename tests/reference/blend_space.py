"""1D and 2D blend spaces, with sync markers.

The clock is a phase from 0 to 1 over each loop. Each clip's time is warped so that matching markers coincide.
"""

from fractions import Fraction
from itertools import pairwise

import numpy as np
from scipy.spatial import Delaunay

from . import Ambiguous
from .playback import Playback, to_fraction


def weights_at(positions, value):
    """Barycentric weights in the triangle that contains `value`, or else at the nearest point of an outer edge."""
    points, blend_weights = np.array(positions, float).reshape(len(positions), -1), np.zeros(len(positions))
    value, edges = np.zeros(points.shape[1]) + value, list(pairwise(range(len(positions))))
    if points.shape[1] == 2:
        triangles = Delaunay(points)
        corners, edges = triangles.simplices[triangles.find_simplex(value)], triangles.convex_hull
        if triangles.find_simplex(value) >= 0:
            blend_weights[corners] = np.linalg.solve(np.vstack([points[corners].T, np.ones(3)]), [*value, 1])
            return blend_weights

    def nearest(i, j):
        edge = points[j] - points[i]
        along = np.clip((value - points[i]) @ edge / (edge @ edge), 0, 1)
        return np.linalg.norm(points[i] + along * edge - value), i, j, along

    _, i, j, along = min(nearest(i, j) for i, j in edges)
    blend_weights[[i, j]] = 1 - along, along
    return blend_weights


def _piecewise_linear(x, xs, ys):
    """Interpolate linearly through the points (xs, ys), and repeat that shape beyond both ends."""
    periods, x = divmod(x - xs[0], xs[-1] - xs[0])
    k = max(k for k in range(len(xs) - 1) if xs[k] - xs[0] <= x)
    return periods * (ys[-1] - ys[0]) + ys[k] + (x + xs[0] - xs[k]) * (ys[k + 1] - ys[k]) / (xs[k + 1] - xs[k])


def _sync_markers(clip):
    """The times of the left foot's marker, the right's and the next left's. Each gait here has one stride."""
    duration = to_fraction(clip.duration)
    left, right = (to_fraction(clip.events[foot][0]) for foot in ("foot.L", "foot.R"))
    return [left, left + (right - left) % duration, left + duration]


class BlendSpace(Playback):
    """`times[k][j]` is the clip time of input `k` at the phase `phases[j]`."""

    def __init__(self, mixer, inputs, positions, value, mask, options):
        self.positions, self.value, self.inputs = positions, value, inputs
        clips = [blend_input.clip for blend_input in inputs]
        gaits = [clip for clip in clips if "foot.L" in clip.events]
        if len(gaits) < 2 or options.loop is not True:
            gaits = []
        # The phase is the first gait's time as a fraction of its duration.
        marker_phases = [time / to_fraction(gaits[0].duration) for time in _sync_markers(gaits[0])] if gaits else []
        self.phases, self.times = sorted({Fraction(0), Fraction(1), *(phase % 1 for phase in marker_phases)}), []
        for clip in clips:
            own = (marker_phases, _sync_markers(clip)) if clip in gaits else ([0, 1], [0, to_fraction(clip.duration)])
            self.times.append([_piecewise_linear(phase, *own) for phase in self.phases])
        super().__init__(mixer, inputs, self.blend_weights, mask, options)

    def set_value(self, value):
        if np.size(value) != np.size(self.positions[0]) and value != 0:
            raise (TypeError if np.size(value) == 2 else ValueError)("the wrong number of dimensions")
        self.blend_weights = [Fraction(weight).limit_denominator(10**6) for weight in weights_at(self.positions, value)]
        second, largest = sorted(self.blend_weights)[-2:]
        if largest - second < 1e-6:
            raise Ambiguous("two clips tie for the largest weight")

    value = property(fset=set_value)

    def _seconds_at_phases(self):
        """The playback time at each of `phases`: a weighted mean over the clips whose duration is not zero."""
        moving = [(weight, own) for weight, own in zip(self.blend_weights, self.times, strict=True) if own[-1] > own[0]]
        total = sum(weight for weight, _ in moving) or Fraction(1)
        return [sum(weight * (own[j] - own[0]) for weight, own in moving) / total for j in range(len(self.phases))]

    def seconds_at(self, clock):
        return _piecewise_linear(clock, self.phases, self._seconds_at_phases())

    def clock_at(self, seconds):
        return _piecewise_linear(seconds, self._seconds_at_phases(), self.phases)

    def unwrapped_time(self, k, clock):
        return _piecewise_linear(clock, self.phases, self.times[k])

    def clock_at_unwrapped(self, k, unwrapped):
        return _piecewise_linear(unwrapped, self.times[k], self.phases) if self.inputs[k].clip.duration else self.clock

    def clock_at_clip_time(self, time):
        return self.clock_at_unwrapped(self.leader, time) if self.clip.duration else Fraction(0)

    def lengths(self):
        return self._seconds_at_phases()[-1], self._seconds_at_phases()[-1]

    def fires_events(self, k):
        return k == self.leader
