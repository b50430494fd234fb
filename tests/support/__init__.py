"""Builders and comparisons that the tests share.

The other modules here build models, clips and files for particular areas, and each says which.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

import quatrain as qt
from quatrain.playback.layout import FADING_IN, FADING_OUT, PLAYING
from quatrain.scene.internal.core import core_of

#: The repository's top folder.
ROOT = Path(__file__).parents[2]
IDENTITY = qt.Quaternion()


def about(axis):
    """A function from an angle in degrees to the rotation about this unit axis."""

    def rotation(degrees):
        half = np.radians(degrees) / 2
        return qt.Quaternion(*np.sin(half) * np.array(axis), np.cos(half))

    return rotation


#: `X(90)` is the rotation by 90 degrees about the X axis, and likewise for the others.
X, Y, Z = map(about, np.eye(3))


def apart(a, b):
    """The largest angle in radians between two sets of rotations, as SciPy measures it."""
    a, b = (Rotation.from_quat(np.array(q, float).reshape(-1, 4)) for q in (a, b))
    return (a.inv() * b).magnitude().max()


def same(a, b, tolerance=1e-4):
    """Assert that two rotations, or arrays of them, are within `tolerance` radians. `q` and `-q` are the same."""
    assert apart(a, b) <= tolerance


def close(a, b, tolerance=1e-5):
    """Assert that two arrays are equal to within an absolute `tolerance`."""
    np.testing.assert_allclose(np.array(a), np.array(b), rtol=0, atol=tolerance)


def trs(position=(0, 0, 0), rotation=IDENTITY, scale=1):
    """The 4x4 matrix of a translation, rotation and scale, for column vectors, computed with SciPy."""
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_quat(np.array(rotation)).as_matrix() * scale, position
    return matrix


def holding(rotation, target=None, seconds=1, **clip_options):
    """A clip that holds the node `target` at one rotation. With no target, it drives the node that plays it."""
    return qt.Clip([qt.Track(target, rotation=qt.RotationCurve([0, seconds], [rotation] * 2))], **clip_options)


def turning(target=None, degrees=90, seconds=1, **clip_options):
    """A clip that rotates the node `target` about +Z at a constant speed, starting from the identity."""
    return qt.Clip(
        [qt.Track(target, rotation=qt.RotationCurve([0, seconds], [IDENTITY, Z(degrees)], "slerp"))], **clip_options
    )


def random_model(joints=20, influences=4, morphs=0, seed=0, stretch=False):
    """A random hierarchy with a random skin and one clip, "wiggle". Children may come before their parents.

    With `stretch`, the joints have non-uniform scale.
    """
    random = np.random.default_rng(seed)
    order = random.permutation(joints)
    parents = {int(order[k]): int(order[random.integers(k)]) if k else None for k in range(joints)}
    nodes = [
        qt.ModelNode(
            f"j{k}",
            parents[k],
            position=random.normal(0, 0.15, 3),
            rotation=qt.quat.random(seed=random),
            scale=random.uniform(0.85, 1.15, 3 if stretch else ()).tolist(),
        )
        for k in range(joints)
    ]
    count = 60
    mesh = qt.Mesh(
        random.normal(0, 0.3, (count, 3)),
        normals=qt.quat.rotate(qt.quat.random(count, seed=random), (0, 0, 1)),
        joints=random.integers(0, joints, (count, influences)),
        weights=random.random((count, influences)) ** 3,
        morph_positions=random.normal(0, 0.02, (morphs, count, 3)) if morphs else None,
    )
    inverse_binds = qt.quat.compose(random.normal(0, 0.2, (joints, 3)), qt.quat.random(joints, seed=random))
    nodes.append(
        qt.ModelNode("skin", parts=((mesh, qt.Material()),), skin=qt.Skin(tuple(range(joints)), inverse_binds))
    )
    times = [0, 0.3, 0.7, 1]
    tracks = [
        qt.Track(
            f"j{k}",
            rotation=qt.RotationCurve(times, qt.quat.random(4, seed=random)),
            position=qt.VectorCurve(times, random.normal(0, 0.15, (4, 3))) if k % 3 == 0 else None,
        )
        for k in range(min(joints, 40))
    ]
    if morphs:
        tracks.append(qt.Track("skin", weights=qt.VectorCurve(times, random.random((4, morphs)))))
    return qt.Model(nodes, [qt.Clip(tracks, name="wiggle")], name="tangle")


def exact_world(model, clip=None, time=0.0):
    """Each node's world matrix, from the float64 curves and SciPy."""
    curves = {track.target: track for track in (clip.tracks if clip else ())}

    def world(k):
        node = model.nodes[k]
        track = curves.get(node.name)
        pose = [
            curve(time) if track and (curve := getattr(track, c)) else getattr(node, c)
            for c in ("position", "rotation", "scale")
        ]
        return (np.eye(4) if node.parent is None else world(node.parent)) @ trs(*pose)

    return np.array([world(k) for k in range(len(model.nodes))])


def tables(scene):
    """The scene's internal tables, which the kernels read and write."""
    return core_of(scene).store


def playbacks_in(scene):
    """How many playbacks the scene is blending, including those that are fading out."""
    return int(np.isin(tables(scene).playbacks.columns.status, (FADING_IN, PLAYING, FADING_OUT)).sum())


def python(*arguments, **options):
    """Run Python with these arguments in a new process, and capture its output as text."""
    return subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options
    )
