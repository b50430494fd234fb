"""Loading models, and keyframe reduction."""

import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
from engines import Peer
from timing import Table, alternate, timer

import quatrain as qt


def _capture(path: Path, frames: int) -> Path:
    joint = "OFFSET 0 1 0\nCHANNELS 3 Zrotation Xrotation Yrotation\n"
    tree = "ROOT j\n{\n" + joint + "".join(f"JOINT j{k}\n{{\n{joint}" for k in range(30)) + "}\n" * 31
    rows = np.cumsum(np.random.default_rng(0).normal(size=(frames, 93)), 0)
    np.savetxt(
        path, rows, "%.4f", header=f"HIERARCHY\n{tree}MOTION\nFrames: {frames}\nFrame Time: 0.008333", comments=""
    )
    return path


def peak_memory(path: Path) -> int:
    tracemalloc.start()
    qt.load(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def loading(paths: list[Path]) -> None:
    table = Table("Loading, with every image decoded")
    with Peer("panda_peer.py") as panda:
        for path in paths:
            times = alternate(
                {"ours": timer(lambda p=path: qt.load(p), 1, 0), "panda": lambda p=path: panda.read(path=str(p))}
            )
            table.faster(path.name, times["ours"], "panda3d-gltf", times["panda"], 1)
    with tempfile.TemporaryDirectory() as folder:
        short, long = (_capture(Path(folder, f"{frames}.bvh"), frames) for frames in (2000, 20_000))
        times = alternate({"short": timer(lambda: qt.load(short)), "long": timer(lambda: qt.load(long), 1, 0)})
        table.costs("a BVH of 20,000 frames", times["long"], "2,000 frames", times["short"], 12)
        small, large = peak_memory(short), peak_memory(long)
        table.row(
            "its peak memory",
            f"{large / 1e6:.0f} MB",
            f"{small / 1e6:.1f} MB",
            f"{large / small:.3g}×",
            f"at most 12: {'met' if large <= 12 * small else 'MISSED'}",
        )


def reduction(paths: list[Path]) -> None:
    print("\n### Rotation keys after `Clip.reduce`, at an error that is a share of the model's size\n")
    print("| file | error | before | slerp | squad | squad ÷ slerp |\n| --- | --- | --- | --- | --- | --- |")
    for path in paths:
        model = qt.load(path)
        size, clip = np.ptp([n.world_position for n in qt.Scene().spawn(model).nodes], axis=0).max(), model.clips[0]
        for fraction in 0.001, 0.005:
            clips = clip, *(clip.reduce(fraction * size, interpolation=how) for how in ("slerp", "squad"))
            before, slerp, squad = (sum(len(t.rotation.times) for t in c.tracks if t.rotation) for c in clips)
            print(
                f"| {path.name} | {fraction:.1%} | {before:,} | {slerp:,} | {squad:,} | {squad / slerp:.2f} |",
                flush=True,
            )
