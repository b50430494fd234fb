"""Each call on a group is compared with the same call on each of its nodes."""

import numpy as np
import pytest

import quatrain as qt
from support import X, Y, Z, close, random_model, same, tables, turning

COUNT = 7
RANDOM = np.random.default_rng(0)
POINTS, ROTATIONS, NUMBERS = RANDOM.normal(size=(COUNT, 3)), qt.quat.random(COUNT, seed=RANDOM), RANDOM.random(COUNT)
SPACE = {"Idle": (0, 0), "Walk": (0, 1), "Run": (1, 0)}
#: Clips that move the node that plays them, and not its joints.
PATHS = turning(degrees=90), turning(degrees=-40)


def make_family():
    """Some are below others, and one is mirrored, so the order of the loop matters."""
    scene, nodes = qt.Scene(), []
    for k in range(COUNT):
        parent = nodes[k - 2] if k in (3, 5) else None
        nodes.append(scene.spawn(qt.assets.character(), parent=parent, position=(k, 0, 1), rotation=Y(20 * k)))
    nodes[1].scale = -2, 2, 2
    return scene, nodes


def setting(name, values):
    return lambda group: setattr(group, name, values), lambda node, k: setattr(node, name, values[k])


CALLS = {
    **{name: setting(name, POINTS) for name in ("position", "world_position", "scale")},
    **{name: setting(name, ROTATIONS) for name in ("rotation", "world_rotation")},
    "color": setting("color", RANDOM.random((COUNT, 3))),
    "visible": setting("visible", NUMBERS > 0.5),
    "translate": (lambda g: g.translate(POINTS), lambda n, k: n.translate(POINTS[k])),
    "translate all": (
        lambda g: g.translate((1, 2, 3), space="world"),
        lambda n, k: n.translate((1, 2, 3), space="world"),
    ),
    "rotate": (lambda g: g.rotate((0, 1, 1), NUMBERS), lambda n, k: n.rotate((0, 1, 1), NUMBERS[k])),
    "rotate in world": (
        lambda g: g.rotate(ROTATIONS, space="world"),
        lambda n, k: n.rotate(ROTATIONS[k], space="world"),
    ),
    "look_at": (lambda g: g.look_at(POINTS, forward=(1, 0, 0)), lambda n, k: n.look_at(POINTS[k], forward=(1, 0, 0))),
    "play": (
        lambda g: g.play(["Run", "Idle"] * 3 + ["Wave"], fade=NUMBERS, start=NUMBERS, speed=2, mask="Chest"),
        lambda n, k: n.play(
            (["Run", "Idle"] * 3 + ["Wave"])[k], fade=NUMBERS[k], start=NUMBERS[k], speed=2, mask="Chest"
        ),
    ),
    "inertia": (lambda g: g.play("Run", inertia=0.5), lambda n, k: n.play("Run", inertia=0.5)),
    "a clip that moves the actor itself": (lambda g: g.play(turning()), lambda n, k: n.play(turning())),
    "queue": (lambda g: g.queue("Run", loop=False), lambda n, k: n.queue("Run", loop=False)),
    "stop": (lambda g: g.stop(NUMBERS), lambda n, k: n.stop(NUMBERS[k])),
    "blend": (
        lambda g: g.blend({"Run": NUMBERS, "Idle": 0.5}, fade=NUMBERS, start=0.1, mask="Chest"),
        lambda n, k: n.blend({"Run": NUMBERS[k], "Idle": 0.5}, fade=NUMBERS[k], start=0.1, mask="Chest"),
    ),
    "blend of paths": (
        lambda g: g.blend({PATHS[0]: 1 - NUMBERS, PATHS[1]: NUMBERS}, inertia=0.5),
        lambda n, k: n.blend({PATHS[0]: 1 - NUMBERS[k], PATHS[1]: NUMBERS[k]}, inertia=0.5),
    ),
    "blend space": (
        lambda g: (g.blend_space(SPACE), g.tune(value=POINTS[:, :2], speed=NUMBERS)),
        lambda n, k: n.blend_space(SPACE, POINTS[k, :2], speed=NUMBERS[k]),
    ),
    "aim targets": (
        lambda g: setattr(g.find("Head").aim(g[0], weight=NUMBERS), "target", POINTS),
        lambda n, k: n.find("Head").aim(POINTS[k], weight=NUMBERS[k]),
    ),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_group_does_what_the_loop_does(name):
    (together, members), (apart, nodes) = make_family(), make_family()
    group = together.group(members)
    for node in *members, *nodes:
        node.play("Walk", start=0.8)
    CALLS[name][0](group)
    for k, node in enumerate(nodes):
        CALLS[name][1](node, k)
    together.update(0.3)
    apart.update(0.3)
    for field in (
        "position",
        "rotation",
        "scale",
        "world_position",
        "world_rotation",
        "world_matrix",
        "color",
        "visible",
    ):
        close(getattr(group, field).astype(float), np.array([getattr(node, field) for node in nodes], float))
    close([node.skin_matrices() for node in group], [node.skin_matrices() for node in nodes])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda g: g.look_at(np.vstack([POINTS[:-1], g.world_position[-1]])), "no direction"),
        (lambda g: g.translate(POINTS[:3]), r"\(7, 3\) for each"),
        (lambda g: setattr(g, "position", POINTS * np.append(np.ones(6), 1e35)[:, None]), "smaller than"),
        (lambda g: setattr(g, "rotation", ROTATIONS * (np.arange(COUNT) < 6)[:, None]), "zero quaternion"),
        (lambda g: g.play(["Run"] * 6 + ["Rnu"]), "did you mean 'Run'"),
        (lambda g: g.play("Run", fade=NUMBERS - 0.5), "fade must be at least 0"),
        (lambda g: g.blend({"Run": 1, "Rnu": 1}), "did you mean 'Run'"),
        (lambda g: g.blend({"Run": np.arange(COUNT) < 6, "Idle": 0}), "not all zero"),
        (lambda g: g.blend({"Run": NUMBERS - 0.5, "Idle": 1}), "a clip's weight must be from 0"),
        (lambda g: g.blend({"Run": NUMBERS[:3]}), r"\(7,\) for each"),
        (lambda g: g.blend({}), "at least one clip"),
        (lambda g: g.tune(weight=NUMBERS + 0.5), "weight must be from 0 to 1"),
        (lambda g: g[0].scene.group([g[0].find("Hand.L"), g[2]]).reach((0, 0, 0)), "two nodes above"),
    ],
)
def test_bad_input_changes_none_of_them(call, message):
    scene, nodes = make_family()
    group = scene.group(nodes)
    group.play("Walk", start=0.3)
    group.find("Hand.L").reach(POINTS)
    before = [node.skin_matrices() for node in nodes]
    with pytest.raises(ValueError, match=message):
        call(group)
    scene.update(0.0)
    close([node.skin_matrices() for node in nodes], before, 0)


