"""Motion capture as arrays, beside upc-pymotion and pybvh; and whether pybvh and three.js read what we write."""

import json
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path
from types import ModuleType

import numpy as np
from engines import PEERS
from timing import Table, alternate, timer

import quatrain as qt
from quatrain import edit

PACKAGES = "upc-pymotion==0.3.4", "pybvh==0.9.0"


def _peer(module: str) -> ModuleType:
    """Import a peer, installing it first. Both need only NumPy here, so they run in this process."""
    folder = PEERS / "python" / "motion"
    if not folder.is_dir():
        pip = sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps"
        subprocess.run([*pip, "--target", str(folder), *PACKAGES], check=True)
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    return import_module(module)


def _speed(path: Path) -> None:
    pybvh, skeleton, theirs = _peer("pybvh"), _peer("pymotion.ops.skeleton"), _peer("pymotion.io.bvh").BVH()
    theirs.load(str(path))
    rotations, positions, parents, offsets, *_ = theirs.get_data()
    given = rotations, positions[:, 0], offsets, parents
    model = qt.load(path)
    poses = model.sample()
    joints = [poses.names.index(name) for name in theirs.data["names"]]
    error = np.abs(poses.world_positions[:, joints] - skeleton.fk_quat(*given)[0]).max()
    assert error < 1e-6 * np.ptp(poses.world_positions), f"upc-pymotion's poses differ by {error}"
    between = poses.times + poses.times[1] / 3
    work = {
        "load": lambda: qt.load(path),
        "pybvh": lambda: pybvh.read_bvh_file(path),
        "sample": model.sample,
        "between": lambda: model.sample(0, between),
        "fk": lambda: skeleton.fk(*given),
        "fk_quat": lambda: skeleton.fk_quat(*given),
    }
    times = alternate({name: timer(job, 3) for name, job in work.items()}, 15)
    table = Table(f"{path.name}: {len(poses.times):,} frames of {len(joints)} joints")
    table.faster("loading", times["load"], "pybvh", times["pybvh"], 1)
    for call in "fk", "fk_quat":
        table.faster("world poses for all frames", times["sample"], f"upc-pymotion's `{call}`", times[call], 5)
    table.faster("the same between the frames", times["between"], "`fk_quat` on the frames", times["fk_quat"])


def _read_back(path: Path, folder: Path) -> None:
    model, out = qt.load(path), folder / "out.bvh"
    wanted = model.sample().world_positions
    errors: dict[str, list[float]] = {"pybvh": [], "three.js": []}
    for order in "XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX":
        qt.save(model, out, order=order)
        three = subprocess.run(["node", PEERS / "three_bvh.mjs", out], capture_output=True, check=True).stdout
        for reader, got in (
            ("pybvh", _peer("pybvh").read_bvh_file(out).node_positions()),
            ("three.js", json.loads(three)),
        ):
            errors[reader].append(np.abs(got - wanted).max() / np.ptp(wanted[0], axis=0).max())
    print()
    for reader, found in errors.items():
        print(f"Written in six orders and read by {reader}, joints are within {max(found):.1g} of the body's size.")
        assert max(found) < 1e-5


def run(captures: list[Path]) -> None:
    """With no captures, it uses ten seconds of our character's run."""
    with tempfile.TemporaryDirectory() as folder:
        if not captures:
            model, captures = qt.assets.character(), [Path(folder, "run.bvh")]
            qt.save(model, captures[0], clip=edit.join(["Run"] * 20, model, blend=0), fps=120)
        for path in captures:
            _speed(path)
            _read_back(path, Path(folder))
