"""The character's clips. Each is a function from a phase, 0 to 1, to a pose; squad interpolates the samples."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

import quatrain as qt

from . import RUN_SPEED, WALK_SPEED
from .make_character import ANKLE, BONE, JOINTS

#: Each joint's (pitch, yaw, roll) in degrees, and under "offset" the hips' translation from rest, in metres.
Pose = dict[str, tuple[float, float, float]]
#: Each side's suffix in joint names, and the sign of its x.
SIDES = ("L", 1), ("R", -1)
#: The speed, in metres a second, of the clips Back, Left and Right.
DODGE_SPEED = 2.0


def _wave(phase: float, cycles: float = 1, delay: float = 0) -> float:
    return math.cos(2 * math.pi * (cycles * phase - delay))


def _leg(side: str, forward: float, up: float, lift: float, toe: float = 0) -> Pose:
    """Two-bone IK in the leg's plane: put the ankle `forward` and `up` of its rest position, so it does not slide."""
    drop = 2 * BONE + lift - up
    bend = math.degrees(math.acos(min(math.hypot(forward, drop) / (2 * BONE), 1)))
    thigh = -math.degrees(math.atan2(forward, drop)) - bend
    return {
        f"Thigh.{side}": (thigh, 0, 0),
        f"Shin.{side}": (2 * bend, 0, 0),
        f"Foot.{side}": (toe - thigh - 2 * bend, 0, 0),
    }


def _arm(side: str, x: int, swing: float, elbow: float, out: float = 12) -> Pose:
    return {
        f"UpperArm.{side}": (swing, 0, out * x),
        f"Forearm.{side}": (-elbow, 0, 0),
        f"Hand.{side}": (-0.15 * elbow, 0, 0),
    }


def _idle(phase: float) -> Pose:
    lift = -0.016 + 0.008 * _wave(phase)
    pose: Pose = {
        "offset": (0, lift, 0),
        "Chest": (1.5 * _wave(phase, 1, 0.1), 0, 0),
        "Antenna": (7 * _wave(phase, 1, 0.35), 0, 0),
    }
    pose["Head"] = -2 * _wave(phase, 1, 0.25), 0, 2 * _wave(phase, 1, 0.6)
    for side, x in SIDES:
        pose |= _leg(side, 0, 0, lift) | _arm(side, x, 2, 14 + 4 * _wave(phase, 1, 0.2), 13 + 2 * _wave(phase, 1, 0.1))
    return pose


def _gait(phase: float, cycle_length: float, planted: float, vigour: float) -> Pose:
    """The left foot lands at phase 0 and the right at 0.5. Each stays down for the fraction `planted`."""
    stride = cycle_length * planted
    lift = -0.036 + (0.02 - 0.05 * vigour) * _wave(phase, 2, planted)  # A walk is highest over the foot; a run, lowest.
    pose: Pose = {
        "offset": (0, lift, 0),
        "Spine": (3 + 11 * vigour, 0, 0),
        "Chest": (0, (6 + 6 * vigour) * _wave(phase), 0),
    }
    pose["Head"] = (
        -2 - 8 * vigour + 2 * _wave(phase, 2, 0.3),
        -(4 + 5 * vigour) * _wave(phase),
        2 * _wave(phase, 1, 0.25),
    )
    pose["Antenna"] = -22 * vigour + (8 + 8 * vigour) * _wave(phase, 2, 0.55), 0, 0
    for side, x in SIDES:
        leg_phase = (phase + (x < 0) / 2) % 1
        if leg_phase <= planted:
            pose |= _leg(side, stride * (0.5 - leg_phase / planted), 0, lift)
        else:
            u = (leg_phase - planted) / (1 - planted)
            forward = stride * (u * u * (3 - 2 * u) - 0.5) - cycle_length * (1 - planted) * 0.5 * u * (1 - u) * (
                1 - 2 * u
            )
            arch = math.sin(math.pi * u)
            pose |= _leg(side, forward, (0.07 + 0.13 * vigour) * arch, lift, (22 + 55 * vigour) * arch * (1 - 1.5 * u))
        pose |= _arm(
            side,
            x,
            (26 + 26 * vigour) * _wave(leg_phase),
            22 + 60 * vigour - 10 * _wave(leg_phase, 1, 0.1),
            13 + 5 * vigour,
        )
    return pose


def _jump(phase: float) -> Pose:
    """On the spot: the game supplies the height."""
    tuck = math.sin(math.pi * min(phase / 0.8, 1))
    lift = -0.015 - 0.09 * math.sin(math.pi * max(phase - 0.7, 0) / 0.3) ** 2
    pose: Pose = {
        "offset": (0, lift, 0),
        "Spine": (-8 * tuck - 120 * lift, 0, 0),
        "Head": (-8 * tuck, 0, 0),
        "Antenna": (-25 * _wave(phase), 0, 0),
    }
    for side, x in SIDES:
        pose |= _leg(side, 0.13 * x * tuck, (0.15 + 0.04 * x) * tuck, lift, 25 * tuck) | _arm(
            side, x, -15 * tuck, 25, 15 + 85 * tuck
        )
    return pose


