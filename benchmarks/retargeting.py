"""Retargeting beside three.js's `SkeletonUtils.retargetClip`, which is given the bone map that quatrain finds.

python benchmarks/retargeting.py [MOTION CHARACTER]
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import engines
import numpy as np
from timing import Table, Timer, alternate

import quatrain as qt

LIMBS = {"Shoulder": (0.04, 0.14, 0), "Arm": (0.14, 0, 0), "ForeArm": (0.29, 0, 0), "Hand": (0.26, 0, 0)}
LEGS = {"UpLeg": (0.09, -0.04, 0), "Leg": (0, -0.43, 0), "Foot": (0, -0.41, 0), "Toe": (0, -0.06, 0.13)}


def _figure(size: float, seconds: float = 0) -> qt.Model:
    """The 52 joints of a typical game character, all animated with 30 keyframes a second."""
    joints: list[tuple[str, int, tuple[float, ...]]] = [("Hips", -1, (0, 0.96, 0))]

    def add(parent: int, side: str, offsets: dict[str, tuple[float, ...]]) -> int:
        for name, (x, y, z) in offsets.items():
            joints.append((side + name, parent, (-x if side == "Right" else x, y, z)))
            parent = len(joints) - 1
        return parent

    chest = add(0, "", dict.fromkeys(("Spine", "Spine1", "Spine2"), (0, 0.11, 0)))
    add(chest, "", {"Neck": (0, 0.18, 0), "Head": (0, 0.1, 0)})
    for side in "Left", "Right":
        add(0, side, LEGS)
        hand = add(chest, side, LIMBS)
        for k, finger in enumerate(("Thumb", "Index", "Middle", "Ring", "Little")):
            knuckle = (0.09 if k else 0.03, 0, 0.05 - 0.02 * k)
            add(hand, side, {f"{finger}1": knuckle, f"{finger}2": (0.03, 0, 0), f"{finger}3": (0.025, 0, 0)})
    names, parents, offsets = zip(*joints, strict=True)
    model = qt.Model.from_skeleton(names, parents, size * np.array(offsets))
    times = np.arange(round(30 * seconds) + 1) / 30
    waves = np.sin(times[:, None, None] * np.random.default_rng(0).uniform(1, 5, (len(names), 3)))
    hips = size * (offsets[0] + np.outer(times, (0, 0, 1)))
    return model.with_clips([qt.Clip.from_arrays(model, qt.quat.from_rotation_vector(0.3 * waves), hips, times=times)])


def _saved(model: qt.Model, clip: qt.Clip | None, path: Path) -> qt.Model:
    """A model as both engines read it. three.js sees only a skin's joints as bones, so a bare skeleton gets a skin."""
    nodes = list(model.nodes)
    if not model.skins:
        positions = model.sample(qt.Clip(), 0).world_positions
        rotations = model.sample(qt.Clip(), 0).world_rotations
        count = len(nodes)
        mesh = qt.Mesh(positions, np.zeros(3, int), joints=np.arange(count)[:, None], weights=np.ones((count, 1)))
        skin = qt.Skin(tuple(range(count)), np.linalg.inv(qt.quat.compose(positions, rotations)))
        nodes.append(qt.ModelNode("skin", parts=((mesh, qt.Material()),), skin=skin))
    qt.save(qt.Model(nodes, [clip] if clip else []), path)
    return qt.load(path)


def _timer(work: Callable[[], object], repeats: int) -> Timer:
    def measure() -> float:
        began = time.process_time()
        for _ in range(repeats):
            work()
        return (time.process_time() - began) / repeats

    return measure


def _compare(table: Table, work: str, motion: qt.Model, character: qt.Model) -> None:
    with tempfile.TemporaryDirectory() as folder, engines.Peer("three_retarget.mjs") as three:
        paths = Path(folder, "motion.glb"), Path(folder, "character.glb")
        source, target = _saved(motion, motion.clips[0], paths[0]), _saved(character, None, paths[1])
        ours, theirs = qt.Humanoid.find(source), qt.Humanoid.find(target)
        pairs = [(node, ours.indices[part]) for part, node in theirs.indices.items() if part in ours.indices]
        three.load(paths=list(map(str, paths)), pairs=pairs, scale=theirs.leg_length / ours.leg_length)
        assert three.retarget(repeats=5)["tracks"] > len(pairs), "three.js left joints out"
        timers = {
            "ours": _timer(lambda: qt.retarget(0, source, target), 3),
            "first": _timer(lambda: qt.retarget(0, source.replace(), target.replace()), 1),
            "three": lambda: three.retarget(repeats=3)["seconds"],
        }
        times = alternate(timers)
    table.faster(work, times["ours"], "three.js", times["three"], 3)
    table.faster("the same, finding both bodies too", times["first"], "three.js", times["three"])


def run(paths: list[Path] | None = None) -> None:
    table = Table("Retargeting one clip, in processor time")
    if paths:
        _compare(table, f"{paths[0].name} on {paths[1].name}", qt.load(paths[0]), qt.load(paths[1]))
        return
    stocky = _figure(0.7)
    stocky = stocky.replace(nodes=[qt.ModelNode("my" + n.name, n.parent, position=n.position) for n in stocky.nodes])
    for seconds in 2, 20:
        _compare(table, f"{seconds} s of 52 joints", _figure(1, seconds), stocky)


if __name__ == "__main__":
    if not (engines.PEERS / "node_modules").is_dir():
        engines.install()
    run([Path(path) for path in sys.argv[1:3]])
