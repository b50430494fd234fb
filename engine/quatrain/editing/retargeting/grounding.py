"""Root motion and grounding: the body's path, scaled by leg length, at the height that puts its feet on the floor."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...math.arrays.unchecked import X, Y, Z, from_axis_angle, multiply, norm, rotate
from ...math.inputs import Floats
from ..humanoid.bones import SIDES
from .reference_pose import ReferencePose
from .source_motion import SourceMotion

#: A foot within this many leg lengths of the floor counts as on it. That allows for a capture's noise.
CONTACT_HEIGHT = 0.06
#: A capture that starts more than this many leg lengths from the origin is moved to it.
_MAX_START_DISTANCE = 1.0
#: Seconds between the estimates of a capture's floor height. Five in a row must be raised for it to count as drift.
_DRIFT_INTERVAL = 0.25
#: The most that a capture's floor may drift, in leg lengths. A larger rise is taken to be a real climb.
_MAX_DRIFT = 0.3


@dataclass
class Legs:
    """Both legs through a clip, in canonical space. Positions are `(2, frames, 3)`, left first."""

    #: The positions of the thighs' joints.
    hips: Floats
    #: The positions of the shins' joints.
    knees: Floats
    #: The positions of the feet's joints.
    ankles: Floats
    #: The positions of the balls of the feet.
    balls: Floats
    #: `(2, 1)`: how far each ball is below its ankle when the foot is flat.
    ball_drops: Floats

    @property
    def heights(self) -> Floats:
        """`(2, frames)`: the height that each ankle would have if the foot were laid flat about its lower end."""
        return np.minimum(self.ankles[..., 1], self.balls[..., 1] + self.ball_drops)

    def translated(self, offset: Floats) -> "Legs":
        return Legs(self.hips + offset, self.knees + offset, self.ankles + offset, self.balls + offset, self.ball_drops)


def _build_legs(body: ReferencePose, joint_positions: list[Floats], foot_deltas: Floats) -> Legs:
    hips, knees, ankles = joint_positions
    foot_vectors = np.array(body.foot_vectors)[:, None]
    return Legs(hips, knees, ankles, ankles + rotate(foot_deltas, foot_vectors), -foot_vectors[..., 1])


def pose_source_legs(motion: SourceMotion) -> Legs:
    joints = motion.body.leg_joints
    return _build_legs(motion.body, [motion.positions[pair] for pair in joints], motion.deltas[joints[2]])


def pose_target_legs(body: ReferencePose, deltas: dict[int, Floats]) -> Legs:
    """The target's legs under `deltas`, with its root, the point between the thighs, at the origin."""
    thighs, shins, feet = body.leg_joints
    pelvis = deltas.get(body.bone_map.get("pelvis", -1), deltas[body.bone_map["hips"]])
    positions = [rotate(pelvis, (body.positions[thighs] - body.positions[thighs].mean(0))[:, None])]
    for starts, ends in (thighs, shins), (shins, feet):
        segments = body.positions[ends] - body.positions[starts]
        positions.append(positions[-1] + rotate(np.array([deltas[node] for node in starts]), segments[:, None]))
    return _build_legs(body, positions, np.array([deltas[foot] for foot in feet]))