def _greet(phase: float) -> Pose:
    raised = min(1.6 * math.sin(math.pi * phase), 1) ** 2
    flap = raised * _wave(phase, 4)
    return _idle(phase) | {
        "UpperArm.R": (-30 * raised, 0, -13 - 92 * raised),
        "Forearm.R": (-14 * (1 - raised), 0, -45 * raised + 22 * flap),
        "Hand.R": (0, 0, 18 * raised * _wave(phase, 4, 0.15)),
        "Chest": (0, 0, -5 * raised),
        "Head": (0, 0, -9 * raised),
    }


def _dance(phase: float) -> Pose:
    """Four beats: a kick with each foot, while the arms take turns to point at the sky."""
    lift, sway = -0.045 + 0.025 * _wave(phase, 4, 0.5), _wave(phase, 1, 0.25)
    pose: Pose = {"offset": (0, lift, 0), "Spine": (4 - 3 * _wave(phase, 4, 0.6), 10 * sway, -5 * sway)}
    pose["Chest"] = 0, 10 * sway, -5 * sway
    pose["Head"] = 6 * _wave(phase, 4, 0.15), -8 * sway, 9 * _wave(phase, 1, 0.32)
    pose["Antenna"] = 16 * _wave(phase, 4, 0.4), 0, 20 * _wave(phase, 1, 0.45)
    for side, x in SIDES:
        kick, raised = max(-x * sway, 0) ** 4, 0.5 + 0.5 * math.tanh(2.2 * x * sway)
        pose |= _leg(side, 0.2 * kick, 0.13 * kick, lift, -20 * kick)
        pose |= _arm(side, x, 0, 95 - 80 * raised + 10 * _wave(phase, 4), 0)
        pose[f"UpperArm.{side}"] = 20 - 45 * raised, 0, (28 + 100 * raised) * x
    return pose


def _leg_to(side: str, left: float, forward: float, up: float, lift: float) -> Pose:
    """As `_leg`, for an ankle that is also to one side. The sole stays level."""
    drop = 2 * BONE + lift - up
    pose = _leg(side, forward, 2 * BONE + lift - math.hypot(left, drop), lift)
    roll, pitch = math.degrees(math.atan2(left, drop)), pose[f"Thigh.{side}"][0]
    thigh = qt.quat.to_euler("XYZ", qt.quat.from_euler("ZXY", (roll, pitch, 0), degrees=True), degrees=True)
    return pose | {f"Thigh.{side}": tuple(thigh), f"Foot.{side}": (pose[f"Foot.{side}"][0], 0, -roll)}


def _dodge(phase: float, left: float, forward: float) -> Pose:
    """Quick steps sideways or backwards, in time with `_gait`. A cycle covers `left` and `forward`."""
    planted, lift = 0.3, -0.055 - 0.015 * _wave(phase, 2, 0.3)
    pose: Pose = {"offset": (0, lift, 0), "Spine": (6 + 6 * forward, 0, -9 * left), "Chest": (0, 5 * _wave(phase), 0)}
    pose |= {"Head": (-3 - 4 * forward, -4 * _wave(phase), 6 * left)}
    for side, x in SIDES:
        leg_phase = (phase + (x < 0) / 2) % 1
        u = max(leg_phase - planted, 0) / (1 - planted)
        along = planted / 2 - leg_phase
        if u:
            along = planted * (u * u * (3 - 2 * u) - 0.5) - 0.4 * (1 - planted) * u * (1 - u) * (1 - 2 * u)
        wide = 0.08 * x * abs(left)
        pose |= _leg_to(side, left * along + wide, forward * along, 0.11 * math.sin(math.pi * u), lift)
        pose |= _arm(side, x, 14 * _wave(leg_phase), 75, 24)
    return pose


def _keyed(phase: float, *keys: tuple[float, float]) -> float:
    """A value that eases through (phase, value) pairs, from 0 at the start to 0 at the end."""
    phases, values = zip((0, 0), *keys, (1, 0), strict=True)
    k = min(int(np.searchsorted(phases, phase, "right")), len(phases) - 1)
    u = (phase - phases[k - 1]) / (phases[k] - phases[k - 1])
    return values[k - 1] + (values[k] - values[k - 1]) * u * u * (3 - 2 * u)


def _braced(lift: float, lean: float, turn: float) -> Pose:
    pose: Pose = {"offset": (0, lift, 0), "Spine": (lean, 0.5 * turn, 0), "Chest": (0, 0.5 * turn, 0)}
    pose["Head"] = -0.6 * lean, -0.8 * turn, 0
    for side, x in SIDES:
        pose |= _leg_to(side, 0.02 * x, 0.04 * x, 0, lift) | _arm(side, x, -20, 100, 16)
    return pose


