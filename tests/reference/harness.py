"""Differential testing: the model and three engine scenes run the same lines of Python, and are compared."""

import random
import warnings
from collections import Counter, defaultdict
from contextlib import suppress

import numpy as np

import quatrain as qt
from support import tables

from . import Ambiguous, assets
from .scene import Scene
from .state_machine import Controller
from .transforms import Pose, to_matrix

#: The error allowed in a matrix element, relative to the largest element or to 1. The engine's poses are float32,
#: and its clips are compressed.
TOLERANCE = 1e-3
#: How often each kind of thing was compared, and how often the model had no answer.
COUNTS = Counter()


class ScriptedScene:
    """A scene, the names that the lines have bound, and the events that its listeners have received."""

    def __init__(self, scene):
        self.scene, self.events = scene, []
        self.names = {"scene": scene, "listener": self.events.append, "nan": np.nan, "morph_mesh": assets.MORPH_MESH}
        self.names |= assets.MODELS | assets.CLIPS | assets.state_machines(self.events.append)

    def __getitem__(self, code):
        return eval(code, self.names)

    def run(self, line):
        """Run a line, and return the `ValueError` or `TypeError` that it raises, if any."""
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*tracks that match nothing")
                exec(line, self.names)
        except (ValueError, TypeError) as error:
            return error
        return None

    def name_of(self, value):
        return next((name for name, other in self.names.items() if other is value), None)

    def take_events(self):
        """Return the events received since the last call, in a form that can be compared between scenes."""
        events = []
        for event in self.events:
            source = f"{self.name_of(event.node)} {self.name_of(event.playback)}"
            # Adding 3e-6 keeps the times away from the values at which the rounding would flip.
            events.append((source, event.clip.name, event.name, round(event.time + 3e-6, 4)))
        self.events.clear()
        return events


def assert_close(what, actual, expected, tolerance):
    """Compare two arrays, and count the comparison under the first word of `what`."""
    COUNTS[what.split()[0]] += 1
    error = np.abs(np.asarray(actual) - expected).max(initial=0)
    allowed = tolerance * max(1, np.abs(expected).max(initial=0))
    assert error <= allowed, f"{what} is\n{actual}\nand should be\n{expected}"