def _floor_drift(motion: SourceMotion, legs: Legs, heights: Floats, is_flat: np.ndarray) -> Floats | float:
    """How far a capture's floor has drifted up in each frame, in leg lengths, as an inertial suit's does.

    Nobody hovers for a second, so a height that the lower foot keeps for that long is the floor. A real change of level
    is left alone: a large one, or a steady one that the feet step onto one at a time.
    """
    times, leg_length = motion.times, motion.body.leg_length
    interval_starts = np.flatnonzero(np.diff(times // _DRIFT_INTERVAL, prepend=-1))
    if motion.body.rig.has_mesh or len(interval_starts) < 6:
        return 0.0
    is_still = norm(np.gradient(legs.ankles, times, axis=1)) < 0.3 * leg_length
    is_on_a_step = (is_still & is_flat).all(0) & (np.abs(heights[0] - heights[1]) > 1.5 * CONTACT_HEIGHT)
    is_standing = legs.hips[..., 1].mean(0) - legs.heights.min(0) > 0.5 * leg_length
    lowest = np.minimum.reduceat(heights.min(0) * is_standing, interval_starts)
    # A morphological opening: a running minimum and then a running maximum remove brief peaks, which are jumps.
    eroded = sliding_window_view(lowest, 5).min(1)
    levels = sliding_window_view(np.pad(eroded, 4), 5).max(1)
    raised = levels[levels > CONTACT_HEIGHT]
    is_steady = len(raised) > 0 and np.ptp(np.percentile(raised, (20, 80))) < 0.02
    if (is_steady and is_on_a_step.any()) or levels.max() > _MAX_DRIFT:
        return 0.0
    return np.interp(times, times[interval_starts] + _DRIFT_INTERVAL / 2, levels)


def foot_clearances(motion: SourceMotion, legs: Legs) -> Floats:
    """`(2, frames)`: how far each of the source's feet is above its floor, in leg lengths.

    A character's floor is the one that it stands on at rest, so a clip that never lands, such as a fall, stays in the
    air. A capture's floor is wherever its feet come down, and so is any other level at which a foot lies flat.
    """
    body = motion.body
    heights = legs.heights / body.leg_length
    lowest = np.sort(heights.min(0))
    bottom = lowest[len(lowest) // 50]  # The lowest 2% of frames may be glitches.
    is_down = heights < bottom + CONTACT_HEIGHT
    clip_floor = lowest[np.count_nonzero(lowest < bottom + CONTACT_HEIGHT) // 4]
    is_flat = rotate(motion.deltas[body.leg_joints[2]], Y)[..., 1] > np.cos(np.radians(15))
    rest_floor = body.ankle_height / body.leg_length
    if body.is_grounded and (body.rig.has_mesh or 0 < rest_floor < 0.25):
        floors_agree = abs(clip_floor - rest_floor) < CONTACT_HEIGHT
        if body.rig.has_mesh if floors_agree else not (is_flat & is_down).any():
            return heights - rest_floor
    return (heights - clip_floor - _floor_drift(motion, legs, heights - clip_floor, is_flat)).clip(0)


def retarget_root_motion(motion: SourceMotion, target: ReferencePose) -> Floats:
    """`(frames, 3)`: the path of the target's root, which is the source's, scaled by the ratio of their leg lengths."""
    source = motion.body
    path = (motion.positions[source.root_joints].mean(0) - source.root_origin) / source.leg_length
    start = path[0] * (1, 0, 1)
    if not source.rig.has_mesh and norm(start) > _MAX_START_DISTANCE:  # A capture starts wherever the actor stood.
        path -= start
    return target.root_origin + path * target.leg_length


def grounded_root_heights(
    source: ReferencePose, target: ReferencePose, source_legs: Legs, target_legs: Legs, clearances: Floats
) -> Floats:
    """The height of the target's root in each frame, such that its lower foot clears the floor as the source's does.

    In the air it follows the source's hips instead, since those fly in a smooth arc whatever the feet do.
    """
    clearance = clearances.min(0)
    from_feet = target.ankle_height + clearance * target.leg_length - target_legs.heights.min(0)
    hips_height = (source_legs.hips[..., 1].mean(0) - source_legs.heights.min(0)) / source.leg_length + clearance
    from_hips = target.ankle_height + hips_height * target.leg_length
    airborne = ((np.abs(clearance) - CONTACT_HEIGHT) / (4 * CONTACT_HEIGHT)).clip(0, 1)
    return from_feet + airborne * (from_hips - from_feet)


def keep_toes_above_floor(body: ReferencePose, deltas: dict[int, Floats], legs: Legs) -> None:
    """Bend the target's toes up as a heel lifts. The source's toes may be shorter, or missing."""
    for k, side in enumerate(SIDES):
        toes = body.bone_map.get(side + "Toes")
        toe_length = 0.6 * body.foot_vectors[k][2]  # An estimate, from the length of the foot.
        if toes is not None and toe_length > 0:
            delta = deltas.get(toes, deltas[body.bone_map[side + "Foot"]])
            ball_clearance = (legs.balls[k, :, 1] + legs.ball_drops[k] - body.ankle_height) / toe_length
            excess_pitch = np.arcsin(-rotate(delta, Z)[:, 1].clip(-1, 0)) - np.arcsin(ball_clearance.clip(0, 1))
            weight = (1 + 3 * rotate(delta, Y)[:, 1]).clip(0, 1)  # It fades out as the sole faces up, as in kneeling.
            deltas[toes] = multiply(delta, from_axis_angle(X, -excess_pitch.clip(0, 1) * weight))