def _punch(phase: float, side: str, x: int) -> Pose:
    out = _keyed(phase, (0.22, -0.45), (0.4, 1), (0.6, 0.9))
    pose = _braced(-0.04 - 0.04 * abs(out), 6 + 16 * out, -45 * x * out)
    return pose | _arm(side, x, -20 - 85 * out, 100 - 95 * max(out, 0), 16 + 18 * max(out, 0))


def _spin(phase: float) -> Pose:
    """It winds up, and then its chest goes once round with both arms out."""
    wide, turn = _keyed(phase, (0.25, 1), (0.7, 1)), min(max((phase - 0.2) / 0.55, 0), 1)
    pose = _braced(-0.04 - 0.07 * wide, 5, 0)
    pose["Chest"] = 0, -50 * _keyed(phase, (0.2, 1), (0.5, 0)) + 360 * turn * turn * (3 - 2 * turn), 0
    for side, x in SIDES:
        pose |= _arm(side, x, -20 * (1 - wide), 100 * (1 - wide), 16 + 72 * wide)
    return pose


def _shoot(phase: float) -> Pose:
    kick = _keyed(phase, (0.15, 1), (0.6, 0))
    return _idle(0) | _arm("R", -1, -88 - 8 * kick, 4 + 30 * kick, 0)


def _flinch(phase: float) -> Pose:
    blow = _keyed(phase, (0.2, 1))
    pose = _braced(-0.03 - 0.04 * blow, -26 * blow, 14 * blow) | {"Head": (-18 * blow, 0, 8 * blow)}
    for side, x in SIDES:
        pose |= _arm(side, x, -45 * blow, 30, 14 + 35 * blow)
    return pose


def _fall(phase: float) -> Pose:
    """On to its back, where it stays."""
    over = min(phase / 0.6, 1)
    bounce = math.sin(math.pi * min(max(phase - 0.6, 0) / 0.3, 1))
    lift = 0.75 * over * (1 - over) - 0.33 * over**2 + 0.04 * bounce
    pose: Pose = {"offset": (0, lift, 0), "Hips": (-84 * over, 0, 0)}
    pose["Head"] = 14 * over, 25 * over, 0
    for side, x in SIDES:
        kick = math.sin(math.pi * over) + 0.4 * bounce
        pose[f"Thigh.{side}"] = -(35 + 12 * x) * kick, 0, 10 * x * over
        pose[f"Shin.{side}"] = 25 * kick + 12 * over, 0, 0
        pose |= _arm(side, x, -60 * kick, 20, 14 + 55 * over)
    return pose


def _clip(
    name: str,
    pose_at: Callable[[float], Pose],
    seconds: float,
    loops: bool = True,
    steps: bool = False,
    keys: int = 25,
    strike: float | None = None,
) -> qt.Clip:
    phases = np.linspace(0, 1, keys)
    poses, times = [pose_at(phase % 1 if loops else phase) for phase in phases], phases * seconds
    hips = np.add([pose["offset"] for pose in poses], (0, ANKLE + 2 * BONE, 0))
    tracks = [qt.Track("Hips", position=qt.VectorCurve(times, hips, "smooth", closed=loops))]
    for joint in JOINTS:
        if joint in poses[0]:
            rotations = qt.quat.from_euler("XYZ", [pose[joint] for pose in poses], degrees=True)
            tracks.append(qt.Track(joint, rotation=qt.RotationCurve(times, rotations, closed=loops)))
    events = {"step": [0.02 * seconds, 0.52 * seconds]} if steps else {}
    return qt.Clip(tracks, name=name, events=events if strike is None else {"strike": [strike * seconds]})


def dance() -> qt.Clip:
    return _clip("Dance", _dance, 2.0, keys=41)


def clips() -> list[qt.Clip]:
    return [
        _clip("Idle", _idle, 1.6),
        _clip("Walk", partial(_gait, cycle_length=WALK_SPEED * 0.75, planted=0.58, vigour=0), 0.75, steps=True),
        _clip("Run", partial(_gait, cycle_length=RUN_SPEED * 0.5, planted=0.25, vigour=1), 0.5, steps=True),
        _clip("Jump", _jump, 0.85, loops=False),
        _clip("Wave", _greet, 1.6),
        _clip("Back", partial(_dodge, left=0, forward=-DODGE_SPEED * 0.4), 0.4, steps=True),
        _clip("Left", partial(_dodge, left=DODGE_SPEED * 0.4, forward=0), 0.4, steps=True),
        _clip("Right", partial(_dodge, left=-DODGE_SPEED * 0.4, forward=0), 0.4, steps=True),
        _clip("Jab", partial(_punch, side="L", x=1), 0.45, loops=False, strike=0.38),
        _clip("Cross", partial(_punch, side="R", x=-1), 0.45, loops=False, strike=0.38),
        _clip("Spin", _spin, 0.7, loops=False, strike=0.45),
        _clip("Shoot", _shoot, 0.4, loops=False),
        _clip("Hit", _flinch, 0.4, loops=False),
        _clip("Fall", _fall, 0.8, loops=False),
    ]
