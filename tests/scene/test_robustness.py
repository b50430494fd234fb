"""Ctrl-C, copied handles, and adding and removing without leaks."""

import copy
import gc
import pickle
import weakref

import numpy as np
import pytest

import quatrain as qt
from support import ROOT, Z, close, python, random_model, tables, turning

FACE = qt.Mesh([(0, 0, 0), (1, 0, 0), (0, 1, 0)], morph_positions=np.ones((3, 3, 3)))


def test_after_ctrl_c_a_call_is_made_or_not_made_or_the_scene_says_that_it_is_broken():
    result = python("-P", ROOT / "tests" / "support" / "interrupts.py", 7)  # With 1, it tries every line.
    assert result.stdout == "survived\n", result.stdout + result.stderr


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, pickle.dumps])
def test_no_handle_can_be_copied(scene, duplicate):
    actor = scene.spawn(qt.assets.character())
    head, group = actor.find("Head"), scene.group([actor])
    handles = [scene, scene.add(), actor, head, group, head.aim((1, 2, 3)), head.override(Z(5))]
    handles += [actor.find("Hand.L").reach((0, 1, 0)), actor.play("Walk")]
    handles += [actor.blend({"Walk": 1, "Run": 1}), actor.run(qt.StateMachine({"idle": "Idle"}))]
    for handle in handles:
        with pytest.raises(TypeError, match="cannot be copied"):
            duplicate(handle)


def table_lengths(scene):
    return {name: getattr(tables(scene), name).length for name in tables(scene).LAYOUT}


def test_replacing_the_children_that_a_clip_animates_uses_no_more_rows(scene):
    turret, recoil = scene.add(), qt.Clip([*turning("shell").tracks, *turning("smoke").tracks])

    def fire(times):
        for _ in range(times):
            parts = [scene.add(name, parent=turret, mesh=FACE) for name in ("shell", "smoke")]
            turret.play(recoil, fade=0.05)
            parts[0].aim(parts[1])
            scene.update(0.1)
            for part in parts:
                part.remove()
        return table_lengths(scene)

    assert fire(20) == fire(100)


@pytest.mark.parametrize("options", [{}, {"root_motion": True}, {"additive": True, "mask": "j1"}])
def test_a_clip_and_a_model_do_not_keep_each_other_alive(scene, options):
    kept_clip, kept_model = qt.Clip(random_model(6).clips[0].tracks), random_model(6)
    model, clip = qt.Model(kept_model.nodes), qt.Clip(kept_clip.tracks)
    removed, remaining = scene.spawn(model), scene.spawn(kept_model)
    removed.play(kept_clip, **options)
    remaining.play(clip, **options)
    scene.update(0.1)
    watched = [weakref.ref(thing) for thing in (model, model._skeleton, clip)]
    removed.remove()
    remaining.stop()
    scene.update(0.1)
    del model, clip, removed
    gc.collect()
    assert [ref() for ref in watched] == [None] * 3


def test_listeners_and_targets_go_with_their_nodes(scene):
    class Listener:
        def __call__(self, event):
            pass

    actor, target, listener = scene.spawn(random_model(6)), scene.add(position=(1, 1, 1)), Listener()
    actor.on("e", listener)
    actor.play(turning("j1", events={"e": 0.5}), on_finish=listener).on("e", listener)
    scene.add().aim(target)
    watched = [weakref.ref(thing) for thing in (actor, target, listener)]
    actor.remove()
    target.remove()
    scene.update(0.1)
    del actor, target, listener
    gc.collect()
    assert [ref() for ref in watched] == [None] * 3


@pytest.mark.parametrize("change", [lambda face: setattr(face, "mesh", None), lambda face: face.remove()])
def test_a_queued_clip_whose_morph_targets_have_gone_writes_to_nothing_else(scene, change):
    head = scene.add(position=(4, 5, 6))
    face = scene.add("face", parent=head, mesh=FACE)
    head.play(turning(degrees=0), loop=False)
    head.queue(qt.Clip([qt.Track("face", weights=qt.VectorCurve([0], [(0.1, 0.2, 0.3)]))]))
    change(face)
    successors = [scene.add(position=(1, 2, 3)) for _ in range(5)]
    scene.update(2)
    close([node.position for node in (head, *successors)], [(4, 5, 6)] + [(1, 2, 3)] * 5)


@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)], ids=["forwards", "backwards"])
def test_a_target_stays_where_it_was_when_the_node_that_animates_it_is_removed_with_it(scene, order):
    arm = scene.add()
    target = scene.add(parent=arm, position=(1, 0, 0))
    arm.play(turning(degrees=90), loop=False)
    aim = scene.add(position=(0, 0, 5)).aim(target)
    scene.update(2)
    scene.group([arm, target][order]).remove()
    close(aim.target, (0, 1, 0))


def test_removing_actors_frees_their_state_machines_whether_running_or_stopped(scene):
    machine = qt.StateMachine({"idle": "Idle"})

    def spawn_and_remove():
        crowd = scene.spawn_group(qt.assets.character(), np.zeros((3, 3)))
        controllers = [actor.run(machine, layer=layer) for actor in crowd for layer in (0, 1)]
        controllers[0].stop()
        scene.update(0.1)
        controllers[2].stop()
        crowd.remove()
        assert [controller.state for controller in controllers] == [None] * 6
        return table_lengths(scene)

    assert [spawn_and_remove() for _ in range(5)][-1] == [spawn_and_remove() for _ in range(20)][-1]
