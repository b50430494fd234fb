"""Saves every model in a folder as GLB, and checks that the copy is valid and has the same poses."""

import json
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

import quatrain as qt

VALIDATOR = Path(__file__).parents[1] / "tests" / "formats" / "validate.cjs"


def poses(model: qt.Model) -> tuple[np.ndarray, np.ndarray]:
    scene = qt.Scene()
    actor, matrices, vertices = scene.spawn(model), [], []
    for clip, share in [(None, 0), *((clip, share) for clip in model.clips for share in (0.13, 0.61, 1))]:
        if clip:
            actor.play(clip, loop=False, start=share * clip.duration)
        matrices.append(scene.world_matrices(actor.nodes))
        vertices.append(actor.vertices())
    return np.array(matrices), np.array(vertices)


def main(folder: Path) -> int:
    warnings.simplefilter("ignore")
    paths = sorted(path for path in folder.rglob("*") if path.suffix in (".gltf", ".glb", ".bvh"))
    with tempfile.TemporaryDirectory() as scratch:
        copies, errors = [Path(scratch, f"{k}.glb") for k in range(len(paths))], []
        for path, copy in zip(paths, copies, strict=True):
            qt.save(model := qt.load(path), copy)
            pairs = zip(poses(model), poses(qt.load(copy)), strict=True)
            errors.append(max(np.abs(a - b).max() / np.abs(a).max() for a, b in pairs if a.size))
        reports = json.loads(subprocess.run(["node", VALIDATOR, *copies], capture_output=True, check=True).stdout)
    failures = [(p, e, r) for p, e, r in zip(paths, errors, reports, strict=True) if r or not e <= 1e-4]
    for path, error, report in failures:
        print(f"{path}: off by {error:.2g}; validator: {report[:2]}")
    print(f"{len(paths) - len(failures)} of {len(paths)} copies are valid and match, to {max(errors):.1e}")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
