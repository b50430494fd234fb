"""A game frame, single calls, and clips' memory and bake time, beside the first release, three.js and Panda3D."""

from pathlib import Path

import numpy as np
from engines import Peer
from timing import Table, alternate

import quatrain as qt

ACTORS, FADES = 1000, 20


def gaits(model: qt.Model) -> list[str]:
    """The names of the model's walk and run, or else of its first two clips."""
    names = [clip.name for clip in model.clips]
    known = [name for name in ("Walk_Loop", "Jog_Fwd_Loop", "Walk", "Run") if name in names]
    return (known + names + names)[:2]


def _compare_with_release(
    table: Table, work: str, peers: tuple[Peer, Peer], call: str, target: float, **arguments: object
) -> None:
    timers = {name: lambda peer=peer: getattr(peer, call)(**arguments) for name, peer in zip("ab", peers, strict=True)}
    times = alternate(timers, 7)
    table.faster(work, times["a"], "the release", times["b"], target)


def _frames(table: Table, peers: tuple[Peer, Peer], path: Path, model: qt.Model) -> None:
    clips, (ours, _) = gaits(model), peers
    playing = {"clips": clips, "fades": FADES}
    _compare_with_release(table, "the game frame", peers, "game", 20, frames=15, draws=True, **playing)
    with Peer("three_crowd.mjs") as three:
        three.load(path=str(path), index=[clip.name for clip in model.clips].index(clips[0]))
        three.spawn(starts=np.random.default_rng(0).random(ACTORS).tolist())
        timers = {
            "ours": lambda: ours.game(frames=50, draws=False, **playing),
            "three": lambda: three.game(frames=15, **playing),
        }
        times = alternate(timers, 7)
    table.faster("the same, short of drawing", times["ours"], "three.js", times["three"], 20)


def run(path: Path) -> None:
    model, table = qt.load(path), Table(f"A game with 1,000 of {path.name}")
    clips, head = gaits(model), next((node.name for node in model.nodes if "head" in node.name.lower()), None)
    with Peer("game_peer.py", GALLIUM_NOOP="1") as ours, Peer("game_peer.py", release=True, GALLIUM_NOOP="1") as old:
        peers = ours, old
        for peer in peers:
            peer.load(path=str(path))
            peer.crowd(clip=clips[0], interpolation="squad")
        _compare_with_release(table, "one clip, squad", peers, "step", 0.85, frames=100)
        for peer in peers:
            peer.crowd(clip=clips[0])
        _frames(table, peers, path, model)
        _compare_with_release(table, "one play with a fade", peers, "fade", 5, clips=clips)
        _compare_with_release(table, "making one aim, on a joint", peers, "aim", 5, joint=head)
        _compare_with_release(table, "making one aim, on a plain node", peers, "aim", 5, joint=None)
        with Peer("panda_peer.py") as panda:
            for what in "look_at", "translate", "rotate", "position", "rotation":
                times = alternate({p: lambda p=p, what=what: p.node_call(what=what) for p in (ours, panda)}, 21)
                table.costs(f"one node's {what}", times[ours], "Panda3D", times[panda], 3)


def clips(path: Path) -> None:
    """Memory per keyframe, the time of a first play, and many distinct clips at once. Meant for a long capture."""
    table = Table(f"Clips like {path.name}")
    with Peer("game_peer.py") as ours, Peer("game_peer.py", release=True) as old:
        peers = ours, old
        for peer in peers:
            peer.load(path=str(path))
        for how, interpolation, most in ("as authored", None, 12), ("squad", "squad", 28):
            now, before = (peer.bytes_a_key(interpolation=interpolation) for peer in peers)
            verdict = f"at most {most}: {'met' if now <= most else 'MISSED'}"
            table.row(
                f"memory for each key that moves, {how}", f"{now:.1f} B", f"the release, {before:.0f} B", "", verdict
            )
            _compare_with_release(table, f"first play, {how}", peers, "first_play", 8, interpolation=interpolation)
        for peer in peers:
            peer.crowd(clip=0, variants=100)
        _compare_with_release(table, "1,000 actors on 100 such clips", peers, "step", 1.5, frames=50)
