"""Arbitrary calls, made on the engine and on the model. A failure prints the lines of Python that led to it.

QUATRAIN_MODEL_SECONDS=1800 runs fresh sequences for that long, from the seed QUATRAIN_MODEL_SEED.
"""

import itertools
import os
import time

from hypothesis import HealthCheck, note, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from reference import Unclear, assets
from reference.blend_space import BlendSpace
from reference.harness import TALLY, Twins, assert_that_removing_everything_frees_everything
from reference.transforms import is_even

one_of = st.sampled_from
#: Which of several things: most often the first few, so that calls meet on one node.
picks = st.one_of(st.integers(0, 1), st.integers(0, 3), st.integers(0, 60))
points = one_of([(0.3, 1.2, 0.5), (-0.7, 0.4, 0.2), (0.6, 1.7, -0.3), (2.0, -1.0, 3.0)])
turns = one_of([(0, 0, 0, 1), (0.3, 0.1, -0.2, 0.9), (0, 0.6, 0, 0.8), (-0.2, 0.3, 0.1, -0.9)])
scales = one_of([1, 1, 0.5, 1.5, (-1, 1, 1), (1, 1.5, 1), (1.25, 1, 0.75), -1])
weights = one_of([1, 0.5, 0.25, 0])
fades = one_of([0, 0.25, 0.125, 1, 0.3])
steps = one_of([0.125, 0.0625, 0.25, 0.5, 1, 1.75, 0, -0.125, -0.75, 0.1, 0.0173])
clips = one_of(list(assets.CLIPS))
VALUES = {1: [0, 1, 0.25, 0.8137, 1.6213, 7], 2: [(0, 0), (0, 1), (0.2137, 0.3319), (0.9, 1.3), (-2, 0.1)]}
PLACES = {1: [0, 1, 2.5, 3], 2: [(0, 0), (0, 1), (1, 0.25), (-0.75, -0.5)]}
OPTIONS = {
    "fade": [0.25, 0.125, 1, 0.3],
    "loop": [False, False, "pingpong"],
    "speed": [2, -1, 0.5, -2, 0, 1.5],
    "start": [0.25, 0.5, 1, 3.125, -0.375],
    "weight": [0.5, 0.25, 0],
    "layer": [1, 1, 2],
    "mask": ["Upper", "Hips", {"Lower": 0.25, "Upper": 1}, {"Tip": 1, "Hips": 0.5}],
    "additive": [True],
    "root_motion": [True, True, "Hips"],
    "root_turn": [False],
    "fade_out": [0.25, 0],
    "inertia": [0.25, 0.5],
}
MISTAKES = [{"fade": -1}, {"weight": 2}, {"mask": "nothing"}, {"reference": 0}, {"layer": -1}]
some_options = st.tuples(
    st.lists(one_of([(name, value) for name, values in OPTIONS.items() for value in values]), max_size=4),
    one_of(
        [{}, {"loop": False}, {"root_motion": True}, {"fade": 0.25}] * 6
        + [{"additive": True, "reference": 0.25}] * 2
        + MISTAKES
    ),
).map(lambda drawn: drawn[1] | dict(drawn[0]))


def written(options):
    return "".join(f", {name}={value!r}" for name, value in options.items())


