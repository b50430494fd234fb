"""Crowds: sampling, forward kinematics and skinning palettes, beside three.js, Panda3D and pygfx."""

import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from engines import Peer
from timing import Table, alternate, timer

import quatrain as qt

STEP, ACTORS, FEW = 1 / 60, 1000, 10
#: How many times as fast as three.js each of these sample models should be.
TARGETS = {"phoenix_bird": 40, "Fox": 30}


def populate(model: qt.Model, clip: int, starts: np.ndarray, interpolation: str | None = "squad") -> qt.Scene:
    scene = qt.Scene()
    for start in starts:
        scene.spawn(model).play(clip, start=start, interpolation=interpolation)
    scene.update(0.0)
    return scene


def _joints(actor: qt.Actor) -> np.ndarray:
    """Joint positions recovered from the palettes, so that what is checked is what is timed."""
    binds = np.concatenate([skin.inverse_binds for skin in actor.model.skins])
    return (actor.skin_matrices() @ np.linalg.inv(binds))[:, :3, 3]


def _mismatch(ours: np.ndarray, theirs: object) -> float:
    """The largest difference in the distances between joints, as a fraction of the longest distance.

    Distances are compared so that neither engine's axes nor its joint order matter.
    """
    a, b = (np.sort(np.linalg.norm(p[:, None] - p, axis=-1), axis=None) for p in (ours, np.array(theirs)))
    return float(np.abs(a / a[-1] - b / b[-1]).max())


def _check(model: qt.Model, clip: int, starts: np.ndarray, peers: dict[str, Peer]) -> str:
    """Assert that every peer computes the same poses as quatrain, and describe how far they differ."""
    authored, squad = (populate(model, clip, starts[:FEW], how) for how in (None, "squad"))
    for scene in authored, squad:
        scene.update(STEP)
    names, worst = [model.nodes[j].name for skin in model.skins for j in skin.joints], {}
    for name, peer in peers.items():
        peer.step(frames=1)
        found = [peer.joints(actor=k) for k in range(FEW)]
        found = [[one[joint] for joint in names] if isinstance(one, dict) else one for one in found]
        worst[name] = max(
            _mismatch(_joints(actor), theirs) for actor, theirs in zip(authored.roots, found, strict=True)
        )
    worst["our squad"] = max(
        _mismatch(_joints(a), _joints(b)) for a, b in zip(authored.roots, squad.roots, strict=True)
    )
    # panda3d-gltf resamples every clip at 30 frames a second, and squad is another curve through the same keyframes.
    limits = {"three.js": 1e-3, "pygfx": 1e-3, "Panda3D": 0.05, "our squad": 0.05}
    assert all(worst[name] <= limits[name] for name in worst), f"the poses do not agree: {worst}"
    return ", ".join(f"{name} {error:.0e}" for name, error in worst.items())


def _bytes_per_actor(model: qt.Model, clip: int, count: int) -> float:
    scene = populate(model, clip, np.zeros(1))
    tracemalloc.start()
    for _ in range(count):
        scene.spawn(model).play(clip, interpolation="squad")
    scene.update(STEP)
    size = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return size / count


def _time_spawning(model: qt.Model) -> float:
    scene, began = qt.Scene(), time.perf_counter()
    for _ in range(ACTORS):
        scene.spawn(model)
    scene.update(0.0)
    return time.perf_counter() - began


def _time_updates(scene: qt.Scene) -> float:
    began = time.perf_counter()
    for _ in range(20_000):
        scene.update(STEP)
    return (time.perf_counter() - began) / 20_000


def _time_in_parallel(scenes: list[qt.Scene]) -> float:
    """The best that threads can do on this machine: each updates its own scene, and never waits for another."""
    with ThreadPoolExecutor(len(scenes)) as pool:
        return max(pool.map(lambda scene: timer(lambda: scene.update(STEP), 20, 2)(), scenes))


