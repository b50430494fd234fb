"""Colours and visibility, set on one node or on many at once."""

import numpy as np
import pytest

import quatrain as qt
from support import X, close

CAMERA = qt.Camera((0, 0, 6))
CARD = qt.shapes.plane(0.8).transformed(rotation=X(90))
FLAT = qt.Material(unlit=True)
PAIR = qt.Model([qt.ModelNode(name, position=(x, 0, 0), parts=((CARD, FLAT),)) for name, x in (("a", -1), ("b", 1))])


def card_colors(screen, scene):
    """The colours of the left and right cards."""
    x, y = CAMERA.project([(-1, 0, 0), (1, 0, 0)], screen.size).astype(int).T
    return screen.render(scene, CAMERA)[y, x, :3] / 255


def node_indices(*nodes):
    return np.array([node._node_index for node in nodes])


@pytest.mark.parametrize("at_once", [False, True])
def test_the_later_of_an_actors_colour_and_its_nodes_wins(screen, at_once):
    scene = qt.Scene(background="black")
    actor, red, blue = scene.spawn(PAIR), (1, 0, 0, 1), (0, 0, 1, 1)
    for nodes, expected in ((actor, actor.find("b")), [red, blue]), ((actor.find("b"), actor), [blue, blue]):
        if at_once:
            scene._core.appearances.set_colors(node_indices(*nodes), np.array([red, blue], float))
        else:
            nodes[0].color, nodes[1].color = red, blue
        close(card_colors(screen, scene), np.array(expected)[:, :3], 0.01)
        assert [node.color for node in nodes] == [red, blue]
        close(scene._core.appearances.colors(node_indices(*nodes, actor.find("a"))), [red, blue, (1, 1, 1, 1)], 0)


def test_many_are_hidden_with_all_below_them_and_a_new_parent_counts(screen):
    scene = qt.Scene(background="black")
    top, appearances = scene.add(), scene._core.appearances
    actor = scene.spawn(PAIR, parent=top)
    appearances.set_visible(node_indices(top, actor.find("a")), np.array([False, False]))
    assert not card_colors(screen, scene).any()
    assert appearances.visible(node_indices(top, actor, actor.find("a"))).tolist() == [False, True, False]
    actor.parent = None
    close(card_colors(screen, scene), [(0, 0, 0), (1, 1, 1)], 0.01)


def test_a_new_node_has_nothing_of_the_one_that_it_replaces(screen):
    scene = qt.Scene(background="black")
    old = scene.add(mesh=CARD, color="red")
    old.visible = False
    old.remove()
    new = scene.add(position=(1, 0, 0), mesh=CARD, material=FLAT)
    assert new.visible and new.color == (1, 1, 1, 1)
    close(card_colors(screen, scene), [(0, 0, 0), (1, 1, 1)], 0.01)
