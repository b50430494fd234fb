"""The model and three real scenes, given the same lines of Python and compared."""

import random
import warnings
from collections import Counter, defaultdict
from contextlib import suppress

import numpy as np

import quatrain as qt
from support import tables

from . import Unclear, assets
from .scene import Scene
from .state_machine import Controller
from .transforms import Pose, axes

TOLERANCE = 1e-3
#: How often each kind of thing was compared, and how often the model had no answer.
TALLY = Counter()


class World:
    """A scene, the names that the lines have bound, and the events that it has reported."""

    def __init__(self, scene):
        self.scene, self.heard = scene, []
        self.names = {"scene": scene, "hear": self.heard.append, "nan": np.nan, "morphing": assets.MORPHING}
        self.names |= assets.MODELS | assets.CLIPS | assets.machines(self.heard.append)

    def __getitem__(self, code):
        return eval(code, self.names)

    def run(self, line):
        """The kind of error that a line raises, if any."""
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*tracks that match nothing")
                exec(line, self.names)
        except (ValueError, TypeError) as error:
            return error
        return None

    def label(self, value):
        return next((name for name, other in self.names.items() if other is value), None)

    def take_events(self):
        events = [  # No time is near a point at which this would round another way.
            (f"{self.label(one.node)} {self.label(one.playback)}", one.clip.name, one.name, round(one.time + 3e-6, 4))
            for one in self.heard
        ]
        self.heard.clear()
        return events


def agree(what, ours, wanted, tolerance):
    TALLY[what.split()[0]] += 1
    error = np.abs(np.asarray(ours) - wanted).max(initial=0)
    assert error <= tolerance * max(1, np.abs(wanted).max(initial=0)), f"{what} is\n{ours}\nand should be\n{wanted}"