class Harness:
    """The model, and three engine scenes that must all match it.

    `watched` is read after every line and `unwatched` hardly ever, which shows that reads change nothing.
    `substepped` splits each update into several, which shows that the step size does not matter. `nodes` maps the
    code that names a node in the lines to the model's node.
    """

    def __init__(self):
        self.model = ScriptedScene(Scene())
        self.watched, self.unwatched, self.substepped = (ScriptedScene(qt.Scene()) for _ in range(3))
        self.nodes, self.lines, self.abandoned, self.shuffler = {}, [], False, random.Random(0)

    def run(self, line, substepped_line=None):
        """Run a line on every scene, and return whether it succeeded.

        Once the model has no answer to a call, the sequence is `abandoned` and no more lines are run.
        """
        if self.abandoned:
            return False
        self.lines.append(line)
        try:
            expected = self.model.run(line)
        except Ambiguous as reason:
            COUNTS[f"abandoned: {reason}"] += 1
            self.abandoned = True
            return False
        COUNTS["errors" if expected else "calls"] += 1
        for scripted, code in (self.watched, line), (self.unwatched, line), (self.substepped, substepped_line or line):
            error = scripted.run(code)
            assert type(error) is type(expected), f"{line} raised {error!r}, and should raise {expected!r}"
        self._compare_events()
        return not expected

    def _compare_events(self):
        """Compare events and states. Simultaneous events may come in any order, unless they are from one clip."""
        instants, expected = [event.instant for event in self.model.events], self.model.take_events()
        COUNTS["events"] += len(expected)
        for scripted in self.watched, self.unwatched, self.substepped:
            events, due = scripted.take_events(), defaultdict(list)
            problem = f"events were\n{events}\nand should be\n{expected}"
            assert sorted(events) == sorted(expected), problem
            for event, instant in zip(expected, instants, strict=True):
                due[event].append(instant)
            assert (np.diff([due[event].pop(0) for event in events]) > -1e-6).all(), problem
            assert _by_playback(events) == _by_playback(expected), problem
        for name in [name for name, value in self.model.names.items() if isinstance(value, Controller)]:
            COUNTS["states"] += 1
            states = [scripted[name].state for scripted in (self.watched, self.unwatched, self.substepped)]
            assert states == [self.model[name].state] * 3, f"{name} is in {states}, not {self.model[name].state}"

    def create(self, name, call):
        """Make a node. Only the watched scene is asked for an actor's joints, so the others create theirs late."""
        if self.run(f"{name} = {call}"):
            self.nodes[name] = self.model[name]
            for k, node in enumerate(self.model[name].model_nodes):
                if self.watched[name].nodes[k].name == node.name and not node.name.startswith("tail"):
                    self.nodes[f"{name}.nodes[{k}]"] = node
        return name

    def insert_crowd(self, model, count):
        """Replace a crowd of other actors, which moves actors between SIMD batches. The model needs no crowd."""
        line = f"crowd.remove(); crowd = scene.spawn_group({model}, [(9, 0, 0)] * {count}); crowd.play(capture)"
        self.lines.append(line)
        for scripted in self.watched, self.unwatched, self.substepped:
            scripted.names.setdefault("crowd", scripted.scene.add())
            assert scripted.run(line) is None

    def live_nodes(self):
        """The code that names each node that has not been removed."""
        return [code for code, node in self.nodes.items() if not node.removed]

    def _tolerance(self):
        """Look-at and IK magnify any error in their input, and inertialization magnifies an error in velocity."""
        scene = self.model.scene
        inertia = any(mixer.inertialization for mixer in scene.mixers())
        return (TOLERANCE + scene.drift + 2e-3 * inertia) * (1 + 3 * len(scene.modifiers))

    def compare(self, scripted, limit=100):
        """Compare up to `limit` of a scene's nodes with the model, in a random order."""
        if self.abandoned:
            return
        view, tolerance = self.model.scene.view(), self._tolerance()
        for code in self.shuffler.sample(self.live_nodes(), len(self.live_nodes()))[:limit]:
            try:
                self._compare_node(scripted, code, view, tolerance)
            except Ambiguous:
                COUNTS["ambiguous poses"] += 1
                assert np.isfinite(scripted[code].world_matrix).all()

    def _compare_node(self, scripted, code, view, tolerance):
        node, expected = scripted[code], self.nodes[code]
        playing = [(one.clip.name, one.finished) for one in node.playing]
        assert playing == [(one.clip.name, one.finished) for one in expected.playing], f"{code} is playing {playing}"
        for playback, expected_playback in zip(node.playing, expected.playing, strict=True):
            assert_close(f"time of {playback} on {code}", playback.time, expected_playback.time, 1e-5)
        if expected.rest_weights.size:
            weights = view.scene.channel_before(None, expected, "weights")
            assert_close(f"weights of {code}", node.morph_weights, weights, tolerance)
        assert_close(f"animated {code}", node.animated.world_matrix, view.animated.matrix(expected), tolerance)
        assert_close(f"local {code}", node.matrix, view.local(expected).matrix, tolerance)
        assert_close(f"world {code}", node.world_matrix, view.matrix(expected), tolerance)
        rotation = to_matrix(np.array(node.world_rotation))
        assert_close(f"rotation {code}", rotation, to_matrix(view.world(expected).rotation), tolerance)
        for skin in expected.model.skins if expected.model_nodes else ():
            joints = np.array([view.matrix(expected.model_nodes[joint]) for joint in skin.joints])
            assert_close(f"skin of {code}", node.skin_matrices(), joints @ skin.inverse_binds, tolerance)
        previous = expected.history[0] if expected.history else view.matrix(expected)
        has_history = expected.is_joint or not expected.actor or scripted is self.watched
        if previous is not Ambiguous and has_history and scripted is not self.substepped:
            actual = scripted.scene.world_matrices([node], alpha=0)[0]
            assert_close(f"history of {code}", actual, previous, tolerance + 1e-2)

    def compare_root_motion(self):
        for code in [code for code in self.live_nodes() if "." not in code and not self.abandoned]:
            with suppress(Ambiguous):
                expected = self.model.scene.root_motion_of(self.nodes[code])
                offset, rotation = self.watched[code].travel
                actual = Pose(np.array(rotation), offset).matrix
                assert_close(f"root_motion of {code}", actual, expected.matrix, self._tolerance())

    def read_other_outputs(self):
        """Read vertices, a ray cast and the palettes, none of which may change a later result."""
        scene = self.watched.scene
        for root in scene.roots:
            assert np.isfinite(root.vertices(alpha=0.5)).all()
        scene.raycast((0, 1, 5), (0, 0, -1))
        assert np.isfinite(scene.palettes).all()

    def compare_all(self):
        if self.abandoned:
            return
        for scripted in self.unwatched, self.substepped:
            self.compare(scripted)
        for code in self.live_nodes():  # This holds even where the model has no answer.
            assert_close(f"unread {code}", self.unwatched[code].world_matrix, self.watched[code].world_matrix, 1e-6)


def _by_playback(events):
    """The events of the playbacks that have a name, grouped by playback and clip, and otherwise in order."""
    return sorted((event for event in events if "None" not in event[0]), key=lambda event: event[:2])


def assert_that_removing_everything_frees_everything(scene):
    """Remove every node, and check that the tables hold only the rows that an empty scene keeps."""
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
    permanent_rows = {"state": 1, "playback_state": 1, "operators": 2, "batches": 1}
    assert {name: count for name, count in used.items() if count} == permanent_rows
    assert store.playback_state.columns.free_count[0] == store.playbacks.length and not store.tracked_nodes.length
