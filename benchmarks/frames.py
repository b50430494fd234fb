"""Submitting frames to an OpenGL driver that draws nothing, and casting rays, beside the first release."""

from pathlib import Path

import numpy as np
from engines import Peer
from game import gaits
from timing import Table, alternate

import quatrain as qt


def _submitting(table: Table, ours: Peer, old: Peer, crowd: dict[str, object]) -> None:
    for peer in ours, old:
        peer.crowd(count=1000, **crowd)
    rounds = np.array([[ours.frames(count=40, alpha=0.5), old.frames(count=4, alpha=0.5)] for _ in range(8)])[1:]
    (update, draw), (_, before) = rounds.transpose(1, 2, 0)
    table.costs("preparing and submitting the game's 1,000 actors", draw, "their update", update, 2)
    table.faster("the same", draw, "the release", before)
    for peer in ours, old:
        peer.meshes(count=500, materials=20)
    times = alternate(
        {"ours": lambda: ours.frames(count=40, alpha=1)[1], "old": lambda: old.frames(count=2, alpha=1)[1]}
    )
    table.faster("500 distinct meshes with 20 materials", times["ours"], "the release", times["old"], 8)


def _rays(ours: Peer, old: Peer) -> dict[str, np.ndarray]:
    found, expected = (peer.distances(count=20) for peer in (ours, old))
    assert np.allclose(found, expected, atol=0.01) and max(found) > 0, "both must hit the same things"
    timers = {"one": lambda: ours.one_ray(count=200), "many": ours.many_rays, "old": lambda: old.one_ray(count=6)}
    return alternate(timers | {"capsules": lambda: ours.many_rays(capsules=True)}, 7)


def run(path: Path) -> None:
    table = Table(f"Submitting and casting rays, with {path.name}")
    crowd = {"path": str(path), "clips": gaits(qt.load(path))}
    with (
        Peer("picture_peer.py", GALLIUM_NOOP="1") as ours,
        Peer("picture_peer.py", release=True, GALLIUM_NOOP="1") as old,
    ):
        _submitting(table, ours, old, crowd)
        for peer in ours, old:
            peer.ground(side=127)
        times = _rays(ours, old)
        table.faster("one ray on 32,000 triangles", times["one"], "the release", times["old"], 100)
        table.faster("each of 1,000 rays in one call", times["many"], "the release", times["old"], 2000)
        for peer in ours, old:
            peer.crowd(count=200, **crowd)
        times = _rays(ours, old)
        table.faster("one ray into a crowd of 200", times["one"], "the release", times["old"], 20)
        table.faster("each of 1,000 such rays in one call", times["many"], "the release", times["old"])
        table.faster("the same, at capsules", times["capsules"], "the release", times["old"])
