"""Whether cost is linear: the total time of each operation on n objects, and on ten times as many."""

import gc
import time
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import numpy as np
from timing import Table

import quatrain as qt

COUNT, STEP, ROUNDS = 500, 1 / 60, 3
ROTATION = qt.RotationCurve([0, 1], [(0, 0, 0, 1), (0, 0.6, 0, 0.8)], "slerp")
#: A generator that yields the name of a piece of work and then does it. Work after an empty name is not reported.
Scenario = Iterator[str]
T, R = TypeVar("T"), TypeVar("R")


def _each(work: Callable[[T], R], things: Iterable[T]) -> list[R]:
    return [work(thing) for thing in things]


def _frames(scene: qt.Scene, count: int = 20) -> None:
    for _ in range(count):
        scene.update(STEP)


def _hills(x: np.ndarray, z: np.ndarray) -> np.ndarray:
    return 0.1 * np.sin(x + z)


def _nodes(n: int) -> Scenario:
    scene, box = qt.Scene(), qt.shapes.box()
    parent, other = scene.add(), scene.add()
    yield "add nodes with meshes"
    nodes = _each(lambda k: scene.add(f"n{k}", parent=parent, mesh=box), range(n))
    yield "move each and read its world position"
    _each(lambda node: (node.translate((1, 0, 0)), node.world_position), nodes)
    yield "reparent, spin and snap each"
    _each(lambda node: (node.set_parent(other), node.spin((0, 1, 0)), node.snap()), nodes)
    yield "update them"
    _frames(scene)
    yield "play a curve on each"
    _each(lambda node: node.play(ROTATION), nodes)
    yield "remove each"
    _each(qt.Node.remove, nodes)
    yield "add a chain"
    for _ in range(n):
        parent = scene.add(parent=parent)
    yield "move and update the chain"
    for _ in range(20):
        scene.roots[0].translate((1, 0, 0))
        scene.update(STEP)
    yield "remove the chain"
    scene.roots[0].remove()


def _actors(n: int) -> Scenario:
    scene, model = qt.Scene(), qt.assets.character()
    machine = qt.StateMachine({"a": "Walk", "b": "Run"}, [qt.Transition("a", "b", after=0.1, fade=0.1)])
    yield "spawn actors"
    actors = _each(lambda _: scene.spawn(model), range(n))
    yield "play and listen on each"
    _each(lambda actor: (actor.play("Walk"), actor.on("step", id)), actors)
    yield "update them, with events"
    _frames(scene, 30)
    yield "fade, queue and blend on each"
    for actor in actors:
        actor.play("Run", fade=0.1)
        actor.queue("Idle")
        actor.blend({"Walk": 1, "Run": 1}, layer=1)
    yield "update with one spawn and one removal a frame"
    for _ in range(20):
        newcomer = scene.spawn(model)
        newcomer.play("Walk")
        scene.update(STEP)
        newcomer.remove()
    yield "run a state machine on each, and update"
    _each(lambda actor: actor.run(machine), actors)
    _frames(scene)
    yield "find a joint of each, and read it"
    hands = _each(lambda actor: actor.find("Hand.L"), actors)
    _each(lambda hand: hand.world_position, hands)
    yield "reach with each, and read its skin"
    _each(lambda pair: (pair[0].reach((0, 1, 1)), pair[1].skin_matrices()), zip(hands, actors, strict=True))
    yield "plant the feet of each, and give it a spring and a chain"
    for actor in actors:
        actor.plant_feet(_hills)
        actor.find("Antenna").spring()
        actor.find("Hand.R").reach_from("Chest", (0, 1, 1))
    yield "update those"
    _frames(scene, 5)
    yield "stop and remove each"
    _each(lambda actor: (actor.stop(), actor.remove()), actors)


