"""Where the body goes: travel that scales with the legs, at the height that puts the feet on the floor."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...math.arrays.unchecked import X, Y, Z, from_axis_angle, multiply, norm, rotate
from ...math.inputs import Floats
from ..humanoid.bones import LEG, SIDES
from .reference_pose import Reference
from .source_motion import Motion

#: In legs: how far above the floor a foot still counts as down, and how far from home a capture may start.
NEAR, AWAY = 0.06, 1.0
#: A capture's floor is looked for every `BEAT` seconds, and may drift by this many legs.
BEAT, MOST_DRIFT = 0.25, 0.3


@dataclass
class Legs:
    """The places of both legs' joints, each `(2, frames, 3)`."""

    hips: Floats
    knees: Floats
    ankles: Floats
    balls: Floats
    #: How far each ball is below its ankle on a flat foot.
    drops: Floats

    @property
    def heights(self) -> Floats:
        """How high each ankle would be if the foot were laid flat at its lower end."""
        return np.minimum(self.ankles[..., 1], self.balls[..., 1] + self.drops)

    def moved(self, shift: Floats) -> "Legs":
        return Legs(self.hips + shift, self.knees + shift, self.ankles + shift, self.balls + shift, self.drops)


def leg_joints(body: Reference) -> list[list[int]]:
    """Both thighs, both shins and both feet."""
    return [[body.joints[side + part] for side in SIDES] for part in LEG]


def _legs(body: Reference, hips: Floats, knees: Floats, ankles: Floats, feet: Floats) -> Legs:
    soles = np.array(body.soles)[:, None]
    return Legs(hips, knees, ankles, ankles + rotate(feet, soles), -soles[..., 1])


def source_legs(motion: Motion) -> Legs:
    thighs, shins, feet = leg_joints(motion.body)
    return _legs(
        motion.body, motion.positions[thighs], motion.positions[shins], motion.positions[feet], motion.rotations[feet]
    )


def target_legs(body: Reference, turns: dict[int, Floats]) -> Legs:
    """With the point between the thighs at the origin."""
    thighs, shins, feet = leg_joints(body)
    pelvis = turns.get(body.joints.get("pelvis", -1), turns[body.joints["hips"]])
    places = [rotate(pelvis, (body.positions[thighs] - body.positions[thighs].mean(0))[:, None])]
    for tops, ends in (thighs, shins), (shins, feet):
        bones = body.positions[ends] - body.positions[tops]
        places.append(places[-1] + rotate(np.array([turns[top] for top in tops]), bones[:, None]))
    return _legs(body, places[0], places[1], places[2], np.array([turns[foot] for foot in feet]))


def _drift(motion: Motion, legs: Legs, heights: Floats, is_flat: Floats) -> Floats | float:
    """How far a capture's floor has crept up in each frame, as an inertial suit's does. Nobody hovers for a second.

    A real change of level is left alone: a large one, or a steady one that the feet step onto one at a time.
    """
    times, leg = motion.times, motion.body.leg
    beats = np.flatnonzero(np.diff(times // BEAT, prepend=-1))
    if motion.body.rig.has_flesh or len(beats) < 6:
        return 0.0
    is_still = norm(np.gradient(legs.ankles, times, axis=1)) < 0.3 * leg
    is_on_a_step = (is_still & is_flat).all(0) & (np.abs(heights[0] - heights[1]) > 1.5 * NEAR)
    is_standing = legs.hips[..., 1].mean(0) - legs.heights.min(0) > 0.5 * leg
    lows = np.minimum.reduceat(heights.min(0) * is_standing, beats)
    held = sliding_window_view(lows, 5).min(1)
    levels = sliding_window_view(np.pad(held, 4), 5).max(1)
    raised = levels[levels > NEAR]
    is_steady = len(raised) > 0 and np.ptp(np.percentile(raised, (20, 80))) < 0.02
    if (is_steady and is_on_a_step.any()) or levels.max() > MOST_DRIFT:
        return 0.0
    return np.interp(times, times[beats] + BEAT / 2, levels)


def clearances(motion: Motion, legs: Legs) -> Floats:
    """How far each of the source's feet is above its floor, in legs.

    A character stands on the floor at rest, so a clip that never comes down, such as a fall, stays in the air. A
    capture's floor is wherever its feet come down, and so is any level at which a foot lies flat.
    """
    body = motion.body
    heights = legs.heights / body.leg
    lowest = np.sort(heights.min(0))
    bottom = lowest[len(lowest) // 50]  # The very lowest frames may be glitches.
    is_down = heights < bottom + NEAR
    found = lowest[np.count_nonzero(lowest < bottom + NEAR) // 4]
    is_flat = rotate(motion.rotations[leg_joints(body)[2]], Y)[..., 1] > np.cos(np.radians(15))
    own = body.ankle_height / body.leg
    if body.is_placed and (body.rig.has_flesh or 0 < own < 0.25):
        is_level = abs(found - own) < NEAR
        if body.rig.has_flesh if is_level else not (is_flat & is_down).any():
            return heights - own
    return (heights - found - _drift(motion, legs, heights - found, is_flat)).clip(0)


def travel(motion: Motion, target: Reference) -> Floats:
    """The path of the point that carries the target."""
    source = motion.body
    path = (motion.positions[source.anchors].mean(0) - source.home) / source.leg
    start = path[0] * (1, 0, 1)
    if not source.rig.has_flesh and norm(start) > AWAY:  # A capture begins wherever the actor happened to be.
        path -= start
    return target.home + path * target.leg


def grounded_height(ours: Legs, theirs: Legs, clear: Floats, source: Reference, target: Reference) -> Floats:
    """How high the target's hips are when its lower foot clears the floor as the source's does.

    In the air they follow the source's hips instead, since those fly a smooth arc whatever the feet do.
    """
    lower = clear.min(0)
    by_feet = target.ankle_height + lower * target.leg - theirs.heights.min(0)
    above_floor = (ours.hips[..., 1].mean(0) - ours.heights.min(0)) / source.leg + lower
    by_hips = target.ankle_height + above_floor * target.leg
    airborne = ((np.abs(lower) - NEAR) / (4 * NEAR)).clip(0, 1)
    return by_feet + airborne * (by_hips - by_feet)


def bend_toes(body: Reference, turns: dict[int, Floats], legs: Legs) -> None:
    """Keep toes from going through the floor as a heel lifts: the source's may be shorter, or missing."""
    for k, side in enumerate(SIDES):
        toes = body.joints.get(side + "Toes")
        if toes is not None and body.soles[k][2] > 0:
            turn = turns.get(toes, turns[body.joints[side + "Foot"]])
            room = (legs.balls[k, :, 1] + legs.drops[k] - body.ankle_height) / (0.6 * body.soles[k][2])
            pitch = np.arcsin(-rotate(turn, Z)[:, 1].clip(-1, 0)) - np.arcsin(room.clip(0, 1))
            is_sole_down = (1 + 3 * rotate(turn, Y)[:, 1]).clip(0, 1)
            turns[toes] = multiply(turn, from_axis_angle(X, -pitch.clip(0, 1) * is_sole_down))
