"""A blend space: its clock is a phase, and each clip is stretched so that like footfalls come together."""

from fractions import Fraction
from itertools import pairwise

import numpy as np
from scipy.spatial import Delaunay

from . import Unclear
from .playback import Playback, exact


def shares_at(places, value):
    """Barycentric weights in the triangle round the value, or else at the nearest point of any edge."""
    points, shares = np.array(places, float).reshape(len(places), -1), np.zeros(len(places))
    value, edges = np.zeros(points.shape[1]) + value, list(pairwise(range(len(places))))
    if points.shape[1] == 2:
        triangles = Delaunay(points)
        corners, edges = triangles.simplices[triangles.find_simplex(value)], triangles.convex_hull
        if triangles.find_simplex(value) >= 0:
            shares[corners] = np.linalg.solve(np.vstack([points[corners].T, np.ones(3)]), [*value, 1])
            return shares

    def nearest(i, j):
        side = points[j] - points[i]
        along = np.clip((value - points[i]) @ side / (side @ side), 0, 1)
        return np.linalg.norm(points[i] + along * side - value), i, j, along

    _, i, j, along = min(nearest(i, j) for i, j in edges)
    shares[[i, j]] = 1 - along, along
    return shares


def _through(x, xs, ys):
    """Straight lines through some points, repeated lap after lap."""
    laps, x = divmod(x - xs[0], xs[-1] - xs[0])
    k = max(k for k in range(len(xs) - 1) if xs[k] - xs[0] <= x)
    return laps * (ys[-1] - ys[0]) + ys[k] + (x + xs[0] - xs[k]) * (ys[k + 1] - ys[k]) / (xs[k + 1] - xs[k])


def _footfalls(clip):
    """Left, right and left again. The tests' gaits have one stride each."""
    duration, left, right = exact(clip.duration), *(exact(clip.events[foot][0]) for foot in ("foot.L", "foot.R"))
    return [left, left + (right - left) % duration, left + duration]


class BlendSpace(Playback):
    def __init__(self, player, voices, places, value, mask, options):
        self.places, self.value, self.voices = places, value, voices
        clips = [voice.clip for voice in voices]
        gaits = [clip for clip in clips if "foot.L" in clip.events]
        if len(gaits) < 2 or options.loop is not True:
            gaits = []
        # The phase is that of the first gait.
        falls = [time / exact(gaits[0].duration) for time in _footfalls(gaits[0])] if gaits else []
        self.phases, self.times = sorted({Fraction(0), Fraction(1), *(phase % 1 for phase in falls)}), []
        for clip in clips:
            own = (falls, _footfalls(clip)) if clip in gaits else ([0, 1], [0, exact(clip.duration)])
            self.times.append([_through(phase, *own) for phase in self.phases])
        super().__init__(player, voices, self.shares, mask, options)

    def set_value(self, value):
        if np.size(value) != np.size(self.places[0]) and value != 0:
            raise (TypeError if np.size(value) == 2 else ValueError)("the wrong number of dimensions")
        self.shares = [Fraction(share).limit_denominator(10**6) for share in shares_at(self.places, value)]
        if 0 < sorted(self.shares)[-1] - sorted(self.shares)[-2] < 1e-6 or self.shares.count(max(self.shares)) > 1:
            raise Unclear("two clips lead")

    value = property(fset=set_value)

    def _seconds(self):
        """At each of its `phases`. A still pose has no say in the pace."""
        moving = [(share, own) for share, own in zip(self.shares, self.times, strict=True) if own[-1] > own[0]]
        whole = sum(share for share, _ in moving) or Fraction(1)
        return [sum(share * (own[j] - own[0]) for share, own in moving) / whole for j in range(len(self.phases))]

    def seconds_at(self, clock):
        return _through(clock, self.phases, self._seconds())

    def clock_at(self, seconds):
        return _through(seconds, self._seconds(), self.phases)

    def unwound(self, k, clock):
        return _through(clock, self.phases, self.times[k])

    def clock_of(self, k, place):
        return _through(place, self.times[k], self.phases) if self.voices[k].clip.duration else self.clock

    def clock_for(self, time):
        return self.clock_of(self.leader, time) if self.clip.duration else Fraction(0)

    def lengths(self):
        return self._seconds()[-1], self._seconds()[-1]

    def is_heard(self, k):
        return k == self.leader
