"""The difference across a cut, dying away."""

from fractions import Fraction

from .transforms import IDENTITY, inverse, near, times, unit

#: Each side of a cut is measured an `INSTANT` from it, which keeps clear of a loop's seam, and a `MOMENT` from it.
INSTANT, MOMENT = Fraction(1, 10**10), Fraction(1, 1000)


def _difference(channel, old, new):
    return near(times(old, inverse(new)), IDENTITY) - IDENTITY if channel == "rotation" else old - new


class Inertia:
    """`old` has each channel a moment before the cut and at it; `new` has it at the cut and a moment after."""

    def __init__(self, seconds, old, new):
        self.seconds, self.passed, self.old, self.new = seconds, 0, old, new

    def applied(self, node, channel, value, seconds):
        if (node, channel) not in self.old:
            return value
        (earlier, before), (after, later) = self.old[node, channel], self.new[node, channel]
        start = _difference(channel, before, after)
        rate = (_difference(channel, before, later) - _difference(channel, earlier, after)) / float(MOMENT)
        # The quartic that starts at this value and rate, and ends at nothing with no speed and no acceleration.
        u = float((self.passed + seconds) / self.seconds)
        left = (1 - u) ** 3 * ((1 + 3 * u) * start + u * float(self.seconds) * rate)
        return times(unit(IDENTITY + left), value) if channel == "rotation" else value + left
