"""The mixer: one node's layers, queues and cross-fades.

An update is split wherever a clip, a fade or a transition's wait ends, so its length does not affect the result.
"""

from fractions import Fraction

from . import Ambiguous
from .blending import blend_channel
from .inertialization import CUT_OFFSET, VELOCITY_STEP, Inertialization
from .playback import Event, to_fraction
from .root_motion import integrate_root_motion
from .transforms import Pose

#: What each second of root motion adds to the tolerance, as the engine and the model integrate it in different steps.
DRIFT_PER_SECOND = 2e-3


class Mixer:
    """An actor has a mixer with `on_rig` set, for its model's nodes.

    Every node also has one without, for itself and its descendants.
    """

    def __init__(self, node, on_rig):
        self.node, self.on_rig = node, on_rig
        self.playbacks, self.queue, self.machines, self.inertialization = [], [], [], None

    def find_target(self, name):
        """The node that a track of this name drives, or None."""
        if self.on_rig:
            return self.node.joint(name)
        below = [node for node in self.node.walk() if node is not self.node and node.name == name]
        return below[0] if below else self.node if name in (None, self.node.name) else None

    def resolve_mask(self, given):
        """The mask's weight for each node, which is that of the nearest named joint at or above it."""
        if given is None:
            return None
        named = {self.find_target(name): w for name, w in ({given: 1} if isinstance(given, str) else given).items()}
        if None in named:
            raise ValueError("no such joint")
        weights = {}
        for node in self.node.model_nodes if self.on_rig else self.node.walk():
            above = node
            while above and above not in named:
                above = above.model_parent if self.on_rig else above.parent
            weights[node] = named.get(above, 0.0)
        return weights

    def channels(self, *more):
        """Every (node, channel) that the mixer drives, or that one of the playbacks in `more` would."""
        inputs = [blend_input for playback in (*self.playbacks, *more) for blend_input in playback.inputs]
        animated = {key for blend_input in inputs for key in blend_input.curves}
        return animated | set(self.inertialization.old if self.inertialization else ())

    def apply(self, node, channel, value, seconds=0):
        """A channel's `value` with the layers and inertialization applied, `seconds` from now."""
        value = blend_channel(self.playbacks, node, channel, value, seconds)
        return self.inertialization.apply(node, channel, value, seconds) if self.inertialization else value

    def unbind(self, node, channel):
        """Stop driving one channel of a node."""
        for playback in *self.playbacks, *self.queue:
            for blend_input in playback.inputs:
                blend_input.curves.pop((node, channel), None)
        if self.inertialization:
            self.inertialization.old.pop((node, channel), None)

    def active_on(self, layer_key):
        return next((one for one in self.playbacks if one.layer_key == layer_key and one.active), None)

    def queued_on(self, layer_key):
        return [playback for playback in self.queue if playback.layer_key == layer_key]

    def play(self, playback):
        self._retire(self.queued_on(playback.layer_key))
        self.begin(playback)

    def enqueue(self, playback):
        playing = self.active_on(playback.layer_key)
        held = playing and playing.finished and not (playing.speed and playing.time_to_end(playing.speed))
        if not playing or (held and not self.queued_on(playback.layer_key)):
            self.begin(playback)
        else:
            self.queue.append(playback)

    def begin(self, playback):
        """Make a playback the active one on its layer, by a cut, a cross-fade or inertialization."""
        fade, inertia = to_fraction(playback.options.fade), to_fraction(playback.options.inertia)
        below = {key: self.node.scene.channel_before(self, *key) for key in self.channels(playback)} if inertia else {}
        old = {
            key: [self.apply(*key, value, seconds) for seconds in (-VELOCITY_STEP, -CUT_OFFSET)]
            for key, value in below.items()
        }
        for other in [other for other in self.playbacks if other.layer_key == playback.layer_key]:
            self._fade_out(other, fade)
        playback.status, playback.fade, playback.fade_rate = "active", Fraction(not fade), fade and 1 / fade
        self.playbacks.append(playback)
        if inertia:
            self.inertialization = None
            new = {
                key: [self.apply(*key, value, seconds) for seconds in (CUT_OFFSET, VELOCITY_STEP)]
                for key, value in below.items()
            }
            self.inertialization = Inertialization(inertia, old, new)

    def _retire(self, playbacks):
        for playback in playbacks:
            (self.queue if playback.status == "queued" else self.playbacks).remove(playback)
            playback.status = "retired"

    def _fade_out(self, playback, seconds):
        if seconds and playback.fade:
            playback.status, playback.fade_rate = "fading out", -playback.fade / seconds
        else:
            self._retire([playback])

    def stop_one(self, playback, fade):
        if playback.status == "queued":
            self._retire([playback])
        elif playback.active:
            self._retire(self.queued_on(playback.layer_key))
            self._fade_out(playback, fade)
        elif playback.status == "fading out" and fade < playback.fade / -playback.fade_rate:
            self._fade_out(playback, fade)

    def stop(self, fade, layer):
        for playback in [*self.queue, *self.playbacks]:
            if layer in (None, playback.layer_key[0]):
                self.stop_one(playback, fade)
        if layer is None and not fade:
            self.inertialization = None

    def _time_to_finish(self, playback, sign):
        """The seconds of scene time until a playback finishes, or None if it is not going to."""
        if not playback.active or not playback.rate or (playback.loop and not self.is_end_awaited(playback)):
            return None
        remaining = playback.time_to_end(playback.rate * sign)
        return None if playback.finished and not remaining else remaining / abs(playback.rate)

    def is_end_awaited(self, playback):
        """Whether a queued playback or a transition is waiting for this playback to end."""
        ready = [pair for one in self.machines if one.playback is playback for pair in one.ready_transitions()]
        return bool(self.queued_on(playback.layer_key)) or any(one.at_end and not wait for one, wait in ready)

    def _evaluate_machines(self, instant, callbacks):
        """Take the transitions that are due, and return the seconds that each of the others must still wait."""
        for machine in reversed(self.machines):
            machine.evaluate(float(instant), callbacks)
        return [wait for machine in self.machines for _, wait in machine.ready_transitions() if wait]

    def advance(self, dt, callbacks):
        """Advance by `dt` seconds, and return the root motion, or None if no playback has any.

        Each (callback, event) that falls due is added to `callbacks`.
        """
        sign, elapsed, root_motion = 1 if dt > 0 else -1, Fraction(0), None
        waits = self._evaluate_machines(elapsed, callbacks)
        while elapsed < abs(dt):
            finishes = {playback: self._time_to_finish(playback, sign) for playback in self.playbacks}
            fades = [((one.fade_rate > 0) - one.fade) / one.fade_rate for one in self.playbacks if one.fade_rate]
            ends = [remaining for remaining in finishes.values() if remaining is not None]
            seconds = min([abs(dt) - elapsed, *fades, *waits, *ends])
            root_joints = [one.root_joint for playback in self.playbacks for one in playback.inputs if one.root_path]
            if root_joints:
                if self.node.spin_state:
                    raise Ambiguous("a spin and root motion move one node, in no set order")
                step = integrate_root_motion(self.playbacks, root_joints[0], sign * seconds, self.node.rest.scale)
                root_motion = (root_motion or Pose()).compose(step)
                self.node.scene.drift += DRIFT_PER_SECOND * float(seconds)
            ending = [playback for playback, remaining in finishes.items() if remaining == seconds]
            for playback in list(self.playbacks):
                callbacks += self._advance_playback(playback, sign, seconds, elapsed, playback in ending)
            elapsed += seconds
            if self.inertialization:
                self.inertialization.elapsed += seconds
                if self.inertialization.elapsed >= self.inertialization.duration:
                    self.inertialization = None
            for playback in sorted(ending, key=lambda playback: playback.layer_key):
                self._on_end(playback)
            for machine in self.machines:
                machine.time_in_state += seconds
            waits = self._evaluate_machines(elapsed, callbacks)
        return root_motion

    def _advance_playback(self, playback, sign, seconds, elapsed, finishes):
        """Move one playback's clock and fade on by `seconds`, and return its (callback, event) pairs."""
        callbacks, direction = [], sign if playback.rate > 0 else -sign
        playback.just_finished = finishes
        if playback.rate and (seconds or finishes):
            end, node = playback.clock_after(playback.rate * sign * seconds), self.node
            crossed = playback.crossed_events(end, direction, finishes) if playback.active else ()
            for offset, clip, name, time in crossed:
                event = Event(name, node, playback, clip, time, float(elapsed + offset / abs(playback.rate)))
                listeners = playback.listeners + node.listeners
                callbacks += [(callback, event) for wanted, callback in listeners if wanted == name]
            if finishes and playback.options.on_finish:
                time = playback.clip.duration if direction > 0 and playback.loop != "pingpong" else 0.0
                event = Event("finish", node, playback, playback.clip, time, float(elapsed + seconds))
                callbacks.append((playback.options.on_finish, event))
            playback.clock, playback.just_started, playback.reached_end = end, False, finishes
            playback.finished = not playback.loop and playback.time_to_end(direction) == 0
        playback.fade += playback.fade_rate * seconds
        if playback.fade == 1 and playback.active:
            playback.fade_rate = 0
        elif playback.fade == 0 and not playback.active:
            self._retire([playback])
        return callbacks

    def _on_end(self, playback):
        """Start what is queued behind a playback that has ended, or else start its `fade_out`."""
        following = self.queued_on(playback.layer_key)[:1]
        if following:
            if following[0].options.inertia and self.node.scene.can_change_below(self, self.channels(*following)):
                raise Ambiguous("a cut in the middle of an update, over a pose that something else is moving")
            self.queue.remove(following[0])
            self.begin(following[0])
        elif playback.options.fade_out is not None and not playback.loop:
            self.stop_one(playback, to_fraction(playback.options.fade_out))
