"""Loading FBX, beside three.js's FBXLoader. Both are warm, and each round takes the best of a few loads."""

import sys
import tempfile
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from engines import Peer, install
from timing import Table, alternate, timer

import quatrain as qt

TRIES = 3


def _full_size(robot: qt.Model) -> qt.Model:
    """Our character with as many joints and triangles as one of Mixamo's: 65, and 30,000."""
    nodes, tracks = list(robot.nodes), list(robot.clips["Walk"].tracks)
    random, hands = np.random.default_rng(0), [k for k, node in enumerate(nodes) if "Hand" in node.name]
    for k, node in enumerate(robot.nodes):
        shells = [
            (qt.Mesh.merge([m.transformed(scale=1 + n / 100) for n in range(8)]), material)
            for m, material in node.parts
        ]
        nodes[k] = replace(node, parts=tuple(shells))
    for k in range(65 - sum(not node.parts for node in nodes)):
        nodes.append(qt.ModelNode(f"Finger{k}", len(nodes) - 1 if k % 4 else hands[k // 4 % 2], position=(0, -0.02, 0)))
        curls = qt.quat.from_rotation_vector(random.normal(0, 0.2, (4, 3)))
        tracks.append(qt.Track(nodes[-1].name, rotation=qt.RotationCurve([0, 0.25, 0.5, 0.75], curls)))
    return robot.replace(nodes=nodes, clips=[qt.Clip(tracks, name="Walk")])


def _downloads(folder: Path) -> list[Path]:
    """That character as Mixamo would serve it, with six seconds of walking, written by the tests' FBX writer."""
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    from support.fbx import mixamo_download

    robot = _full_size(qt.load(qt.assets.model_path("character")))
    character, motion = (mixamo_download(robot, "Walk", skin=skin, cycles=8) for skin in (True, False))
    files = {"character.fbx": character.binary(7700), "character_ascii.fbx": character.ascii(7700)}
    for name, data in (files | {"motion.fbx": motion.binary(7700)}).items():
        (folder / name).write_bytes(data)
    return sorted(folder.iterdir())


def _ours(path: Path) -> float:
    return min(timer(partial(qt.load, path), 1, 0)() for _ in range(TRIES))


def run(paths: list[Path]) -> None:
    table = Table("Loading FBX")
    with tempfile.TemporaryDirectory() as folder, Peer("three_fbx.mjs") as three, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for path in paths or _downloads(Path(folder)):
            times = alternate({"ours": partial(_ours, path), "three": partial(three.load, path=str(path), tries=TRIES)})
            table.faster(
                f"{path.name}, {path.stat().st_size / 1e6:.2f} MB", times["ours"], "three.js", times["three"], 3
            )


if __name__ == "__main__":
    install()
    run([Path(name).resolve() for name in sys.argv[1:]])
