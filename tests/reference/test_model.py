"""Model-based testing: random sequences of calls are made on the engine and on the reference model.

A failure prints the lines of Python that led to it. QUATRAIN_MODEL_SECONDS=1800 runs new sequences for that many
seconds, starting from the seed QUATRAIN_MODEL_SEED.
"""

import itertools
import os
import time

from hypothesis import HealthCheck, note, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from reference import Ambiguous, assets
from reference.blend_space import BlendSpace
from reference.harness import COUNTS, Harness, assert_that_removing_everything_frees_everything
from reference.transforms import is_uniform

one_of = st.sampled_from
#: An index into a list of nodes or playbacks. It is usually small, so that many calls fall on the same one.
picks = st.one_of(st.integers(0, 1), st.integers(0, 3), st.integers(0, 60))
points = one_of([(0.3, 1.2, 0.5), (-0.7, 0.4, 0.2), (0.6, 1.7, -0.3), (2.0, -1.0, 3.0)])
rotations = one_of([(0, 0, 0, 1), (0.3, 0.1, -0.2, 0.9), (0, 0.6, 0, 0.8), (-0.2, 0.3, 0.1, -0.9)])
scales = one_of([1, 1, 0.5, 1.5, (-1, 1, 1), (1, 1.5, 1), (1.25, 1, 0.75), -1])
weights = one_of([1, 0.5, 0.25, 0])
fades = one_of([0, 0.25, 0.125, 1, 0.3])
steps = one_of([0.125, 0.0625, 0.25, 0.5, 1, 1.75, 0, -0.125, -0.75, 0.1, 0.0173])
clips = one_of(list(assets.CLIPS))
#: A blend space's values and its clips' positions, by its number of dimensions.
BLEND_VALUES = {1: [0, 1, 0.25, 0.8137, 1.6213, 7], 2: [(0, 0), (0, 1), (0.2137, 0.3319), (0.9, 1.3), (-2, 0.1)]}
BLEND_POSITIONS = {1: [0, 1, 2.5, 3], 2: [(0, 0), (0, 1), (1, 0.25), (-0.75, -0.5)]}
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
INVALID_OPTIONS = [{"fade": -1}, {"weight": 2}, {"mask": "nothing"}, {"reference": 0}, {"layer": -1}]
some_options = st.tuples(
    st.lists(one_of([(name, value) for name, values in OPTIONS.items() for value in values]), max_size=4),
    one_of(
        [{}, {"loop": False}, {"root_motion": True}, {"fade": 0.25}] * 6
        + [{"additive": True, "reference": 0.25}] * 2
        + INVALID_OPTIONS
    ),
).map(lambda drawn: drawn[1] | dict(drawn[0]))


def format_options(options):
    return "".join(f", {name}={value!r}" for name, value in options.items())


