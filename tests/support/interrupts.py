"""Raises `KeyboardInterrupt` at each line of an engine call in turn, and checks that the scene is not corrupted.

It runs as a program of its own, because a failure may be a crash or a hang:

    python interrupts.py STRIDE [CALL ...]

It tries every STRIDE-th line, prints each fault, and ends by printing "survived".
"""

import faulthandler
import itertools
import linecache
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np

import quatrain as qt

ENGINE = str(Path(qt.__file__).parent)
MORPH_MESH = qt.Mesh([(0, 0, 0), (1, 0, 0), (0, 1, 0)], morph_positions=np.ones((1, 3, 3)))
ROTATION = qt.RotationCurve([0, 1], [(0, 0, 0, 1), (0, 0.6, 0, 0.8)], "slerp")
BEND = qt.Clip([qt.Track("b", rotation=ROTATION)], name="bend", events={"e": 0.3})
SLIDE = qt.Clip([qt.Track("a", position=qt.VectorCurve([0, 1], [(0, 0, 0), (0, 0, 1)]))], name="slide")
OFFSETS = [(0, 1, 0), (0.1, 0, 0), (0, -0.5, 0.1), (0, -0.5, -0.1)]
LIMB = qt.Model.from_skeleton(["hips", "a", "b", "c"], [None, 0, 1, 2], OFFSETS).with_clips([BEND, SLIDE])
MACHINE = qt.StateMachine({"x": "bend", "y": "slide"}, [qt.Transition("x", "y", after=0.1, inertia=0.3)])
#: The calls to interrupt. Each is given what `build_scene` returns.
CALLS = {
    "play": lambda game: game.first.play("slide", fade=0.2, root_motion=True),
    "first play": lambda game: game.second.play("bend", inertia=0.2),
    "play on nodes": lambda game: game.holder.play(BEND, mask="b"),
    "queue": lambda game: game.first.queue("slide"),
    "blend": lambda game: game.first.blend({"bend": 1, "slide": 2}),
    "blend space": lambda game: game.first.blend_space({"bend": 0, "slide": 1}, 0.3),
    "stop": lambda game: game.first.stop(),
    "run": lambda game: game.first.run(MACHINE),
    "group play": lambda game: game.scene.group([game.first, game.second]).play("slide"),
    "update": lambda game: game.scene.update(0.5),
    "spawn": lambda game: game.scene.spawn(LIMB, parent=game.holder),
    "add": lambda game: game.scene.add("d", parent=game.holder, mesh=MORPH_MESH),
    "find": lambda game: game.second.find("c"),
    "remove an actor": lambda game: game.first.remove(),
    "remove a node": lambda game: game.holder.remove(),
    "reparent": lambda game: game.holder.set_parent(game.first.find("c"), keep_world=False),
    "reach": lambda game: game.first.find("c").reach(game.holder),
    "aim again": lambda game: game.first.find("b").aim((1, 2, 3)),
    "retarget": lambda game: setattr(game.aim, "target", game.second),
    "end a modifier": lambda game: game.aim.remove(),
    "spring": lambda game: game.first.find("b").spring(colliders=[(game.holder, 0.1)]),
    "chain": lambda game: game.second.find("c").reach_from("a", game.holder),
    "plant feet": lambda game: game.second.plant_feet(lambda x, z: 0.1 + 0.2 * x, feet=["c"]),
    "spin": lambda game: game.holder.spin((0, 1, 0)),
    "snap": lambda game: game.first.snap(),
}


def build_scene():
    scene = qt.Scene()
    first, second, holder = scene.spawn(LIMB), scene.spawn(LIMB), scene.add(position=(1, 0.5, 0.2))
    scene.add("b", parent=holder)
    first.play("slide")
    first.play("bend", fade=0.25).on("e", lambda event: None)
    aim = first.find("b").aim(holder, weight=0.5)
    first.plant_feet(lambda x, z: 0.1 + 0.1 * z, feet=["c"])
    scene.update(0.125)
    return SimpleNamespace(scene=scene, first=first, second=second, holder=holder, aim=aim)


def continue_playing(game):
    """Go on using the scene as a game would, and return the final world matrices."""
    scene = game.scene
    scene.update(0.125)
    for _ in range(2):  # These reuse any rows that were freed.
        scene.spawn(LIMB).blend({"bend": 1, "slide": 1}, fade=0.1)
        scene.add("b").play(BEND)
        scene.update(0.25)
    if not game.holder.removed:
        game.second.remove()
    scene.update(0.25)
    poses = scene.world_matrices(scene.walk()).round(4)
    for root in scene.roots:
        root.remove()
    scene.update(0.25)
    return poses


def interrupt(call, game, line):
    """Make a call, with Ctrl-C before the `line`th line of the engine at which Python could raise it.

    Returns that line's file and number, or None if the call ended first.
    """
    lines, where, last = itertools.count(), [], {}

    def trace(frame, event, _):
        # Python checks for signals when a function starts, when a call returns and when a loop repeats.
        before, last[frame] = last.get(frame), frame.f_lineno
        checks = not before or before >= frame.f_lineno or "(" in linecache.getline(frame.f_code.co_filename, before)
        if event == "line" and checks and next(lines) == line:
            where.append(f"{Path(frame.f_code.co_filename).name}:{frame.f_lineno}")
            raise KeyboardInterrupt
        return trace

    sys.settrace(lambda frame, *_: trace if frame.f_code.co_filename.startswith(ENGINE) else None)
    try:
        call(game)
    except KeyboardInterrupt:
        pass
    finally:
        sys.settrace(None)
    return where[0] if where else None


def find_faults(name, stride):
    """Yield a message for each line at which an interrupt corrupts the scene.

    The scene is sound if it raises `qt.Error` afterwards, or behaves as if the call was made in full or not at all.
    """
    done, untouched = build_scene(), build_scene()
    CALLS[name](done)
    outcomes = [continue_playing(done), continue_playing(untouched)]
    for line in itertools.count(len(name) % stride, stride):
        faulthandler.dump_traceback_later(120, exit=True)
        game = build_scene()
        where = interrupt(CALLS[name], game, line)
        if where is None:
            return
        try:
            poses = continue_playing(game)
        except qt.Error:
            continue
        except Exception as error:
            yield f"{name}, at {where}: {error!r}"
            continue
        if not any(poses.shape == expected.shape and np.allclose(poses, expected, atol=1e-3) for expected in outcomes):
            yield f"{name}, at {where}: half done"


if __name__ == "__main__":
    faulthandler.enable()
    for name in sys.argv[2:] or CALLS:
        for fault in dict.fromkeys(find_faults(name, int(sys.argv[1]))):
            print(fault, flush=True)
    print("survived")
