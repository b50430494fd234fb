"""The models, clips and state machines that test_model.py plays.

Both rigs use the same joint names, so any clip plays on either.
"""

import numpy as np

import quatrain as qt

_random = np.random.default_rng(7)
#: A triangle with two morph targets.
MORPH_MESH = qt.Mesh([(0, 0, 0), (0.2, 0, 0), (0, 0.2, 0)], morph_positions=_random.normal(0, 0.1, (2, 3, 3)))
#: The rest rotation of the elbow, bent so that two-bone IK has a single solution.
_BEND = qt.quat.from_axis_angle((0, 1, 0), 1.3)


def _random_rotations(count, spread=0.3):
    return qt.quat.from_rotation_vector(_random.normal(0, spread, (count, 3)))


def _skinned_model():
    """A rotated and scaled root, a joint ("Peg") that is not below the hips, and a face with morph targets."""
    node, (a, b, c) = qt.ModelNode, _random_rotations(3)
    nodes = [
        node("Root", position=(0.1, 0, 0.2), rotation=qt.quat.from_axis_angle((0, 1, 0), 0.4), scale=0.8),
        node("Hips", 0, position=(0, 1, 0)),
        node("Upper", 1, position=(0.2, 0.5, 0), rotation=a),
        node("Lower", 2, position=(0.5, 0, 0), rotation=_BEND),
        node("Tip", 3, position=(0.4, 0, 0), rotation=b),
        node("Peg", 0, position=(0.2, 0, 0), rotation=c),
        node("Face", 1, position=(0, 0.8, 0), parts=[(MORPH_MESH, None)], morph_weights=(0.25, 0.5)),
    ]
    mesh = qt.Mesh(_random.normal(0, 0.5, (12, 3)), joints=_random.integers(1, 6, (12, 4)), weights=np.ones((12, 4)))
    inverse_binds = qt.quat.compose(_random.normal(0, 0.2, (6, 3)), _random_rotations(6))
    return qt.Model([*nodes, node("skin", parts=[(mesh, None)], skin=qt.Skin(range(6), inverse_binds))], name="skinned")


def _bare_model():
    """A model with no mesh, and with more nodes than one of the engine's SoA blocks holds."""
    node = qt.ModelNode
    nodes = [node("Hips", position=(0, 0.9, 0)), *(node(f"tail{k}", 0, position=(0, 0, -0.1)) for k in range(14))]
    nodes += [
        node("Upper", 0, position=(0.1, 0.4, 0)),
        node("Lower", 15, position=(0.3, 0, 0), rotation=_BEND),
        node("Tip", 16, position=(0.5, 0, 0), scale=1.2),
    ]
    return qt.Model(nodes, name="bare")


def _rotation_loop(seconds, mode="slerp", base=(0, 0, 0, 1)):
    """A curve through random rotations near `base`, which ends where it starts."""
    rotations = qt.quat.multiply(base, _random_rotations(3, 0.25))
    return qt.RotationCurve(np.array([0, 0.3, 0.7, 1]) * seconds, [*rotations, rotations[0]], mode)


def _vector_curve(seconds, centre, spread=0.1):
    """A curve through three random vectors near `centre`."""
    return qt.VectorCurve(np.array([0, 0.45, 1]) * seconds, centre + _random.normal(0, spread, (3, len(centre))))


def _gait(name, seconds, start, end, yaw, events):
    """A clip in which the hips go from `start` to `end` and rotate by `yaw` radians about +Y."""
    times, path = [0, seconds], np.array([start, end], float)
    heading = qt.quat.from_euler("YXZ", [(0.2, 0.1, 0), (0.2 + yaw, -0.1, 0)])
    tracks = [
        qt.Track("Hips", position=qt.VectorCurve(times, path), rotation=qt.RotationCurve(times, heading, "slerp")),
        qt.Track("Peg", position=qt.VectorCurve(times, path * (1, 0, 1))),
        qt.Track("Upper", rotation=_rotation_loop(seconds, "squad")),
    ]
    return qt.Clip(tracks, name=name, events=events)


def _motion_capture():
    """A clip with a keyframe in every frame on many joints, which the engine stores as quantized keyframes."""
    times, tracks = np.linspace(0, 1, 33), []
    for name in "Hips", "Upper", "Tip", *(f"tail{k}" for k in range(14)):
        wobble = np.sin(2 * np.pi * times[:, None] + _random.uniform(0, 6, 3)) * _random.normal(0, 0.1, 3)
        tracks.append(qt.Track(name, rotation=qt.RotationCurve(times, qt.quat.from_rotation_vector(wobble), "slerp")))
    return qt.Clip(tracks, name="capture")