class Calls(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.twins, self.count = Twins(), itertools.count()
        self.playbacks, self.modifiers, self.controllers = [], [], []

    def do(self, line, in_short_steps=None):
        worked = self.twins.run(line, in_short_steps)
        self.twins.compare(self.twins.watched, 2)
        return worked

    def make(self, letter, call, kept):
        name = f"{letter}{next(self.count)}"
        if self.do(f"{name} = {call}"):
            kept.insert(0, name)
        return name

    def node(self, pick):
        """Actors and plain nodes come first."""
        living = sorted(self.twins.living(), key=lambda code: "." in code)
        return living[pick % len(living)] if living else self.create("scene.add('Tip')")

    def any_node(self, pick):
        """Joints come first."""
        living = self.twins.living()[::-1]
        return living[pick % len(living)] if living else self.node(pick)

    def create(self, call):
        return self.twins.create(f"n{next(self.count)}", call)

    @initialize(
        model=one_of(list(assets.MODELS)), scale=scales, deaf=st.integers(0, 3), clip=clips, options=some_options
    )
    def begin(self, model, scale, deaf, clip, options):
        actor = self.create(f"scene.spawn({model}, scale={scale})")
        parent = None
        for name, position in ("Upper", (0, 0.5, 0)), ("Lower", (0.5, 0, 0.1)), ("Tip", (0.1, 0.4, 0)):
            parent = self.create(f"scene.add({name!r}, parent={parent}, position={position})")
        for name in ("e", "f", "foot.L") * (deaf < 3):
            self.twins.run(f"{actor}.on({name!r}, hear)")
        self.play(0, clip, options)

    # The tree.

    @rule(
        what=one_of([*assets.MODELS, "Upper", "Tip", "Face", "Hips"]),
        parent=st.none() | picks,
        at=points,
        turn=turns,
        scale=scales,
    )
    def add(self, what, parent, at, turn, scale):
        if len(self.twins.living()) < 24:
            call = f"spawn({what}" if what in assets.MODELS else f"add({what!r}"
            parent = None if parent is None else self.any_node(parent)
            self.create(f"scene.{call}, parent={parent}, position={at}, rotation={turn}, scale={scale})")

    @rule(pick=picks, parent=st.none() | picks, keep=st.booleans(), removes=st.integers(0, 3))
    def rearrange(self, pick, parent, keep, removes):
        node, parent = self.any_node(pick), None if parent is None else self.node(parent)
        if removes == 3:
            self.do(f"{node}.remove()")
        elif not self.twins.lost:
            ends = self.twins.model[node].parent, self.twins.model[str(parent)]
            self.do(f"{node}.set_parent({parent}, keep_world={keep and self.are_unsheared(ends)})")

    def are_unsheared(self, nodes):
        view = self.twins.model.scene.view()
        try:
            return all(not n or (is_even(view.local(n).scale) and self.are_unsheared([n.parent])) for n in nodes)
        except Unclear:
            return False

    @rule(
        pick=picks,
        joint=st.booleans(),
        change=st.one_of(
            points.map("position = {}".format),
            turns.map("rotation = {}".format),
            scales.map("scale = {}".format),
            points.map("world_position = {}".format),
            st.builds("translate({}, space={!r})".format, points, one_of(["local", "world"])),
            st.builds("rotate({}, space={!r})".format, turns, one_of(["local", "world"])),
            one_of(["spin((0.3, 0.5, 0))", "spin((0, 0, 0.4), space='parent')", "spin((0, 0, 0))", "snap()"]),
            one_of(["morph_weights = (0.75, 0.125)", "visible = False", "apply_travel = False", "apply_travel = True"]),
        ),
    )
    def change(self, pick, joint, change):
        self.do(f"{(self.any_node if joint else self.node)(pick)}.{change}")

    @rule(pick=picks, mesh=one_of(["morphing", None]))
    def dress(self, pick, mesh):
        plain = [code for code in self.twins.living() if not self.twins.nodes[code].actor][::-1]
        plain = [code for code in plain if not self.twins.nodes[code].model_nodes]
        if plain:
            self.do(f"{plain[pick % len(plain)]}.mesh = {mesh}")

    @rule(model=one_of(list(assets.MODELS)), count=one_of([1, 17]))
    def jostle(self, model, count):
        self.twins.jostle(model, count)

    # Playback.

    def start(self, pick, call, names, options):
        if (
            not all(assets.CLIPS[name] in assets.GAITS + assets.PATHS for name in names)
            and options.get("root_motion") is True
        ):
            options = options | {"root_motion": "Hips"}  # Which joint a wave travels by is not worth stating.
        self.make("p", f"{self.node(pick)}.{call}{written(options)}, on_finish=hear)", self.playbacks)

    @rule(pick=picks, clip=clips, options=some_options)
    def play(self, pick, clip, options):
        self.start(pick, f"play({clip}", [clip], options)

    @rule(pick=picks, clip=clips, options=some_options)
    def queue(self, pick, clip, options):
        self.start(pick, f"queue({clip}", [clip], options)

    @rule(pick=picks, shares=st.dictionaries(clips, one_of([1, 3, 0, 2]), min_size=2, max_size=3), options=some_options)
    def blend(self, pick, shares, options):
        self.start(pick, "blend({" + ", ".join(f"{clip}: {w}" for clip, w in shares.items()) + "}", shares, options)

    @rule(
        pick=picks,
        names=st.lists(one_of(["walk", "veer", "back", "wave", "stand"]), min_size=2, max_size=4, unique=True),
        flat=st.booleans(),
        value=picks,
        options=some_options,
    )
    def blend_space(self, pick, names, flat, value, options):
        dimensions = 1 if flat or len(names) < 3 or options.get("additive") else 2
        places = ", ".join(f"{name}: {place}" for name, place in zip(names, PLACES[dimensions], strict=False))
        value = VALUES[dimensions][value % len(VALUES[dimensions])]
        self.start(pick, f"blend_space({{{places}}}, {value}", names, options)

    @rule(pick=picks, fade=fades, layer=one_of([None, 0, 1]))
    def stop(self, pick, fade, layer):
        self.do(f"{self.node(pick)}.stop({fade}, layer={layer})")

    @rule(
        pick=picks,
        change=st.one_of(
            one_of(["reverse()", "paused = True", "paused = False", "speed = 2", "speed = 0.5", "weight = 0.5"]),
            one_of(["on('e', hear)", "on('f', hear)", "on('foot.R', hear)"]),
            one_of([0, 0.25, 0.5, 1, 2.375, -1]).map("seek({})".format),
            fades.map("stop({})".format),
        ),
    )
    def control(self, pick, change):
        if self.playbacks:
            self.do(f"{self.playbacks[pick % len(self.playbacks)]}.{change}")

    @rule(pick=picks, value=picks, shares=st.lists(one_of([1, 3, 0]), min_size=3, max_size=3))
    def remix(self, pick, value, shares):
        mixes = [name for name in self.playbacks if len(self.twins.model[name].voices) > 1]
        if mixes:
            name = mixes[pick % len(mixes)]
            mix = self.twins.model[name]
            if isinstance(mix, BlendSpace):
                values = VALUES[2 if isinstance(mix.places[0], tuple) else 1]
                self.do(f"{name}.value = {values[value % len(values)]}")
            else:
                self.do(f"{name}.weights = {shares[: len(mix.voices)]}")

    @rule(pick=picks, call=one_of(["on('e', hear)", "on('f', hear)", "on('foot.L', hear)", "off('e')"]))
    def listen(self, pick, call):
        self.do(f"{self.node(pick)}.{call}")

    @rule(
        pick=picks,
        machine=one_of(["legs", "arms, layer=1", "legs, fade=0.25", "arms, mask='Upper', weight=0.5, inertia=0.25"]),
    )
    def run_machine(self, pick, machine):
        actors = [code for code in self.twins.living() if self.twins.nodes[code].model_nodes]
        if actors:
            self.make("c", f"{actors[pick % len(actors)]}.run({machine})", self.controllers)

    @rule(
        pick=picks,
        calls=st.lists(
            one_of(["trigger('go')", "trigger('hit')", "set(x=0)", "set(x=0.8137)", "set(x=1.6213, y=0.3319)"])
            | one_of(["set(y=1)", "set(pace=0.5)", "set(pace=-1)", "set(z=1)", "trigger('x')", "stop(0.25)"]),
            min_size=1,
            max_size=3,
        ),
        dt=steps,
    )
    def steer(self, pick, calls, dt):
        if not self.controllers:
            self.run_machine(pick, "legs")
        for call in calls if self.controllers else ():
            self.do(f"{self.controllers[pick % len(self.controllers)]}.{call}")
            self.update(dt, 2)

    @rule(
        pair=st.tuples(picks, picks),
        pair_of_clips=st.tuples(clips, clips),
        call=one_of([
            "play([{}, {}], fade=[0.25, 0], speed=[1, -2])", "play({}, layer=1, weight=[0.5, 1], inertia=[0, 0.25])",
            "queue([{}, {}], loop=False, start=[0, 0.125])", "stop([0, 0.25])", "tune(speed=[2, 0.5], weight=0.5)",
            "position = [(1, 0, 0), (0, 0.5, 0.5)]", "rotation = (0, 0.6, 0, 0.8)", "translate([(0, 0, 1), (1, 0, 0)])",
        ]),
    )  # fmt: skip
    def as_a_group(self, pair, pair_of_clips, call):
        first, second = map(self.node, pair)
        if first != second:
            self.do(f"scene.group([{first}, {second}]).{call.format(*pair_of_clips)}")

    # Modifiers.

    @rule(
        pick=picks,
        goal=points | picks,
        weight=weights,
        call=one_of([
            "aim({}", "aim({}, limit=0.5", "reach({}", "reach({}, (1, 3, -2)",
            "reach({}, (0, 0, 4), keep_rotation=True",
            "override((0.3, 0, 0.1, 0.9)", "override(position=(0.2, 0.3, 0), scale=1.25",
        ]),
    )  # fmt: skip
    def modify(self, pick, goal, weight, call):
        tips = [code for code in self.twins.living() if self.twins.nodes[code].name == "Tip"]
        node = tips[pick % len(tips)] if tips and call.startswith("reach") else self.any_node(pick)
        target = self.any_node(goal) if isinstance(goal, int) else goal
        self.make("m", f"{node}.{call.format(target)}, weight={weight})", self.modifiers)

    @rule(pick=picks, change=one_of(["remove()", "weight = 0", "weight = 0.75", "weight = 2"]) | points | picks)
    def adjust(self, pick, change):
        if self.modifiers:
            name = self.modifiers[pick % len(self.modifiers)]
            if isinstance(change, str):
                self.do(f"{name}.{change}")
            elif self.twins.model[name].target is not None:
                self.do(f"{name}.target = {self.any_node(change) if isinstance(change, int) else change}")

    # Time. Each rule is drawn about as often as any other, so there are several of these.

    @rule(dt=steps, parts=one_of([2, 8, 16]))
    def update(self, dt, parts):
        self.do(f"scene.update({dt})", f"for _ in range({parts}): scene.update({dt} / {parts})")
        self.twins.compare_travel()
        self.twins.compare(self.twins.watched, 8)

    @rule(dt=steps)
    def update_and_pry(self, dt):
        self.twins.pry()
        self.update(dt, 4)

    @rule(first=steps, second=steps)
    def update_twice(self, first, second):
        self.update(first, 2)
        self.update(second, 4)

    @rule(dt=one_of([0.25, 0.5, "nan"]))
    def update_and_look(self, dt):
        self.update(dt, 4)
        self.twins.compare_all()

    def teardown(self):
        note("\n".join(self.twins.lines))
        self.twins.compare_all()
        assert_that_removing_everything_frees_everything(self.twins.watched.scene)


def run(number, examples):
    how = settings(max_examples=examples, stateful_step_count=40, derandomize=False, suppress_health_check=HealthCheck)
    run_state_machine_as_test(seed(number)(Calls), settings=settings(how, deadline=None, report_multiple_bugs=False))


def test_the_engine_does_what_the_model_does():
    seconds, first = float(os.getenv("QUATRAIN_MODEL_SECONDS", 0)), int(os.getenv("QUATRAIN_MODEL_SEED", 0))
    end = time.monotonic() + seconds
    for number in itertools.count(first):
        run(number, 40)
        if time.monotonic() > end:
            break
    print(f"Seeds {first} to {number}:", dict(TALLY))
    assert all(
        TALLY[kind] > 50 for kind in ("calls", "refused", "events", "time", "world", "skin", "past", "travel", "states")
    )
    assert TALLY["unclear poses"] < TALLY["world"] / 10
