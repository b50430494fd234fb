"""Holding planted feet still on legs of other proportions."""

import numpy as np

from ...math.arrays.rotation import from_to
from ...math.arrays.unchecked import Z, multiply, norm, normalize, rotate
from ...math.inputs import Floats
from ..humanoid.stance import level
from .floor import NEAR, Legs, leg_joints
from .reference import Reference

#: In legs a second. A foot that is down and slower than this is meant to be still, and its motion is noise.
CREEP = 0.2
#: Seconds over which the hips ease down for a foot that would be out of reach.
EASE = 0.2


def _slips(ours: Legs, theirs: Legs, side: int, scale: float, creep: Floats) -> Floats:
    """From each frame to the next, how far the target's foot goes where the source's does not.

    A foot rolls, so this is measured at the ankle or the ball, whichever the source moves less.
    """
    wanted = np.diff([ours.ankles[side], ours.balls[side]], axis=1) * (scale, 0, scale)
    actual = np.diff([theirs.ankles[side], theirs.balls[side]], axis=1) * (1, 0, 1)
    pivots = norm(wanted).argmin(0), np.arange(len(creep))
    is_meant = (norm(wanted[pivots]) / creep - 1).clip(0, 1)
    return actual[pivots] - wanted[pivots] * is_meant[:, None]


def _shifts(slips: Floats, is_down: Floats, times: Floats, loops: bool) -> Floats:
    """The move in each frame that cancels the slips, as small as can be, and eased across each step."""
    if not is_down.any():
        return np.zeros((len(times), 3))
    shifts = -np.vstack([np.zeros(3), np.cumsum(slips, axis=0)])
    contacts = np.cumsum(is_down & ~np.append(False, is_down[:-1]))
    if loops and is_down[0] and is_down[-1]:  # The last contact goes on into the first.
        if is_down.all():
            shifts -= np.outer(times / times[-1], shifts[-1])
        shifts[contacts == contacts[-1]] -= shifts[-1]
        contacts[contacts == contacts[-1]] = 1
    for contact in np.unique(contacts[is_down]):
        frames = is_down & (contacts == contact)
        shifts[frames] -= shifts[frames].mean(0)
    period = times[-1] if loops else None
    return np.column_stack([np.interp(times, times[is_down], axis, period=period) for axis in shifts[is_down].T])


def _crouch(legs: Legs, goals: Floats, times: Floats, loops: bool) -> Floats:
    """How far the hips must come down for both feet to reach."""
    reach = norm(legs.knees - legs.hips) + norm(legs.ankles - legs.knees)
    gaps = legs.hips - goals
    spare = (reach**2 - gaps[..., 0] ** 2 - gaps[..., 2] ** 2).clip(0)
    needed = (gaps[..., 1] - np.sqrt(spare)).clip(0, 0.15 * reach).max(0)
    eased = needed.copy()
    for offset in np.linspace(-EASE, EASE, 17):
        near = np.interp(times + offset, times, needed, period=times[-1] if loops else None)
        eased = np.maximum(eased, near * np.cos(offset / EASE * np.pi / 2) ** 2)
    return eased


def _reach(body: Reference, turns: dict[int, Floats], legs: Legs, goals: Floats) -> None:
    """Bend each leg, in the plane that it is already bent in, until its ankle is at its goal."""
    thighs, shins, _ = leg_joints(body)
    upper, lower = legs.knees - legs.hips, legs.ankles - legs.knees
    thigh, shin, line = norm(upper), norm(lower), normalize(legs.ankles - legs.hips)
    ahead = rotate(np.array([turns[node] for node in thighs]), Z)
    kneeward = level(upper + 0.01 * thigh[..., None] * ahead, line)
    way = normalize(goals - legs.hips)
    span = norm(goals - legs.hips).clip(np.abs(thigh - shin) + 1e-6 * thigh, thigh + shin)
    along = (span**2 + thigh**2 - shin**2) / (2 * span)
    out = np.sqrt((thigh**2 - along**2).clip(0))
    knees = along[..., None] * way + out[..., None] * normalize(level(kneeward, way))
    for nodes, before, after in (thighs, upper, knees), (shins, lower, span[..., None] * way - knees):
        for node, swing in zip(nodes, from_to(before, after), strict=True):
            turns[node] = multiply(swing, turns[node])


def plant(
    ours: Legs, theirs: Legs, clear: Floats, times: Floats, scale: float, body: Reference, turns: dict[int, Floats]
) -> Floats:
    """Change the legs' `turns` so that feet which are down move only as the source's do. Gives the hips' drop."""
    if len(times) < 2:
        return np.zeros(len(times))
    stances = ours.ankles - ours.hips
    loops = bool(norm(stances[:, 0] - stances[:, -1]).max() * scale < 0.01 * body.leg)
    goals = theirs.ankles.copy()
    for side, is_down in enumerate(clear < NEAR / 2):
        slips = _slips(ours, theirs, side, scale, CREEP * body.leg * np.diff(times))
        goals[side] += _shifts(slips, is_down, times, loops)
    nearness = (2 - clear / NEAR).clip(0, 1)
    wanted = np.where(np.abs(clear) < NEAR / 4, 0, clear - np.sign(clear) * NEAR / 4)
    goals[..., 1] += nearness * (body.ankle_height + wanted * body.leg - theirs.heights)
    drop = _crouch(theirs, goals, times, loops)
    _reach(body, turns, theirs.moved(np.outer(drop, (0, -1, 0))), goals)
    return drop