def _against_peers(path: Path, model: qt.Model, clip: int, starts: np.ndarray) -> Table:
    scene, lone = populate(model, clip, starts[:ACTORS]), populate(model, clip, starts[:1])
    with ExitStack() as stack:
        three, panda, pygfx = (
            stack.enter_context(Peer(f)) for f in ("three_crowd.mjs", "panda_peer.py", "pygfx_peer.py")
        )
        three.load(path=str(path), index=clip)
        pygfx.load(path=str(path), index=clip)
        panda.load(path=str(path), name=model.clips[clip].name)
        panda.set_duration(seconds=model.clips[clip].duration)
        for peer, count in (three, ACTORS), (panda, ACTORS), (pygfx, FEW):
            peer.spawn(starts=starts[:count].tolist())
        agreement = _check(model, clip, starts, {"three.js": three, "Panda3D": panda, "pygfx": pygfx})
        joints = sum(len(skin.joints) for skin in model.skins)
        table = Table(f"{path.name}: {joints} joints, clip {model.clips[clip].name!r} (poses differ by: {agreement})")
        times = alternate(
            {
                "ours": timer(lambda: (scene.update(STEP), scene.palettes), 100),
                "three.js": lambda: three.step(frames=5),
                "Panda3D": lambda: panda.step(frames=3),
                "pygfx": lambda: pygfx.step(frames=2) * ACTORS / FEW,
            }
        )
        for name in list(times)[1:]:
            label = f"{name} (from {FEW} actors)" if name == "pygfx" else name
            table.faster(
                "1,000 actors, squad, one thread",
                times["ours"],
                label,
                times[name],
                TARGETS.get(path.stem) if name == "three.js" else None,
            )
        times = alternate(
            {"ours": lambda: _time_spawning(model), "three": lambda: three.spawn(starts=starts[:ACTORS].tolist())}, 5
        )
        table.faster("spawning 1,000", times["ours"], "three.js's clone", times["three"], 1)
    with Peer("three_crowd.mjs") as three:
        three.load(path=str(path), index=clip)
        three.spawn(starts=starts[:1].tolist())
        times = alternate({"ours": lambda: _time_updates(lone), "three": lambda: three.step(frames=10_000)}, 21)
        table.faster("one actor, the whole call", times["ours"], "three.js", times["three"], 5)
    return table


def run(path: Path) -> None:
    model = qt.load(path)
    if not (model.skins and model.clips):
        raise SystemExit(f"{path} needs a skin and a clip")
    clip = next((k for k, clip in enumerate(model.clips) if clip.name == "Walk"), 0)
    starts = np.random.default_rng(0).random(10 * ACTORS) * model.clips[clip].duration
    table = _against_peers(path, model, clip, starts)
    scene, fading, large, threaded = (populate(model, clip, starts[:count]) for count in (ACTORS, ACTORS, None, None))
    for actor, start in zip(fading.roots, starts[::-1], strict=False):
        actor.play((clip + 1) % len(model.clips), start=start, interpolation="squad", fade=1e4)
    threaded.threads = 2
    scenes = {"one": (scene, 100), "fading": (fading, 50), "large": (large, 20), "threaded": (threaded, 20)}
    timers = {name: timer(lambda s=s: s.update(STEP), repeats, 2) for name, (s, repeats) in scenes.items()}
    halves = [populate(model, clip, half) for half in np.split(starts, 2)]
    times = alternate(timers | {"halves": lambda: _time_in_parallel(halves)}, 31)
    assert (large.palettes == threaded.palettes).all(), "threads changed the poses"
    table.costs("1,000 actors in a cross-fade", times["fading"], "one clip", times["one"], 2.2)
    table.costs("10,000 actors", times["large"], "1,000", times["one"], 12)
    table.faster("10,000 actors, two threads, same poses", times["threaded"], "one thread", times["large"], 1.6)
    table.faster("two separate scenes of 5,000, a thread each", times["halves"], "one thread", times["large"])
    few, many = (_bytes_per_actor(model, clip, count) for count in (ACTORS, 10 * ACTORS))
    verdict = "met" if many <= 1.2 * few and max(few, many) <= 16_000 else "MISSED"
    table.row(
        "memory an actor, of 10,000",
        f"{many / 1e3:.1f} kB",
        f"of 1,000, {few / 1e3:.1f} kB",
        f"{10 * many / few:.3g}× in all",
        f"at most 12, and 16 kB: {verdict}",
    )
