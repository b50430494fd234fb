"""Every option is in its call's signature, so an editor shows it and a misspelt one names that call."""

import inspect

import numpy as np
import pytest

import quatrain as qt
from support import close

HANDLES = [qt.Scene, qt.Node, qt.Actor, qt.Group, qt.ModifierGroup, qt.Playback, qt.Controller]
METHODS = [
    (cls, name)
    for cls in HANDLES
    for name, _ in inspect.getmembers(cls, inspect.isfunction)
    if not name.startswith("_")
]


def defaults(method):
    """The default of each option of a method."""
    parameters = inspect.signature(method).parameters.values()
    return {parameter.name: parameter.default for parameter in parameters if parameter.kind == parameter.KEYWORD_ONLY}


def test_only_the_calls_that_set_a_state_machines_own_parameters_take_any_keyword():
    def takes_any_keyword(method):
        return any(
            parameter.kind == parameter.VAR_KEYWORD for parameter in inspect.signature(method).parameters.values()
        )

    found = {(cls, name) for cls, name in METHODS if takes_any_keyword(getattr(cls, name))}
    assert found == {(qt.Group, "set"), (qt.Controller, "set")}


@pytest.mark.parametrize("cls", HANDLES)
def test_a_misspelt_option_names_the_public_class_and_the_method(cls):
    for name in [name for owner, name in METHODS if owner is cls and name != "set"]:
        owner = "Node" if cls is qt.Actor and hasattr(qt.Node, name) else cls.__name__
        with pytest.raises(TypeError, match=rf"^{owner}\.{name}\(\) got an unexpected keyword argument 'wieght'"):
            getattr(cls, name)(None, wieght=1)


@pytest.mark.parametrize("cls", [qt.Node, qt.Group])
@pytest.mark.parametrize("name", ["play", "queue", "blend", "blend_space"])
def test_every_way_to_play_has_the_same_options_and_defaults(cls, name):
    assert defaults(getattr(cls, name)) == {
        "fade": 0,
        "loop": True,
        "speed": 1,
        "start": 0,
        "interpolation": None,
        "weight": 1,
        "layer": 0,
        "mask": None,
        "additive": False,
        "reference": None,
        "root_motion": False,
        "fade_out": None,
        "on_finish": None,
        "root_turn": True,
        "inertia": 0,
    }


@pytest.mark.parametrize("name", ["run", "aim", "reach", "plant_feet", "spring"])
def test_a_group_has_the_options_and_defaults_of_an_actor(name):
    positional = {"stiffness": None, "damping": None} if name == "spring" else {}
    assert defaults(getattr(qt.Group, name)) == defaults(getattr(qt.Actor, name)) | positional


PLAY_OPTIONS = [
    {"fade": 0.9, "speed": 1.5, "start": 0.2, "weight": 0.7},
    {"inertia": 0.9, "interpolation": "step", "mask": "Chest"},
    {"loop": False, "speed": 9, "fade_out": 0.8, "layer": 1},
    {"additive": True, "reference": 0.3},
    {"root_motion": True},
    {"root_motion": True, "root_turn": False, "loop": "pingpong"},
]
SWERVE = qt.Clip(
    [
        qt.Track("Chest", rotation=qt.RotationCurve([0, 1], [(0, 0, 0, 1), (0.6, 0, 0, 0.8)])),
        qt.Track(
            "Hips",
            rotation=qt.RotationCurve([0, 1], [(0, 0, 0, 1), (0, 0.6, 0, 0.8)]),
            position=qt.VectorCurve([0, 1], [(0, 1, 0), (0, 1, 1)]),
        ),
    ]
)
#: Each of these plays just SWERVE, as `play` does.
WAYS_TO_PLAY = {
    "play": lambda player, options: player.play(SWERVE, **options),
    "queue": lambda player, options: player.queue(SWERVE, **options),
    "blend": lambda player, options: player.blend({SWERVE: 1}, **options),
    "blend_space": lambda player, options: player.blend_space({SWERVE: 0}, **options),
}


@pytest.mark.parametrize("as_group", [False, True])
@pytest.mark.parametrize("way", WAYS_TO_PLAY)
@pytest.mark.parametrize("options", PLAY_OPTIONS, ids="-".join)
def test_each_way_to_play_passes_on_each_option(scene, options, way, as_group):
    expected, actual, default = (scene.spawn(qt.assets.character()) for _ in range(3))
    finished = []
    expected.play(SWERVE, **options, on_finish=lambda event: finished.append("expected"))
    player = scene.group([actual]) if as_group else actual
    WAYS_TO_PLAY[way](player, options | {"on_finish": lambda event: finished.append("actual")})
    default.play(SWERVE)
    scene.update(0.45)
    close(actual.skin_matrices(), expected.skin_matrices(), 1e-4)
    close(actual.matrix, expected.matrix, 1e-4)
    assert not np.allclose([*default.skin_matrices(), default.matrix], [*expected.skin_matrices(), expected.matrix])
    assert finished == ["expected", "actual"] * (options.get("loop") is False)


MACHINE = qt.StateMachine({"walk": "Walk"})
MODIFIER_CALLS = {
    "aim": ("Head", [(3, 0, 1)], {"limit": 20, "forward": (0, 1, 1), "along": ["Chest"], "degrees": True}),
    "reach": ("Hand.L", [(0.3, 1, 0.3), (0, 3, 0)], {"keep_rotation": True, "joints": ["Chest", "Hips"]}),
    "plant_feet": (None, [lambda x, z: 0.1 + 0.3 * x], {"feet": ["Foot.L"], "drop": 0.2}),
    "spring": (
        "Head",
        [],
        {"stiffness": 20, "damping": 2, "drag": 3, "gravity": (9, 0, 0), "radius": 0.1, "center": "Hips"}
        | {"tip": (0, 0.4, 0.1), "colliders": [((0.2, 1.9, 0), 0.1)]},
    ),
    "run": (None, [MACHINE], {"layer": 1, "mask": "Chest", "fade": 0.9, "additive": True, "reference": 0.2}),
}


@pytest.mark.parametrize("name", MODIFIER_CALLS)
def test_a_group_passes_on_the_options_of_modifiers_and_state_machines(scene, name):
    joint, positional, options = MODIFIER_CALLS[name]
    alone, member, untouched = (scene.spawn(qt.assets.character()) for _ in range(3))
    for caller in alone, scene.group([member]):
        getattr(caller.find(joint) if joint else caller, name)(*positional, **options, weight=0.8)
    for _ in range(20):
        scene.update(0.02)
    close(member.skin_matrices(), alone.skin_matrices())
    assert not np.allclose(alone.skin_matrices(), untouched.skin_matrices(), atol=1e-3)


def test_every_member_gets_the_colliders_of_an_iterator(scene):
    tails = scene.group([scene.add(), scene.add()])
    tails.spring(tip=(0, 1, 0), colliders=iter([((0.1, 1, 0), 0.3)]))
    scene.update(0.1)
    close(tails[1].rotation, tails[0].rotation)
    assert tails[0].rotation.z > 0.05


@pytest.mark.parametrize("call", ["blend", "blend_space"])
def test_a_list_of_clips_in_place_of_a_dict_is_named_in_the_error(scene, call):
    actor = scene.spawn(qt.assets.character())
    for subject in actor, scene.group([actor]):
        with pytest.raises(TypeError, match="(weights|positions) must be a dict, not list"):
            getattr(subject, call)(["Walk", "Run"])
    with pytest.raises(TypeError, match="or a clip's name or index"):
        actor.play(["Walk", "Run"])
    assert not actor.playing