class SceneCalls(RuleBasedStateMachine):
    """Each rule writes a line of Python for the harness.

    `playbacks`, `modifiers` and `controllers` hold the names that lines have bound, newest first.
    """

    def __init__(self):
        super().__init__()
        self.harness, self.count = Harness(), itertools.count()
        self.playbacks, self.modifiers, self.controllers = [], [], []

    def do(self, line, substepped_line=None):
        """Run a line, compare two nodes with the model, and return whether the line succeeded."""
        succeeded = self.harness.run(line, substepped_line)
        self.harness.compare(self.harness.watched, 2)
        return succeeded

    def make(self, letter, call, kept):
        """Bind the result of `call` to a new name, and add that name to `kept` if the call succeeded."""
        name = f"{letter}{next(self.count)}"
        if self.do(f"{name} = {call}"):
            kept.insert(0, name)
        return name

    def node(self, pick):
        """The code for a live node. Small values of `pick` give actors and plain nodes."""
        live_nodes = sorted(self.harness.live_nodes(), key=lambda code: "." in code)
        return live_nodes[pick % len(live_nodes)] if live_nodes else self.create("scene.add('Tip')")

    def any_node(self, pick):
        """The code for a live node. Small values of `pick` give the newest nodes, which are mostly joints."""
        live_nodes = self.harness.live_nodes()[::-1]
        return live_nodes[pick % len(live_nodes)] if live_nodes else self.node(pick)

    def create(self, call):
        return self.harness.create(f"n{next(self.count)}", call)

    @initialize(
        model=one_of(list(assets.MODELS)),
        scale=scales,
        listeners=st.integers(0, 3),
        clip=clips,
        options=some_options,
    )
    def begin(self, model, scale, listeners, clip, options):
        actor = self.create(f"scene.spawn({model}, scale={scale})")
        parent = None
        for name, position in ("Upper", (0, 0.5, 0)), ("Lower", (0.5, 0, 0.1)), ("Tip", (0.1, 0.4, 0)):
            parent = self.create(f"scene.add({name!r}, parent={parent}, position={position})")
        for name in ("e", "f", "foot.L") * (listeners < 3):
            self.harness.run(f"{actor}.on({name!r}, listener)")
        self.play(0, clip, options)

    # The scene graph.

    @rule(
        what=one_of([*assets.MODELS, "Upper", "Tip", "Face", "Hips"]),
        parent=st.none() | picks,
        offset=points,
        start_rotation=rotations,
        scale=scales,
    )
    def add(self, what, parent, offset, start_rotation, scale):
        if len(self.harness.live_nodes()) < 24:
            call = f"spawn({what}" if what in assets.MODELS else f"add({what!r}"
            parent = None if parent is None else self.any_node(parent)
            self.create(f"scene.{call}, parent={parent}, position={offset}, rotation={start_rotation}, scale={scale})")

    @rule(pick=picks, parent=st.none() | picks, keep=st.booleans(), removes=st.integers(0, 3))
    def reparent_or_remove(self, pick, parent, keep, removes):
        node, parent = self.any_node(pick), None if parent is None else self.node(parent)
        if removes == 3:
            self.do(f"{node}.remove()")
        elif not self.harness.abandoned:
            ends = self.harness.model[node].parent, self.harness.model[str(parent)]
            self.do(f"{node}.set_parent({parent}, keep_world={keep and self.are_unsheared(ends)})")

    def are_unsheared(self, nodes):
        """Whether these nodes and all their ancestors have uniform scale, which `keep_world` needs to be exact."""
        view = self.harness.model.scene.view()
        try:
            return all(not n or (is_uniform(view.local(n).scale) and self.are_unsheared([n.parent])) for n in nodes)
        except Ambiguous:
            return False

    @rule(
        pick=picks,
        joint=st.booleans(),
        change=st.one_of(
            points.map("position = {}".format),
            rotations.map("rotation = {}".format),
            scales.map("scale = {}".format),
            points.map("world_position = {}".format),
            st.builds("translate({}, space={!r})".format, points, one_of(["local", "world"])),
            st.builds("rotate({}, space={!r})".format, rotations, one_of(["local", "world"])),
            one_of(["spin((0.3, 0.5, 0))", "spin((0, 0, 0.4), space='parent')", "spin((0, 0, 0))", "snap()"]),
            one_of(["morph_weights = (0.75, 0.125)", "visible = False", "apply_travel = False", "apply_travel = True"]),
        ),
    )
    def change(self, pick, joint, change):
        self.do(f"{(self.any_node if joint else self.node)(pick)}.{change}")

    @rule(pick=picks, mesh=one_of(["morph_mesh", None]))
    def give_mesh(self, pick, mesh):
        plain = [code for code in self.harness.live_nodes() if not self.harness.nodes[code].actor][::-1]
        plain = [code for code in plain if not self.harness.nodes[code].model_nodes]
        if plain:
            self.do(f"{plain[pick % len(plain)]}.mesh = {mesh}")

    @rule(model=one_of(list(assets.MODELS)), count=one_of([1, 17]))
    def insert_crowd(self, model, count):
        self.harness.insert_crowd(model, count)

    # Playback.

    def start(self, pick, call, names, options):
        if (
            not all(assets.CLIPS[name] in assets.GAITS + assets.PATHS for name in names)
            and options.get("root_motion") is True
        ):
            # The model does not say which joint the engine picks as the root of any other clip, so name it.
            options = options | {"root_motion": "Hips"}
        self.make("p", f"{self.node(pick)}.{call}{format_options(options)}, on_finish=listener)", self.playbacks)

    @rule(pick=picks, clip=clips, options=some_options)
    def play(self, pick, clip, options):
        self.start(pick, f"play({clip}", [clip], options)

    @rule(pick=picks, clip=clips, options=some_options)
    def queue(self, pick, clip, options):
        self.start(pick, f"queue({clip}", [clip], options)

    @rule(
        pick=picks,
        weight_by_clip=st.dictionaries(clips, one_of([1, 3, 0, 2]), min_size=2, max_size=3),
        options=some_options,
    )
    def blend(self, pick, weight_by_clip, options):
        pairs = ", ".join(f"{clip}: {weight}" for clip, weight in weight_by_clip.items())
        self.start(pick, f"blend({{{pairs}}}", weight_by_clip, options)

    @rule(
        pick=picks,
        names=st.lists(one_of(["walk", "veer", "back", "wave", "stand"]), min_size=2, max_size=4, unique=True),
        is_1d=st.booleans(),
        value=picks,
        options=some_options,
    )
    def blend_space(self, pick, names, is_1d, value, options):
        dimensions = 1 if is_1d or len(names) < 3 or options.get("additive") else 2
        positions = ", ".join(
            f"{name}: {position}" for name, position in zip(names, BLEND_POSITIONS[dimensions], strict=False)
        )
        value = BLEND_VALUES[dimensions][value % len(BLEND_VALUES[dimensions])]
        self.start(pick, f"blend_space({{{positions}}}, {value}", names, options)

    @rule(pick=picks, fade=fades, layer=one_of([None, 0, 1]))
    def stop(self, pick, fade, layer):
        self.do(f"{self.node(pick)}.stop({fade}, layer={layer})")

    @rule(
        pick=picks,
        change=st.one_of(
            one_of(["reverse()", "paused = True", "paused = False", "speed = 2", "speed = 0.5", "weight = 0.5"]),
            one_of(["on('e', listener)", "on('f', listener)", "on('foot.R', listener)"]),
            one_of([0, 0.25, 0.5, 1, 2.375, -1]).map("seek({})".format),
            fades.map("stop({})".format),
        ),
    )
    def control_playback(self, pick, change):
        if self.playbacks:
            self.do(f"{self.playbacks[pick % len(self.playbacks)]}.{change}")

    @rule(pick=picks, value=picks, raw_weights=st.lists(one_of([1, 3, 0]), min_size=3, max_size=3))
    def set_blend_weights(self, pick, value, raw_weights):
        blends = [name for name in self.playbacks if len(self.harness.model[name].inputs) > 1]
        if blends:
            name = blends[pick % len(blends)]
            blend = self.harness.model[name]
            if isinstance(blend, BlendSpace):
                values = BLEND_VALUES[2 if isinstance(blend.positions[0], tuple) else 1]
                self.do(f"{name}.value = {values[value % len(values)]}")
            else:
                self.do(f"{name}.weights = {raw_weights[: len(blend.inputs)]}")

    @rule(pick=picks, call=one_of(["on('e', listener)", "on('f', listener)", "on('foot.L', listener)", "off('e')"]))
    def listen(self, pick, call):
        self.do(f"{self.node(pick)}.{call}")

    @rule(
        pick=picks,
        machine=one_of(["legs", "arms, layer=1", "legs, fade=0.25", "arms, mask='Upper', weight=0.5, inertia=0.25"]),
    )
    def run_machine(self, pick, machine):
        actors = [code for code in self.harness.live_nodes() if self.harness.nodes[code].model_nodes]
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
    def set_parameters(self, pick, calls, dt):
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
    def add_modifier(self, pick, goal, weight, call):
        tips = [code for code in self.harness.live_nodes() if self.harness.nodes[code].name == "Tip"]
        node = tips[pick % len(tips)] if tips and call.startswith("reach") else self.any_node(pick)
        target = self.any_node(goal) if isinstance(goal, int) else goal
        self.make("m", f"{node}.{call.format(target)}, weight={weight})", self.modifiers)

    @rule(pick=picks, change=one_of(["remove()", "weight = 0", "weight = 0.75", "weight = 2"]) | points | picks)
    def adjust_modifier(self, pick, change):
        if self.modifiers:
            name = self.modifiers[pick % len(self.modifiers)]
            if isinstance(change, str):
                self.do(f"{name}.{change}")
            elif self.harness.model[name].target is not None:
                self.do(f"{name}.target = {self.any_node(change) if isinstance(change, int) else change}")

    # Updates. Hypothesis draws each rule about equally often, so there are several to make updates common.

    @rule(dt=steps, parts=one_of([2, 8, 16]))
    def update(self, dt, parts):
        self.do(f"scene.update({dt})", f"for _ in range({parts}): scene.update({dt} / {parts})")
        self.harness.compare_root_motion()
        self.harness.compare(self.harness.watched, 8)

    @rule(dt=steps)
    def update_and_read(self, dt):
        self.harness.read_other_outputs()
        self.update(dt, 4)

    @rule(first=steps, second=steps)
    def update_twice(self, first, second):
        self.update(first, 2)
        self.update(second, 4)

    @rule(dt=one_of([0.25, 0.5, "nan"]))
    def update_and_compare_all(self, dt):
        self.update(dt, 4)
        self.harness.compare_all()

    def teardown(self):
        note("\n".join(self.harness.lines))
        self.harness.compare_all()
        assert_that_removing_everything_frees_everything(self.harness.watched.scene)


def run(number, examples):
    how = settings(max_examples=examples, stateful_step_count=40, derandomize=False, suppress_health_check=HealthCheck)
    run_state_machine_as_test(
        seed(number)(SceneCalls), settings=settings(how, deadline=None, report_multiple_bugs=False)
    )


def test_the_engine_does_what_the_model_does():
    seconds, first = float(os.getenv("QUATRAIN_MODEL_SECONDS", 0)), int(os.getenv("QUATRAIN_MODEL_SEED", 0))
    end = time.monotonic() + seconds
    for number in itertools.count(first):
        run(number, 40)
        if time.monotonic() > end:
            break
    print(f"Seeds {first} to {number}:", dict(COUNTS))
    kinds = "calls", "errors", "events", "time", "world", "skin", "history", "root_motion", "states"
    assert all(COUNTS[kind] > 50 for kind in kinds)
    assert COUNTS["ambiguous poses"] < COUNTS["world"] / 10
