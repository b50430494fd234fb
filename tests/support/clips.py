"""Random clips that use every kind of curve, and comparing clips by the poses that they give."""

import numpy as np

import quatrain as qt
from support import apart, close
from support.walker import figure

#: The interpolations of each kind of curve. "step" is last, so that it can be left out.
ROTATION_MODES = ["slerp", "squad", "nlerp", "spline", "cubic", "step"]
VECTOR_MODES = ["linear", "smooth", "cubic", "step"]


def random_curve(random, interpolation, width, duration, closed=False):
    count = int(random.integers(3, 7))
    times = np.cumsum(random.uniform(0.5, 1, count + 2))
    times = times[1:-1] / times[-1] if random.random() < 0.4 else (times[:count] - times[0]) / np.ptp(times[:count])
    keys = random.normal(0, 0.3, (count, 3))
    keys[-1] = keys[0] if closed else keys[-1]
    tangents = random.normal(0, 0.3, (2, count, width)) if interpolation == "cubic" else None
    if width == 4:
        rotations = qt.quat.from_rotation_vector(keys)
        return qt.RotationCurve(times * duration, rotations, interpolation, closed=closed, tangents=tangents)
    return qt.VectorCurve(times * duration, keys, interpolation, closed=closed, tangents=tangents)


def random_motion(seed, model=None, steps=True):
    """A model, by default the stick figure, with one clip. Its curves start late, end early, repeat and jump."""
    random, model = np.random.default_rng(seed), model or figure()
    duration, tracks = random.uniform(0.7, 2), []
    rotation_modes, vector_modes = (kinds if steps else kinds[:-1] for kinds in (ROTATION_MODES, VECTOR_MODES))
    for k, node in enumerate(model.nodes):
        if k == 0 or random.random() < 0.8:
            closed = random.random() < 0.2
            rotation = random_curve(random, rotation_modes[(seed + k) % len(rotation_modes)], 4, duration, closed)
            position = random_curve(random, vector_modes[(seed + k // 3) % len(vector_modes)], 3, duration, closed)
            tracks.append(qt.Track(node.name, rotation=rotation, position=None if k % 3 else position))
    events = {"left_step": [0.25 * duration, 0.75 * duration], "end": duration}
    return model.with_clips([qt.Clip(tracks, duration=duration, events=events, extras={"take": seed})])


def same_poses(model, a, times, b, other_times=None, tolerance=1e-9):
    poses, others = model.sample(a, times), model.sample(b, times if other_times is None else other_times)
    close(apart(poses.rotations, others.rotations), 0, tolerance)
    close(poses.positions, others.positions, tolerance)
    close(poses.scales, others.scales, tolerance)


def same_events(clip, expected, tolerance=1e-9):
    assert clip.events.keys() == expected.keys()
    for name, times in expected.items():
        assert len(clip.events[name]) == np.size(times), name
        close(clip.events[name], np.ravel(times), tolerance)
