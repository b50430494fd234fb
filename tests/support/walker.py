"""A stick figure with an analytic walk cycle, in which each foot is exactly still for a known part of each stride."""

import numpy as np

import quatrain as qt

#: The sign of x on each side. The figure faces +Z.
SIDES = {"Left": 1, "Right": -1}
#: A stride takes a second. The left foot lands at its start and the right half way, and each stays this many seconds.
STANCE = 0.6
#: Metres a second over the ground.
SPEED = 0.8
#: The length of a thigh, and of a shin, in metres.
BONE = 0.5


def figure():
    joints = [("Hips", None, (0, 1, 0)), ("Spine", "Hips", (0, 0.4, 0)), ("Head", "Spine", (0, 0.3, 0))]
    for side, x in SIDES.items():
        joints += [
            (f"{side}Arm", "Spine", (0.2 * x, 0.1, 0)),
            (f"{side}Hand", f"{side}Arm", (0.1 * x, -0.5, 0)),
        ]
    for side, x in SIDES.items():
        joints += [
            (f"{side}UpLeg", "Hips", (0.1 * x, 0, 0)),
            (f"{side}Leg", f"{side}UpLeg", (0, -BONE, 0)),
            (f"{side}Foot", f"{side}Leg", (0, -BONE, 0)),
            (f"{side}Toe", f"{side}Foot", (0, 0, 0.15)),
        ]
    names, parents, offsets = zip(*joints, strict=True)
    return qt.Model.from_skeleton(names, [parent and names.index(parent) for parent in parents], offsets, name="walker")


def _pitch(angle):
    return qt.quat.from_axis_angle((1, 0, 0), angle)


def walker(seconds=3.0, fps=60, start=(0, 0), heading=0.0, travel=True):
    """The figure with one clip, "walk". It sets out from `start`, along +Z rotated by `heading` radians.

    Without `travel` the clip has no root motion, and walks in place.
    """
    model, times = figure(), np.arange(round(seconds * fps) + 1) / fps
    names = [node.name for node in model.nodes]
    rotations = qt.quat.identity((len(times), len(names)))
    for side, x in SIDES.items():
        phase = (times + (1 - x) / 4) % 1
        swing = np.clip((phase - STANCE) / (1 - STANCE), 0, 1)
        ahead = SPEED * (STANCE / 2 - phase + swing**2 * (3 - 2 * swing))
        down = 0.9 - 0.15 * np.sin(np.pi * swing) ** 2
        bend, lean = np.arccos(np.hypot(ahead, down) / (2 * BONE)), np.arctan2(ahead, down)
        rotations[:, names.index(f"{side}UpLeg")] = _pitch(-lean - bend)
        rotations[:, names.index(f"{side}Leg")] = _pitch(2 * bend)
        rotations[:, names.index(f"{side}Foot")] = _pitch(lean - bend)
        rotations[:, names.index(f"{side}Arm")] = _pitch((0.3 + 0.1 * x) * np.cos(2 * np.pi * phase))
    rotations[:, names.index("Head")] = qt.quat.from_euler("YZX", [(0.3 * t, 0.1, 0) for t in times])
    rotations[:, 0] = facing = qt.quat.from_axis_angle((0, 1, 0), heading)
    path = qt.quat.rotate(facing, np.outer(times * SPEED * travel, (0, 0, 1))) + (start[0], 0.9, start[1])
    return model.with_clips([qt.Clip.from_arrays(model, rotations, path, fps=fps, name="walk")])
