"""State machines: state transitions, parameters, triggers and validation."""

import copy
import dataclasses
import gc
import pickle

import numpy as np
import pytest

import quatrain as qt
from quatrain import State, StateMachine, Transition
from support import X, Z, close, holding, playbacks_in, same, tables, turning

CLIPS = [
    holding(X(10), "head", name="Idle"),
    turning("head", name="Walk", events={"left foot": 0.0, "right foot": 0.5}),
    turning("head", 60, 0.5, name="Run", events={"left foot": 0.3, "right foot": 0.05}),
    turning("head", -80, 0.4, name="Hit"),
    holding(X(80), "head", name="Dead"),
    holding(Z(30), "arm", name="Wave"),
]
MODEL = qt.Model([qt.ModelNode("body"), qt.ModelNode("head", 0), qt.ModelNode("arm", 0)], CLIPS)


def fighter(log=None, **hit):
    callbacks = (
        {}
        if log is None
        else {"on_enter": lambda e: log.append(f"+{e.name}"), "on_leave": lambda e: log.append(f"-{e.name}")}
    )
    return StateMachine(
        {
            "Idle": State("Idle", **callbacks),
            "Walk": "Walk",
            "Hit": State("Hit", loop=False, **callbacks),
            "Dead": "Dead",
        },
        [
            Transition(None, "Dead", when="health <= 0"),
            Transition(("Idle", "Walk"), "Hit", trigger="hit", **hit),
            Transition("Hit", "Idle", at_end=True, fade=0.2),
            Transition("Idle", "Walk", when="speed > 0.1 and not stunned"),
            Transition("Walk", "Idle", when="0.1 >= speed"),
        ],
        parameters={"health": 1, "speed": 0, "stunned": False},
        model=MODEL,
    )


@pytest.fixture
def actor(scene):
    return scene.spawn(MODEL)


def test_parameters_triggers_and_ends_lead_from_state_to_state(scene, actor):
    controller = actor.run(fighter())
    same(actor.find("head").rotation, X(10))
    for change, state in (
        ({"speed": 1, "stunned": True}, "Idle"),
        ({"stunned": False}, "Walk"),
        ({"speed": 0.1}, "Idle"),
    ):
        controller.set(**change)
        scene.update(0.1)
        assert controller.state == state
    controller.trigger("hit")
    assert controller.state == "Idle" and controller.parameters == {"health": 1, "speed": 0.1, "stunned": 0}
    scene.update(0.1)
    same(actor.find("head").rotation, Z(-20))
    controller.set(health=0)
    scene.update(0.1)
    scene.update(0.1)
    assert (
        controller.state == "Dead"
        and controller.playback.time == pytest.approx(0.2)
        and actor.playing == (controller.playback,)
    )


@pytest.mark.parametrize("steps", [1, 2, 7, 50])
def test_a_step_of_any_size_gives_the_same_pose_and_callbacks(scene, actor, steps):
    log = []
    actor.run(fighter(log)).trigger("hit")
    for _ in range(steps):
        scene.update(0.5 / steps)
    assert log == ["+Idle", "-Idle", "+Hit", "-Hit", "+Idle"]
    same(actor.find("head").rotation, qt.quat.nlerp(Z(-80), X(10), 0.5))


def test_a_trigger_is_reset_unless_a_transition_is_waiting_for_its_time(scene, actor):
    controller = actor.run(fighter())
    for _ in range(2):
        controller.trigger("hit")
        scene.update(0.1)
    scene.update(0.5)
    assert controller.state == "Idle"
    states = {"First": State("Hit", loop=False), "Second": "Walk"}
    combo = actor.run(StateMachine(states, [Transition("First", "Second", trigger="hit", after=0.25)]))
    combo.trigger("hit")
    scene.update(0.2)
    assert (combo.state, controller.state) == ("First", None)
    scene.update(0.2)
    assert combo.state == "Second" and combo.playback.time == pytest.approx(0.15)


@pytest.mark.parametrize(("interruptible", "time"), [(True, 0.3), (False, 0.1)])
def test_an_uninterruptible_transition_blocks_others_until_it_is_over(scene, actor, interruptible, time):
    controller = actor.run(fighter(fade=0.3, interruptible=interruptible))
    controller.trigger("hit")
    scene.update(0.1)
    controller.set(health=0)
    scene.update(0.3)
    assert controller.state == "Dead" and controller.playback.time == pytest.approx(time)


def test_in_step_matches_sync_markers_and_at_end_waits_for_the_loop(scene, actor):
    transitions = [
        Transition("Walk", "Run", trigger="go", in_step=True),
        Transition("Run", "Walk", trigger="go", at_end=True),
    ]
    controller = actor.run(StateMachine({"Walk": "Walk", "Run": "Run"}, transitions))
    scene.update(0.25)  # halfway from the left foot to the right
    controller.trigger("go")
    scene.update(0.0)
    assert controller.playback.time == pytest.approx(0.425)
    controller.trigger("go")
    scene.update(0.1)
    assert controller.state == "Walk" and controller.playback.time == pytest.approx(0.025)


def test_parameters_set_a_blend_space_and_its_speed_at_once(scene, actor):
    move = State({"Idle": (0, 0), "Dead": (1, 0), "Wave": (0, 1)}, value=("x", "z"), speed="pace")
    controller = actor.run(StateMachine({"Move": move}, parameters={"x": 0, "z": 0, "pace": 1}))
    controller.set(x=1, pace=0.5)
    same(actor.find("head").rotation, X(80))
    scene.update(0.5)
    assert (controller.playback.value, controller.playback.phase) == ((1, 0), 0.25)


