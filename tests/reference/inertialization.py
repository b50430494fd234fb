"""Inertialization: the offset between the poses on the two sides of a cut decays to zero."""

from fractions import Fraction

from .transforms import IDENTITY, inverse, multiply, normalize, same_hemisphere

#: Seconds from a cut at which the pose on each side is sampled. It is not zero, because a loop may wrap at the cut.
CUT_OFFSET = Fraction(1, 10**10)
#: Seconds from a cut at which each side is sampled again, to find its velocity by a finite difference.
VELOCITY_STEP = Fraction(1, 1000)


def _difference(channel, old, new):
    return same_hemisphere(multiply(old, inverse(new)), IDENTITY) - IDENTITY if channel == "rotation" else old - new


class Inertialization:
    """An offset that decays over `duration` seconds.

    `old` and `new` map (node, channel) to two samples each: in `old`, from shortly before the cut and at it; in
    `new`, from the cut and shortly after it.
    """

    def __init__(self, duration, old, new):
        self.duration, self.elapsed, self.old, self.new = duration, 0, old, new

    def apply(self, node, channel, value, seconds):
        """A channel's `value` plus the offset that is left `seconds` from now."""
        if (node, channel) not in self.old:
            return value
        (earlier, before), (after, later) = self.old[node, channel], self.new[node, channel]
        start = _difference(channel, before, after)
        rate = (_difference(channel, before, later) - _difference(channel, earlier, after)) / float(VELOCITY_STEP)
        # The quartic that starts at this value and rate, and ends at zero with zero velocity and acceleration.
        u = float((self.elapsed + seconds) / self.duration)
        offset = (1 - u) ** 3 * ((1 + 3 * u) * start + u * float(self.duration) * rate)
        return multiply(normalize(IDENTITY + offset), value) if channel == "rotation" else value + offset