def test_spawning_many_and_picking_some(scene):
    crowd = scene.spawn_group(random_model(), POINTS, rotation=X(10), scale=NUMBERS, skinning="dual_quaternions")
    close([crowd.position, crowd.scale], [POINTS, np.outer(NUMBERS, np.ones(3))])
    assert len(crowd[NUMBERS > 0.5]) == (NUMBERS > 0.5).sum() and crowd[[3, 1]][1] is crowd[1] is scene.roots[1]
    crowd[2:].rotation = Z(5)
    same(crowd.rotation, [X(10)] * 2 + [Z(5)] * 5)
    nobody = crowd[NUMBERS > 1]
    nobody.play(0, fade=0.1)
    nobody.blend({0: 1})
    nobody.look_at((0, 0, 0))
    assert nobody.position.shape == (0, 3) and crowd[0].skinning == "dual_quaternions" and not crowd[0].playing


def test_a_group_with_a_removed_node_says_how_to_go_on(scene):
    group = scene.group([scene.add(f"n{k}") for k in range(3)])
    group[1].remove()
    newcomer = scene.add()
    with pytest.raises(ValueError, match=r"'n1' has been removed; go on with group\[~group.removed\]"):
        group.position = 1, 1, 1
    group[~group.removed].position = 1, 1, 1
    close([newcomer.position, group[2].position], [(0, 0, 0), (1, 1, 1)])