def test_each_layer_has_a_machine_of_its_own_until_something_else_plays_there(scene, actor):
    legs, arms = actor.run(fighter()), actor.run(StateMachine({"Wave": "Wave"}), layer=1, mask="arm")
    scene.update(0.1)
    same([actor.find("head").rotation, actor.find("arm").rotation], [X(10), Z(30)])
    actor.play("Dead")
    legs.trigger("hit")
    scene.update(0.1)
    assert (legs.state, arms.state) == (None, "Wave")
    arms.stop()
    scene.update(0.1)
    assert tables(scene).machines.used == tables(scene).states.used == 0 and playbacks_in(scene) == 1


def test_a_group_runs_one_machine_with_arrays_for_its_parameters(scene):
    crowd = scene.spawn_group(MODEL, np.zeros((300, 3)))
    crowd.run(fighter(log := [], inertia=0.1))
    crowd.set(speed=np.arange(300) % 2)
    crowd[::3].trigger("hit")
    scene.update(0.1)
    assert crowd.states().tolist() == ["Hit", "Walk", "Idle", "Hit", "Idle", "Walk"] * 50 and log.count("+Hit") == 100
    with pytest.raises(ValueError, match="did you mean 'health'"):
        crowd.set(speed=0, helth=0)
    scene.update(0.1)
    assert crowd.states()[1] == "Walk"
    crowd.remove()
    gc.collect()
    assert tables(scene).machines.used == tables(scene).motions.used == tables(scene).doubles.used == 0


def test_a_cycle_of_transitions_does_not_hang(scene, actor):
    transitions = [Transition("A", "B", when="x"), Transition("B", "A", when="x"), Transition("A", "A", at_end=True)]
    controller = actor.run(StateMachine({"A": "Walk", "B": "Run"}, transitions, parameters={"x": 1}))
    scene.update(0.25)
    controller.set(x=0)
    scene.update(1e15)
    close(np.linalg.norm(actor.find("head").rotation), 1)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: StateMachine({"Idle": "Idel"}, model=MODEL), "did you mean 'Idle'"),
        (lambda: StateMachine({"Idle": 0}, [Transition("Idle", "Idl", at_end=True)]), "did you mean 'Idle'"),
        (lambda: StateMachine({"A": 0}, [Transition("A", "A", when="sped > 1")], parameters={"speed": 0}), "'speed'"),
        (lambda: StateMachine({"A": State({0: 0, 1: 1}, value="sped")}, parameters={"speed": 0}), "'speed'"),
        (lambda: StateMachine({"A": 0, "B": 1}, [Transition("B", "A", at_end=True)]), "'B' cannot be reached"),
        (lambda: Transition("A", "B"), "needs one of"),
        (lambda: Transition("A", "B", when="a or b"), "add a transition"),
        (lambda: Transition("A", "B", when="a > b"), "cannot read"),
        (lambda: Transition("A", "B", when="1 > 0"), "cannot read"),
        (lambda: State({0: (0, 0), 1: (0, 1)}, value="x"), "each of its dimensions"),
    ],
)
def test_a_bad_definition_raises_when_the_machine_is_made(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize(("kind", "arguments"), [(State, ["A"]), (Transition, ["A", "B"]), (StateMachine, [{"A": 0}])])
def test_a_misspelt_option_names_the_class_that_was_called(kind, arguments):
    with pytest.raises(TypeError, match=rf"^{kind.__name__}\..*'fdae'"):
        kind(*arguments, fdae=1)


def test_a_bad_call_leaves_the_machine_running(actor):
    controller = actor.run(fighter())
    for call in (
        lambda: actor.run(StateMachine({"A": "Wlak"})),
        lambda: controller.trigger("hti"),
        lambda: controller.set(hit=1),
    ):
        with pytest.raises(ValueError, match="no (clip|trigger|parameter) named"):
            call()
    with pytest.raises(TypeError, match="cannot be copied"):
        copy.copy(controller)
    assert controller.state == "Idle"


def test_a_definition_is_a_frozen_dataclass_that_validates_its_copies_and_subclasses():
    machine = StateMachine({"idle": "Idle"}, parameters={"speed": 1})
    assert dataclasses.replace(machine, parameters={"speed": 2}).parameters == {"speed": 2.0}
    with pytest.raises(ValueError, match="at least one state"):
        dataclasses.replace(machine, states={})
    with pytest.raises(dataclasses.FrozenInstanceError):
        machine.start = "walk"

    @dataclasses.dataclass(frozen=True)
    class Labelled(StateMachine):
        label: str = "hero"

    labelled = Labelled({"idle": "Idle"})
    assert (labelled.start, labelled.states, labelled.parameters) == ("idle", {"idle": State("Idle")}, {})


@pytest.mark.parametrize("part", [State("Walk", speed="pace"), Transition("idle", "walk", when="pace > 0")])
def test_states_and_transitions_unpickle_from_the_module_that_a_release_stored(part):
    stored = pickle.dumps(part, protocol=0)  # This protocol writes the module's name as a line of text.
    released = stored.replace(type(part).__module__.encode(), b"quatrain.playback.state_machine")
    assert released != stored
    assert pickle.loads(released) == pickle.loads(stored) == part
