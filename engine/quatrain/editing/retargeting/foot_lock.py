"""Holding planted feet still on legs of other proportions."""

import numpy as np

from ...compiled.jit import formula
from ...math.arrays.broadcast import apply, vector
from ...math.arrays.unchecked import Z, multiply, norm, rotate
from ...math.formulas.two_bone import bend_leg
from ...math.formulas.vectors import Vec
from ...math.inputs import Floats
from .grounding import NEAR, Legs, leg_joints
from .reference_pose import Reference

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


@formula
def _solve_leg(thigh: Vec, shin: Vec, target: Vec, knee_hint: Vec) -> tuple[float, ...]:
    """Both rotations of `bend_leg`, as one row of eight numbers."""
    thigh_rotation, shin_rotation = bend_leg(thigh, shin, target, knee_hint)
    return thigh_rotation + shin_rotation


def _reach(body: Reference, turns: dict[int, Floats], legs: Legs, goals: Floats) -> None:
    """Two-bone IK: bend each leg until its ankle is at its goal. A nearly straight knee bends forwards."""
    thighs, shins, _ = leg_joints(body)
    solved = apply(
        _solve_leg,
        (8,),
        vector("thigh", legs.knees - legs.hips),
        vector("shin", legs.ankles - legs.knees),
        vector("target", goals - legs.hips),
        vector("knee_hint", rotate(np.array([turns[node] for node in thighs]), Z)),
    )
    for node, correction in zip([*thighs, *shins], [*solved[..., :4], *solved[..., 4:]], strict=True):
        turns[node] = multiply(correction, turns[node])


def plant(
    ours: Legs, theirs: Legs, clear: Floats, times: Floats, scale: float, body: Reference, turns: dict[int, Floats]
) -> Floats:
    """Change the legs' `turns` so that feet which are down move only as the source's do. Gives the hips' drop."""
    if len(times) < 2:
        return np.zeros(len(times))
    stances = ours.ankles - ours.hips
    loops = bool(norm(stances[:, 0] - stances[:, -1]).max() * scale < 0.01 * body.leg)
    goals = theirs.ankles.copy()
    # Contact is judged by height alone, not by `mark_contacts`' detector. That one times footsteps, and counts a foot
    # that shuffles along the floor as lifted. Such a foot must be held to the source's motion too, or it slides more.
    for side, is_down in enumerate(clear < NEAR / 2):
        slips = _slips(ours, theirs, side, scale, CREEP * body.leg * np.diff(times))
        goals[side] += _shifts(slips, is_down, times, loops)
    nearness = (2 - clear / NEAR).clip(0, 1)
    wanted = np.where(np.abs(clear) < NEAR / 4, 0, clear - np.sign(clear) * NEAR / 4)
    goals[..., 1] += nearness * (body.ankle_height + wanted * body.leg - theirs.heights)
    drop = _crouch(theirs, goals, times, loops)
    _reach(body, turns, theirs.moved(np.outer(drop, (0, -1, 0))), goals)
    return drop
