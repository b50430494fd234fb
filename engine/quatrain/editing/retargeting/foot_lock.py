"""Foot locking (footskate cleanup): holding planted feet still on legs of other proportions.

Each ankle gets a goal that cancels its sliding. The hips come down if a goal is out of reach, and two-bone IK does the
rest. This is baked into the clip; the foot IK modifier is the one that runs during playback.
"""

import numpy as np

from ...compiled.jit import formula
from ...math.arrays.broadcast import apply, vector
from ...math.arrays.unchecked import Z, multiply, norm, rotate
from ...math.formulas.two_bone import bend_leg
from ...math.formulas.vectors import Vec
from ...math.inputs import Floats
from .grounding import CONTACT_HEIGHT, Legs
from .reference_pose import ReferencePose
from .source_motion import SourceMotion

#: In leg lengths a second. A planted source foot that is slower than this is meant to be still, and its motion is
#: noise. At twice this speed, all of its motion is kept.
_NOISE_SPEED = 0.2
#: Seconds over which the hips ease down before a goal goes out of reach, and up again afterwards.
_HIP_EASE_TIME = 0.2
#: The most that the hips come down, in leg lengths. Past that, the foot falls short of its goal.
_MAX_HIP_DROP = 0.15


def _foot_slides(source: Legs, target: Legs, side: int, scale: float, noise_distances: Floats) -> Floats:
    """`(frames - 1, 3)`: the horizontal step of a target foot from each frame to the next, less the intended one.

    A foot rolls, so this is measured at the ankle or at the ball, whichever moves less in the source.
    """
    intended = np.diff([source.ankles[side], source.balls[side]], axis=1) * (scale, 0, scale)
    actual = np.diff([target.ankles[side], target.balls[side]], axis=1) * (1, 0, 1)
    pivots = norm(intended).argmin(0), np.arange(len(noise_distances))
    weights = (norm(intended[pivots]) / noise_distances - 1).clip(0, 1)
    return actual[pivots] - intended[pivots] * weights[:, None]


def _lock_offsets(slides: Floats, in_contact: np.ndarray, times: Floats, loops: bool) -> Floats:
    """`(frames, 3)`: offsets that cancel a foot's slides. They average zero in each contact, and are linear between."""
    if not in_contact.any():
        return np.zeros((len(times), 3))
    offsets = -np.vstack([np.zeros(3), np.cumsum(slides, axis=0)])
    contact_ids = np.cumsum(in_contact & ~np.append(False, in_contact[:-1]))
    if loops and in_contact[0] and in_contact[-1]:  # The last contact continues into the first.
        if in_contact.all():
            offsets -= np.outer(times / times[-1], offsets[-1])
        offsets[contact_ids == contact_ids[-1]] -= offsets[-1]
        contact_ids[contact_ids == contact_ids[-1]] = 1
    for contact in np.unique(contact_ids[in_contact]):
        frames = in_contact & (contact_ids == contact)
        offsets[frames] -= offsets[frames].mean(0)
    period = times[-1] if loops else None
    return np.column_stack([np.interp(times, times[in_contact], axis, period=period) for axis in offsets[in_contact].T])


def _hip_drop(legs: Legs, goals: Floats, times: Floats, loops: bool) -> Floats:
    """How far the hips must come down in each frame for both ankles to reach their goals, eased in and out."""
    lengths = norm(legs.knees - legs.hips) + norm(legs.ankles - legs.knees)
    to_hips = legs.hips - goals
    max_heights = np.sqrt((lengths**2 - to_hips[..., 0] ** 2 - to_hips[..., 2] ** 2).clip(0))
    needed = (to_hips[..., 1] - max_heights).clip(0, _MAX_HIP_DROP * lengths).max(0)
    eased = needed
    for shift in np.linspace(-_HIP_EASE_TIME, _HIP_EASE_TIME, 17):
        nearby = np.interp(times + shift, times, needed, period=times[-1] if loops else None)
        eased = np.maximum(eased, nearby * np.cos(shift / _HIP_EASE_TIME * np.pi / 2) ** 2)
    return eased


@formula
def _solve_leg(thigh: Vec, shin: Vec, goal: Vec, knee_hint: Vec) -> tuple[float, ...]:
    """Both rotations of `bend_leg`, as one row of eight numbers."""
    thigh_rotation, shin_rotation = bend_leg(thigh, shin, goal, knee_hint)
    return thigh_rotation + shin_rotation


def _solve_legs(body: ReferencePose, deltas: dict[int, Floats], legs: Legs, goals: Floats) -> None:
    """Two-bone IK: bend each leg until its ankle is at its goal. A nearly straight knee bends forwards."""
    thighs, shins, _ = body.leg_joints
    bones = vector("thigh", legs.knees - legs.hips), vector("shin", legs.ankles - legs.knees)
    forward = rotate(np.array([deltas[node] for node in thighs]), Z)
    solved = apply(_solve_leg, (8,), *bones, vector("goal", goals - legs.hips), vector("knee_hint", forward))
    for node, correction in zip([*thighs, *shins], [*solved[..., :4], *solved[..., 4:]], strict=True):
        deltas[node] = multiply(correction, deltas[node])


def lock_feet(
    motion: SourceMotion,
    target: ReferencePose,
    deltas: dict[int, Floats],
    source_legs: Legs,
    target_legs: Legs,
    clearances: Floats,
) -> Floats:
    """Change the legs' `deltas` so that planted feet move only as the source's do.

    Returns how far the root must be lowered in each frame, in the target's units.
    """
    times, scale = motion.times, target.leg_length / motion.body.leg_length
    if len(times) < 2:
        return np.zeros(len(times))
    hip_to_ankle = source_legs.ankles - source_legs.hips
    loops = bool(norm(hip_to_ankle[:, 0] - hip_to_ankle[:, -1]).max() < 0.01 * motion.body.leg_length)
    goals = target_legs.ankles.copy()
    # Contact is judged by height alone, not by `mark_contacts`' detector. That one times footsteps, and counts a foot
    # that shuffles along the floor as lifted. Such a foot must be held to the source's motion too, or it slides more.
    for side, in_contact in enumerate(clearances < CONTACT_HEIGHT / 2):
        slides = _foot_slides(source_legs, target_legs, side, scale, _NOISE_SPEED * target.leg_length * np.diff(times))
        goals[side] += _lock_offsets(slides, in_contact, times, loops)
    # A foot near the floor gets the source's clearance, less a dead zone that puts a nearly planted one right on it.
    weights, dead_zone = (2 - clearances / CONTACT_HEIGHT).clip(0, 1), CONTACT_HEIGHT / 4
    heights = target.ankle_height + (clearances - clearances.clip(-dead_zone, dead_zone)) * target.leg_length
    goals[..., 1] += weights * (heights - target_legs.heights)
    drop = _hip_drop(target_legs, goals, times, loops)
    _solve_legs(target, deltas, target_legs.translated(np.outer(drop, (0, -1, 0))), goals)
    return drop
