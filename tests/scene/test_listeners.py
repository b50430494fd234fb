"""`off` undoes `on` in the same way for a node, a group and a playback."""

import pytest

from support import turning

CLIP = turning(events={"left": 0.25, "right": 0.75})
#: For a node that is playing CLIP, each thing that can be listened to.
EMITTERS = {
    "node": lambda node: node,
    "group": lambda node: node.scene.group([node.scene.add(), node]),
    "playback": lambda node: node.playing[0],
}


@pytest.mark.parametrize("kind", EMITTERS)
def test_off_stops_one_callback_or_all_of_one_events(scene, kind):
    node, first, second = scene.add(), [], []
    node.play(CLIP)
    emitter = EMITTERS[kind](node)

    def heard_in_one_loop():
        first.clear()
        second.clear()
        scene.update(1)
        return [event.name for event in first], [event.name for event in second]

    emitter.off("left")  # There is nothing to undo yet.
    for name in "left", "right":
        emitter.on(name, first.append)
        emitter.on(name, second.append)
    emitter.off("left", print)
    assert heard_in_one_loop() == (["left", "right"], ["left", "right"])
    emitter.off("left", first.append)
    assert heard_in_one_loop() == (["right"], ["left", "right"])
    emitter.off("right")
    assert heard_in_one_loop() == ([], ["left"])
    emitter.off("left")
    assert heard_in_one_loop() == ([], [])
    emitter.on("right", first.append)
    assert heard_in_one_loop() == (["right"], [])


def test_a_playbacks_off_leaves_on_finish_and_its_nodes_listeners(scene):
    heard, nodes = [], [scene.add(), scene.add()]
    nodes[1].on("left", heard.append)
    for node, on_finish in zip(nodes, [heard.append, None], strict=True):
        node.play(CLIP, loop=False, on_finish=on_finish).on("left", heard.append).off("left")
    scene.update(2)
    assert [(event.name, event.node) for event in heard] == [("left", nodes[1]), ("finish", nodes[0])]


def test_off_on_a_playback_that_is_over_leaves_the_one_that_took_its_row(scene):
    node, heard = scene.add(), []
    old = node.play(CLIP).on("left", heard.append)
    old.stop()
    scene.update(0.1)
    new = node.play(CLIP).on("left", heard.append)
    old.off("left")
    scene.update(0.5)
    assert [event.playback for event in heard] == [new]


def test_a_groups_off_covers_only_its_members_and_skips_removed_ones(scene):
    group, heard = scene.group([scene.add() for _ in range(3)]), []
    group.play(CLIP)
    group.on("left", heard.append)
    group[0].remove()
    group[:2].off("left")
    scene.update(0.5)
    assert [event.node for event in heard] == [group[2]]