class Twins:
    """`watched` is read all over after each line, `unwatched` hardly ever, and `hurried` takes short steps."""

    def __init__(self):
        self.model = World(Scene())
        self.watched, self.unwatched, self.hurried = (World(qt.Scene()) for _ in range(3))
        self.nodes, self.lines, self.lost, self.shuffler = {}, [], False, random.Random(0)

    def run(self, line, in_short_steps=None):
        """Returns whether it worked. Once the model has no answer to a call, it is `lost`, and nothing more is done."""
        if self.lost:
            return False
        self.lines.append(line)
        try:
            wanted = self.model.run(line)
        except Unclear as reason:
            TALLY[f"lost: {reason}"] += 1
            self.lost = True
            return False
        TALLY["refused" if wanted else "calls"] += 1
        for world, code in (self.watched, line), (self.unwatched, line), (self.hurried, in_short_steps or line):
            error = world.run(code)
            assert type(error) is type(wanted), f"{line} raised {error!r}, and should raise {wanted!r}"
        self._compare_events()
        return not wanted

    def _compare_events(self):
        """Events that fall at one moment may come in any order, but for those of one clip."""
        moments, wanted = [event.moment for event in self.model.heard], self.model.take_events()
        TALLY["events"] += len(wanted)
        for world in self.watched, self.unwatched, self.hurried:
            events, due = world.take_events(), defaultdict(list)
            problem = f"events were\n{events}\nand should be\n{wanted}"
            assert sorted(events) == sorted(wanted), problem
            for event, moment in zip(wanted, moments, strict=True):
                due[event].append(moment)
            assert (np.diff([due[event].pop(0) for event in events]) > -1e-6).all(), problem
            assert _of_handles(events) == _of_handles(wanted), problem
        for name in [name for name, value in self.model.names.items() if isinstance(value, Controller)]:
            TALLY["states"] += 1
            states = [world[name].state for world in (self.watched, self.unwatched, self.hurried)]
            assert states == [self.model[name].state] * 3, f"{name} is in {states}, not {self.model[name].state}"

    def create(self, name, call):
        """Make a node. Only the watched scene is asked for an actor's own nodes."""
        if self.run(f"{name} = {call}"):
            self.nodes[name] = self.model[name]
            for k, node in enumerate(self.model[name].model_nodes):
                if self.watched[name].nodes[k].name == node.name and not node.name.startswith("tail"):
                    self.nodes[f"{name}.nodes[{k}]"] = node
        return name

    def jostle(self, model, count):
        """Swap one crowd of bystanders for another, which moves actors between batches. The model needs none."""
        line = f"crowd.remove(); crowd = scene.spawn_group({model}, [(9, 0, 0)] * {count}); crowd.play(capture)"
        self.lines.append(line)
        for world in self.watched, self.unwatched, self.hurried:
            world.names.setdefault("crowd", world.scene.add())
            assert world.run(line) is None

    def living(self):
        return [code for code, node in self.nodes.items() if not node.removed]

    def _tolerance(self):
        """Aiming and reaching magnify whatever error they are given, and inertia that of a velocity."""
        scene = self.model.scene
        inertia = any(player.inertia for player in scene.players())
        return (TOLERANCE + scene.slack + 2e-3 * inertia) * (1 + 3 * len(scene.modifiers))

    def compare(self, world, most=100):
        """Read some of a scene's nodes, in no set order."""
        if self.lost:
            return
        view, tolerance = self.model.scene.view(), self._tolerance()
        for code in self.shuffler.sample(self.living(), len(self.living()))[:most]:
            try:
                self._compare_node(world, code, view, tolerance)
            except Unclear:
                TALLY["unclear poses"] += 1
                assert np.isfinite(world[code].world_matrix).all()

    def _compare_node(self, world, code, view, tolerance):
        node, wanted = world[code], self.nodes[code]
        playing = [(one.clip.name, one.finished) for one in node.playing]
        assert playing == [(one.clip.name, one.finished) for one in wanted.playing], f"{code} is playing {playing}"
        for playback, right in zip(node.playing, wanted.playing, strict=True):
            agree(f"time of {playback} on {code}", playback.time, right.time, 1e-5)
        if wanted.rest_weights.size:
            agree(f"weights of {code}", node.morph_weights, view.scene.under(None, wanted, "weights"), tolerance)
        agree(f"animated {code}", node.animated.world_matrix, view.animated.matrix(wanted), tolerance)
        agree(f"local {code}", node.matrix, view.local(wanted).matrix, tolerance)
        agree(f"world {code}", node.world_matrix, view.matrix(wanted), tolerance)
        agree(f"rotation {code}", axes(np.array(node.world_rotation)), axes(view.world(wanted).rotation), tolerance)
        for skin in wanted.model.skins if wanted.model_nodes else ():
            joints = np.array([view.matrix(wanted.model_nodes[joint]) for joint in skin.joints])
            agree(f"skin of {code}", node.skin_matrices(), joints @ skin.inverse_binds, tolerance)
        past = wanted.past[0] if wanted.past else view.matrix(wanted)
        has_history = wanted.is_joint or not wanted.actor or world is self.watched
        if past is not Unclear and has_history and world is not self.hurried:
            agree(f"past of {code}", world.scene.world_matrices([node], alpha=0)[0], past, tolerance + 1e-2)

    def compare_travel(self):
        for code in [code for code in self.living() if "." not in code and not self.lost]:
            with suppress(Unclear):
                wanted = self.model.scene.travel_of(self.nodes[code])
                offset, turn = self.watched[code].travel
                agree(f"travel of {code}", Pose(np.array(turn), offset).matrix, wanted.matrix, self._tolerance())

    def pry(self):
        """Every other kind of read, which must change nothing."""
        scene = self.watched.scene
        for root in scene.roots:
            assert np.isfinite(root.vertices(alpha=0.5)).all()
        scene.raycast((0, 1, 5), (0, 0, -1))
        assert np.isfinite(scene.palettes).all()

    def compare_all(self):
        if self.lost:
            return
        for world in self.unwatched, self.hurried:
            self.compare(world)
        for code in self.living():  # This holds even where the model has no answer.
            agree(f"unread {code}", self.unwatched[code].world_matrix, self.watched[code].world_matrix, 1e-6)


def _of_handles(events):
    """The events of each clip of each playback that has a name, in order."""
    return sorted((event for event in events if "None" not in event[0]), key=lambda event: event[:2])


def assert_that_removing_everything_frees_everything(scene):
    for node in list(scene.walk()):
        if isinstance(getattr(node, "nodes", None), tuple):
            node.set_parent(None, keep_world=False)
    for actor in [node for node in scene.roots if hasattr(node, "nodes")]:
        for node in actor.nodes:
            if not node.removed:
                node.set_parent(actor, keep_world=False)
    for root in scene.roots:
        root.remove()
    scene.update(0.1)
    store = tables(scene)
    used = {name: getattr(store, name).used for name in store.LAYOUT if name != "pose"}
    kept_for_good = {"state": 1, "playback_state": 1, "operators": 2, "batches": 1}
    assert {name: count for name, count in used.items() if count} == kept_for_good
    assert store.playback_state.columns.free_count[0] == store.playbacks.length and not store.tracked_nodes.length