def _constraints(n: int) -> Scenario:
    scene = qt.Scene()
    hero, rival, nodes = scene.add(position=(0, 0, 9)), scene.add(position=(9, 0, 0)), _each(scene.add, [""] * n)
    yield "aim nodes at one"
    aims = _each(lambda node: node.aim(hero), nodes)
    yield "retarget each, and read it"
    _each(lambda k: (setattr(aims[k], "target", rival), nodes[k].world_rotation), range(n))
    yield "update them as it moves"
    rival.spin((0, 1, 0))
    _frames(scene)
    yield "replace each aim"
    aims = _each(lambda node: node.aim(rival), nodes)
    yield "remove their target, and then each aim"
    rival.remove()
    _each(qt.Aim.remove, aims)
    yield "aim each at the one before, and read the last"
    _each(lambda k: nodes[k].aim(nodes[k - 1]), range(1, n))
    scene.world_matrices(nodes[-1:])
    yield ""
    joints = scene.spawn(qt.Model([qt.ModelNode(f"n{k}") for k in range(n)])).nodes
    yield "override each joint of one actor, and update"
    overrides = _each(lambda joint: joint.override(position=(1, 0, 0)), joints)
    _frames(scene, 2)
    yield "remove each of those"
    _each(qt.Override.remove, overrides)


def _tracks(n: int) -> Scenario:
    scene, names = qt.Scene(), [f"n{k}" for k in range(n)]
    yield "make a clip of many tracks, and a model of as many nodes"
    clip = qt.Clip([qt.Track(name, rotation=ROTATION) for name in names])
    model = qt.Model([qt.ModelNode(name, (k - 1) // 2 if k else None) for k, name in enumerate(names)], [clip])
    yield "spawn it and play the clip"
    actor = scene.spawn(model)
    actor.play(0)
    yield "play it masked, additive and with root motion"
    actor.play(0, root_motion=True)
    actor.play(0, layer=1, mask="n1", additive=True)
    yield "update it"
    _frames(scene)
    yield "read every joint"
    _each(lambda node: node.world_position, actor.nodes)
    yield ""
    parent = scene.add()
    nodes = _each(lambda name: scene.add(name, parent=parent), names)
    yield "play the clip on as many plain nodes"
    parent.play(clip, mask=parent)
    yield "update and read them"
    _frames(scene)
    _each(lambda node: node.rotation, nodes)
    yield "remove each of those nodes"
    _each(qt.Node.remove, nodes)


def _events(n: int) -> Scenario:
    scene = qt.Scene()
    node, other = scene.add(), scene.add()
    yield "play a clip of many events"
    clip = qt.Clip(rotation=ROTATION, events={"e": (np.arange(n) + 0.5) / n})
    node.play(clip).on("e", id)
    yield "fire them in one update"
    scene.update(1)
    yield "fire them one an update"
    for _ in range(n):
        scene.update(1 / n)
    yield "listen for as many names"
    _each(lambda k: other.on(f"e{k}", id), range(n))


def _spawning() -> Scenario:
    scene, model = qt.Scene(), qt.assets.character()
    yield ""
    scene.spawn_group(model, np.zeros((10_000, 3))).play("Walk")
    _frames(scene, 3)
    yield "alone"
    _frames(scene, 40)
    yield "spawning"
    for _ in range(40):
        scene.spawn(model).play("Walk")
        scene.update(STEP)


def _timed(scenario: Scenario) -> dict[str, float]:
    spent, name = {}, next(scenario)
    while name is not None:
        began = time.process_time()
        following = next(scenario, None)
        spent[name], name = time.process_time() - began, following
    return spent


def run() -> None:
    table = Table(f"{10 * COUNT:,} things against {COUNT}")
    for scenario in _nodes, _actors, _constraints, _tracks, _events:
        _timed(scenario(20))
        gc.collect()
        gc.disable()  # A collection's cost depends on the whole process's heap, and not on the engine.
        rounds = [(_timed(scenario(COUNT)), _timed(scenario(10 * COUNT))) for _ in range(ROUNDS)]
        gc.enable()
        for name in filter(None, rounds[0][0]):
            few, many = np.array([(small[name], large[name]) for small, large in rounds]).T
            table.costs(name, many, "a tenth as many", few, 15)
    alone, spawning = np.array([[*_timed(_spawning()).values()][1:] for _ in range(ROUNDS)]).T / 40
    table.costs("update 10,000 actors, with one spawn a frame", spawning, "with none", alone, 1.5)


if __name__ == "__main__":
    run()