def test_a_group_of_two_models_plays_each_ones_own_clip_and_reports_each_finish(scene):
    models = [qt.Model([qt.ModelNode("a")], [turning("a", degrees, name="go")]) for degrees in (20, 40)]
    group, finished = scene.group([scene.spawn(model) for model in models * 2]), []
    group.play("go", loop=False, on_finish=lambda event: finished.append(event.node))
    scene.update(2)
    same(group.find("a").rotation, [Z(20), Z(40)] * 2)
    assert finished == list(group)


def test_each_member_of_a_blend_has_weights_of_its_own(scene):
    crowd = scene.spawn_group(qt.assets.character(), np.zeros((3, 3)))
    crowd.blend({"Walk": 3, "Run": [1, 1, 9]})
    crowd[0].playing[0].weights = {"Run": 1}
    assert [actor.playing[0].weights["Run"] for actor in crowd] == [1, 0.25, 0.75]


def test_tuning_a_groups_blend_weights_is_setting_each_blends(scene):
    crowd, singles = (scene.spawn_group(qt.assets.character(), np.zeros((3, 3))) for _ in range(2))
    for group in crowd, singles:
        group.blend({"Walk": 1, "Run": 1})
        group.blend({"Wave": 1, "Run": 1}, layer=1, weight=0.5)
        group[2].play("Walk")  # It has no blend on the layer, so it is left alone.
    scene.update(0.3)
    crowd.tune(weights={"Run": [3, 0, 1], "Walk": 1})
    for actor, run in zip(singles, [3, 0], strict=False):
        actor.playing[0].weights = {"Run": run, "Walk": 1}
    scene.update(0.1)
    assert crowd[0].playing[0].weights == {"Walk": 0.25, "Run": 0.75}
    for actor, single in zip(crowd, singles, strict=True):
        assert (actor.skin_matrices() == single.skin_matrices()).all()


def test_blend_weights_that_one_member_refuses_change_no_member(scene):
    crowd = scene.spawn_group(qt.assets.character(), np.zeros((2, 3)))
    blend = crowd[0].blend({"Walk": 1, "Run": 1})
    crowd[1].blend({"Walk": 1, "Wave": 1})
    with pytest.raises(ValueError, match="Run"):
        crowd.tune(weights={"Run": 1}, speed=2)
    assert (blend.weights, blend.speed) == ({"Walk": 0.5, "Run": 0.5}, 1)


def test_a_blend_that_one_model_cannot_play_starts_on_no_member(scene):
    group = scene.group([scene.spawn(qt.assets.character()), scene.spawn(qt.Model([qt.ModelNode("a")]))])
    walk = group[0].play("Walk")
    with pytest.raises(ValueError, match="Run"):
        group.blend({"Run": 1})
    assert [node.playing for node in group] == [(walk,), ()]


def test_blending_again_and_again_uses_no_more_rows(scene):
    crowd = scene.spawn_group(qt.assets.character(), np.zeros((3, 3)))

    def blend(times):
        for _ in range(times):
            crowd.blend({"Walk": 1, "Run": [1, 2, 3]}, fade=0.05)
            scene.update(0.1)
        return tables(scene).motions.length

    assert blend(10) == blend(50)


def test_a_node_that_is_in_a_group_twice_leaves_no_callback_for_anothers_playback(scene):
    twice, other, finished = scene.add(), scene.add(), []
    scene.group([twice, twice]).play(PATHS[0], loop=False, on_finish=lambda event: finished.append(event.node))
    scene.group([other]).play(PATHS[1], loop=False)
    assert other.playing[0].clip is PATHS[1]
    scene.update(2)
    assert finished == [twice]
