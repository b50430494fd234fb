"""The cost of inertialization, a state machine, foot IK and look-at on a crowd, against playing one clip."""

from pathlib import Path

import numpy as np
from game import gaits
from timing import Table, alternate, timer

import quatrain as qt

STEP, ACTORS = 1 / 60, 1000


def _crowd(model: qt.Model) -> tuple[qt.Scene, qt.Group]:
    scene, random = qt.Scene(), np.random.default_rng(0)
    crowd = scene.spawn_group(model, random.uniform(-20, 20, (ACTORS, 3)) * (1, 0, 1))
    crowd.play(gaits(model)[0], start=random.random(ACTORS))
    return scene, crowd


def _ground(x: np.ndarray, z: np.ndarray) -> np.ndarray:
    return 0.1 * np.sin(x) * np.cos(z)


def _machine(model: qt.Model) -> qt.StateMachine:
    """A state machine whose 2D blend space is a square of four clips, so that each actor blends three."""
    walk, run = gaits(model)
    idle, other, hit = [clip.name for clip in model.clips if clip.name not in (walk, run) and clip.duration > 0.3][:3]
    move = qt.State({idle: (0, 0), walk: (0, 1), run: (1, 1), other: (1, 0)}, value=("x", "z"))
    transitions = [
        qt.Transition("Move", "Hit", trigger="hit", fade=0.1),
        qt.Transition("Hit", "Move", at_end=True, fade=0.1),
    ]
    return qt.StateMachine({"Move": move, "Hit": qt.State(hit, loop=False)}, transitions, parameters={"x": 0, "z": 0})


def run(path: Path) -> None:
    model, random = qt.load(path), np.random.default_rng(1)
    crowds = {name: _crowd(model) for name in ("one", "inertia", "machine", "all")}
    # Both go on to the same clip, so that the only difference is inertialization.
    crowds["one"][1].play(gaits(model)[0], start=random.random(ACTORS))
    crowds["inertia"][1].play(gaits(model)[0], start=random.random(ACTORS), inertia=1e4)
    for name in "machine", "all":
        crowds[name][1].run(_machine(model))
        crowds[name][1].set(x=random.random(ACTORS), z=random.random(ACTORS))
    crowds["all"][1].plant_feet(_ground)
    crowds["all"][1].find(qt.Humanoid.find(model).joints["head"]).aim((0, 2, 0), limit=1.0)
    times = alternate({name: timer(lambda s=scene: s.update(STEP), 20, 3) for name, (scene, _) in crowds.items()}, 31)
    table = Table(f"Features on 1,000 of {path.name}")
    table.costs("an inertial change", times["inertia"], "one clip", times["one"], 1.4)
    table.costs("a state machine on a 2D blend", times["machine"], "one clip", times["one"], 8)
    table.costs("those, two planted feet and a head aim", times["all"], "one clip", times["one"], 8)