MODELS = {"skinned": _skinned_model(), "bare": _bare_model()}
#: Clips that move the hips, and so have root motion. The "foot.L" and "foot.R" events are sync markers.
GAITS = [
    _gait("walk", 1, (0, 1, 0), (0, 1.1, 1), 0, {"foot.L": 0.1372, "foot.R": 0.6119, "e": (0, 0.5, 1)}),
    _gait("veer", 0.5, (0.5, 1, -0.3), (0.8, 1, 0.5), 0.6, {"foot.R": 0.0731, "foot.L": 0.3517}),
    _gait("back", 0.75, (0, 0.8, 0), (-0.3, 0.9, -0.5), -0.4, {"e": (0, 0.3013)}),
]
#: Clips that move the node that plays them.
PATHS = [
    qt.Clip(
        name="glide", position=_vector_curve(1, (0, 0, 0), 0.4), rotation=_rotation_loop(1), events={"e": (0.25, 1)}
    ),
    qt.Clip(
        [qt.Track(position=_vector_curve(0.5, (0, 0.3, 0))), qt.Track("Tip", rotation=_rotation_loop(0.5))],
        name="carry",
    ),
]
#: Clips with no root motion. Between them they animate every channel, and two have a duration of zero.
POSES = [
    qt.Clip(
        [
            qt.Track("Upper", rotation=_rotation_loop(2, "spline")),
            qt.Track("Lower", rotation=_rotation_loop(1.5, "nlerp", _BEND)),
        ],
        name="wave",
        events={"e": (0.5, 2), "f": 0},
    ),
    qt.Clip(
        [qt.Track("Tip", scale=_vector_curve(0.25, (1, 1, 1)), position=_vector_curve(0.25, (0.4, 0, 0), 0.05))],
        name="pulse",
        events={"f": (0.125, 0.25)},
    ),
    qt.Clip(
        [
            qt.Track("Face", weights=_vector_curve(0.5, (0.5, 0.5), 0.2)),
            qt.Track("Upper", rotation=_rotation_loop(0.5)),
        ],
        name="grin",
    ),
    qt.Clip([qt.Track("Lower", rotation=qt.RotationCurve([0], [_BEND]))], name="still", events={"f": 0}),
    qt.Clip([qt.Track("Upper", rotation=qt.RotationCurve([0], _random_rotations(1)))], name="stand"),
    _motion_capture(),
]
CLIPS = {clip.name: clip for clip in GAITS + PATHS + POSES}


def state_machines(listener):
    """Two state machines, whose states call `listener` on entry and on exit."""

    def state(clip, **options):
        return qt.State(CLIPS[clip] if isinstance(clip, str) else clip, on_enter=listener, on_leave=listener, **options)

    walk, veer, back = GAITS
    strafing = {walk: (0, 1), veer: (1, 0.25), back: (-0.75, -0.5), CLIPS["stand"]: (0, 0)}
    legs = qt.StateMachine(
        {
            "walk": state("walk", root_motion=True, speed="pace"),
            "move": state({walk: 0, veer: 1, back: 2.5}, value="x", root_motion=True),
            "strafe": state(strafing, value=("x", "y")),
            "hit": state("grin", loop=False),
        },
        [
            qt.Transition(None, "hit", trigger="hit", inertia=0.25),
            qt.Transition("hit", "walk", at_end=True, fade=0.25, interruptible=False),
            qt.Transition("walk", "move", when="x > 0.5", fade=0.125, in_step=True),
            qt.Transition(("move", "strafe"), "walk", when="not x", at_end=True, inertia=0.5),
            qt.Transition("move", "strafe", when="0 < y <= 1", after=0.375, in_step=True),
            qt.Transition("strafe", "move", trigger="go", after=1, fade=0.3),
        ],
        parameters={"x": 0, "y": 0, "pace": 1},
    )
    arms = qt.StateMachine(
        {"rest": state("still"), "wave": state("wave", speed="pace", loop="pingpong"), "pulse": state("pulse")},
        [
            qt.Transition("rest", "wave", trigger="go", fade=0.25),
            qt.Transition("wave", "pulse", when="x", at_end=True),
            qt.Transition("wave", "pulse", trigger="hit", at_end=True, fade=0.125),
            qt.Transition("pulse", "rest", after=0.59375, inertia=0.25),
            qt.Transition("rest", "pulse", when="y != 0", after=0.5),
        ],
        parameters={"x": 0, "y": 1, "pace": 2},
    )
    return {"legs": legs, "arms": arms}
