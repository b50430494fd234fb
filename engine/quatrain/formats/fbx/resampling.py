"""Chooses the times at which a take is sampled, so that straight keys between them follow its curves.

FBX has a curve for each Euler angle and each coordinate, and every span of each can be of another kind. A node is
sampled wherever one of its curves has a key, and then more often until it stays within a tolerance.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...math.inputs import Floats
from .curves import Curves
from .records import ranges

#: How far keys may stray: in radians for a rotation, and otherwise as a share of how much the values vary.
ANGLE, SHARE = 2.5e-4, 1e-4
#: Spans are not cut shorter than this many seconds.
SHORTEST = 1 / 240
_PROBES = np.array([0.2113, 0.5, 0.7887])
_MOST_PARTS, _ROUNDS = 16, 3


class Timelines(NamedTuple):
    """The times of several owners' samples, owner after owner."""

    owners: Floats
    times: Floats


class Period(NamedTuple):
    """When a take starts and stops, and the length of a frame, in seconds."""

    start: float
    stop: float
    frame: float

    @property
    def hair(self) -> float:
        """The time that a jump takes. It is too short to see, and long enough for float32 to hold."""
        return 5e-5 * max(1, (self.stop - self.start) / 32)


#: Gives the values at some samples, with a row for each number and a column for each sample.
Sampler = Callable[[Floats, Floats], Floats]


def _merged(owners: Floats, times: Floats, period: Period) -> Timelines:
    line = owners * (2 * (period.stop - period.start) + 1) + (times - period.start)
    order = line.argsort(kind="stable")
    line = line[order]
    order = order[np.append(line[1:] - line[:-1] > period.hair / 4, True)]
    return Timelines(owners[order], times[order])


def key_times(curves: Curves, driven: Floats, users: Floats, used: Floats, period: Period) -> Timelines:
    """Samples for the `driven` owners, each of whose `users` is changed by the curve beside it in `used`."""
    which, times = curves.corners(used, period.start, period.stop, period.hair)
    inside = (times > period.start) & (times < period.stop)
    moving = np.bincount(users[curves.outlasts(used, period.stop)]).nonzero()[0]
    owners = np.concatenate([driven, users[which[inside]], moving])
    times = np.concatenate([np.full(len(driven), period.start), times[inside], np.full(len(moving), period.stop)])
    return _merged(owners, times, period)


def _slerp_errors(a: Floats, b: Floats, found: Floats) -> Floats:
    cosine = (a * b).sum(0)
    angle, along = np.arccos(np.abs(cosine).clip(max=1)) / np.pi, _PROBES[:, None]
    shares = (share * np.sinc(share * angle) / np.sinc(angle) for share in (1 - along, along))
    wanted = sum(end[:, None] * share for end, share in zip((a, b * np.copysign(1, cosine)), shares, strict=True))
    apart = wanted - found * np.copysign(1, (wanted * found).sum(0))
    return 2 * np.sqrt((apart * apart).sum(0)).max(0)


class Refiner:
    """Adds samples, up to an allowance for the whole file, past which curves are followed less closely."""

    def __init__(self, key_count: int) -> None:
        self._allowance = 30_000 + 16 * key_count

    def refined(self, timelines: Timelines, sample: Sampler, groups: dict[str, slice], period: Period) -> Timelines:
        """More samples, for a `sample` whose rows are in named `groups`, of which "rotation" is quaternions.

        Keys a frame apart are a recording, and are left alone. Euler angles can jump by a whole turn between them.
        """
        owners, times = timelines
        spans = ((owners[1:] == owners[:-1]) & (times[1:] - times[:-1] > 1.01 * period.frame)).nonzero()[0]
        who, begin, end = owners[spans], times[spans], times[spans + 1]
        found, sizes = [timelines], None
        for _ in range(_ROUNDS):
            if not len(who):
                break
            moments = np.vstack([begin, end, begin + (end - begin) * _PROBES[:, None]])
            values = sample(np.tile(who, len(moments)), moments.ravel()).reshape(-1, *moments.shape)
            if sizes is None:
                sizes = {name: self._sizes(values[rows], who) for name, rows in groups.items()}
            excess = np.max([self._excess(values[rows], sizes[name][who], name) for name, rows in groups.items()], 0)
            # The error of a chord falls as the square of its length.
            parts = np.ceil(np.sqrt(np.nan_to_num(excess)) * np.where(excess > 1, 1.2, 0))
            parts = np.minimum(parts, (end - begin) // SHORTEST).clip(1, _MOST_PARTS).astype(int)
            if (parts - 1).sum() > self._allowance:
                parts = 1 + (parts - 1) * self._allowance // (parts - 1).sum()
            self._allowance -= int((parts - 1).sum())
            cut = (parts > 1).nonzero()[0]
            each, step = cut.repeat(parts[cut]), ranges(np.zeros_like(cut), parts[cut])
            length = (end - begin)[each] / parts[each]
            who, begin, end = who[each], begin[each] + step * length, begin[each] + (step + 1) * length
            found.append(Timelines(who[step > 0], begin[step > 0]))
        if len(found) == 1:
            return timelines
        return _merged(np.concatenate([f.owners for f in found]), np.concatenate([f.times for f in found]), period)

    @staticmethod
    def _sizes(values: Floats, who: Floats) -> Floats:
        """How much each owner's values vary. Rounding errors alone must not look like a change."""
        firsts = np.append(0, (who[1:] != who[:-1]).nonzero()[0] + 1)
        low, high = np.minimum.reduceat(values.min(1), firsts, 1), np.maximum.reduceat(values.max(1), firsts, 1)
        sizes = np.zeros(who[-1] + 1)
        sizes[who[firsts]] = (high - low).max(0) + 1e-2 * np.abs(high).max(0) + 1e-9
        return sizes

    @staticmethod
    def _excess(values: Floats, sizes: Floats, name: str) -> Floats:
        """How far each span strays from a straight one, in tolerances."""
        a, b, probed = values[:, 0], values[:, 1], values[:, 2:]
        if name == "rotation":
            return _slerp_errors(a, b, probed) / ANGLE
        return np.abs(a[:, None] + (b - a)[:, None] * _PROBES[:, None] - probed).max((0, 1)) / (SHARE * sizes)
