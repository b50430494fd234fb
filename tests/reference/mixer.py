"""What one node plays: its layers and their queues, moved on from one happening to the next."""

from fractions import Fraction

from . import Unclear, blending
from .inertialization import INSTANT, MOMENT, Inertia
from .playback import Event, exact
from .transforms import Pose


class Player:
    """An actor has one `on_rig`, for its model's nodes. Any node has another, for itself and whatever is below it."""

    def __init__(self, node, on_rig):
        self.node, self.on_rig = node, on_rig
        self.playbacks, self.queue, self.machines, self.inertia = [], [], [], None

    def target(self, name):
        if self.on_rig:
            return self.node.joint(name)
        below = [node for node in self.node.walk() if node is not self.node and node.name == name]
        return below[0] if below else self.node if name in (None, self.node.name) else None

    def mask(self, given):
        """A weight for each node: that of the nearest named joint at or above it."""
        if given is None:
            return None
        named = {self.target(name): w for name, w in ({given: 1} if isinstance(given, str) else given).items()}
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
        voices = [voice for playback in (*self.playbacks, *more) for voice in playback.voices]
        return {key for voice in voices for key in voice.curves} | set(self.inertia.old if self.inertia else ())

    def over(self, node, channel, value, seconds=0):
        value = blending.mixed(self.playbacks, node, channel, value, seconds)
        return self.inertia.applied(node, channel, value, seconds) if self.inertia else value

    def forget(self, node, channel):
        for playback in *self.playbacks, *self.queue:
            for voice in playback.voices:
                voice.curves.pop((node, channel), None)
        if self.inertia:
            self.inertia.old.pop((node, channel), None)

    def current(self, level):
        return next((one for one in self.playbacks if one.level == level and one.active), None)

    def waiting(self, level):
        return [playback for playback in self.queue if playback.level == level]

    def play(self, playback):
        self._drop(self.waiting(playback.level))
        self.begin(playback)

    def enqueue(self, playback):
        playing = self.current(playback.level)
        held = playing and playing.finished and not (playing.speed and playing.until_end(playing.speed))
        if not playing or (held and not self.waiting(playback.level)):
            self.begin(playback)
        else:
            self.queue.append(playback)

    def begin(self, playback):
        fade, inertia = exact(playback.options.fade), exact(playback.options.inertia)
        below = {key: self.node.scene.under(self, *key) for key in self.channels(playback)} if inertia else {}
        old = {
            key: [self.over(*key, value, seconds) for seconds in (-MOMENT, -INSTANT)] for key, value in below.items()
        }
        for other in [other for other in self.playbacks if other.level == playback.level]:
            self._fade_out(other, fade)
        playback.life, playback.fade, playback.fade_rate = "active", Fraction(not fade), fade and 1 / fade
        self.playbacks.append(playback)
        if inertia:
            self.inertia = None
            new = {
                key: [self.over(*key, value, seconds) for seconds in (INSTANT, MOMENT)] for key, value in below.items()
            }
            self.inertia = Inertia(inertia, old, new)

    def _drop(self, playbacks):
        for playback in playbacks:
            (self.queue if playback.life == "queued" else self.playbacks).remove(playback)
            playback.life = "gone"

    def _fade_out(self, playback, seconds):
        if seconds and playback.fade:
            playback.life, playback.fade_rate = "fading out", -playback.fade / seconds
        else:
            self._drop([playback])

    def stop_one(self, playback, fade):
        if playback.life == "queued":
            self._drop([playback])
        elif playback.active:
            self._drop(self.waiting(playback.level))
            self._fade_out(playback, fade)
        elif playback.life == "fading out" and fade < playback.fade / -playback.fade_rate:
            self._fade_out(playback, fade)

    def stop(self, fade, layer):
        for playback in [*self.queue, *self.playbacks]:
            if layer in (None, playback.level[0]):
                self.stop_one(playback, fade)
        if layer is None and not fade:
            self.inertia = None

    def _until_finish(self, playback, sign):
        """Seconds of the scene, or None if it is not going to."""
        if not playback.active or not playback.rate or (playback.loop and not self.is_awaited(playback)):
            return None
        left = playback.until_end(playback.rate * sign)
        return None if playback.finished and not left else left / abs(playback.rate)

    def is_awaited(self, playback):
        ways = [way for one in self.machines if one.playback is playback for way in one.open_ways()]
        return bool(self.waiting(playback.level)) or any(way.at_end and not wait for way, wait in ways)

    def _decide(self, moment, calls):
        """Returns the seconds that transitions are waiting for."""
        for machine in reversed(self.machines):
            machine.decide(float(moment), calls)
        return [wait for machine in self.machines for _, wait in machine.open_ways() if wait]

    def advance(self, dt, calls):
        """Adds the calls that fall due to a list, and returns the travel, or None if nothing had root motion."""
        sign, passed, moved = 1 if dt > 0 else -1, Fraction(0), None
        waits = self._decide(passed, calls)
        while passed < abs(dt):
            finishes = {playback: self._until_finish(playback, sign) for playback in self.playbacks}
            fades = [((one.fade_rate > 0) - one.fade) / one.fade_rate for one in self.playbacks if one.fade_rate]
            seconds = min([abs(dt) - passed, *fades, *waits, *(left for left in finishes.values() if left is not None)])
            bodies = [voice.body for playback in self.playbacks for voice in playback.voices if voice.path]
            if bodies:
                if self.node.spinning:
                    raise Unclear("two things steer one node, and take turns")
                step = blending.travel(self.playbacks, bodies[0], sign * seconds, self.node.rest.scale)
                moved = (moved or Pose()).then(step)
                self.node.scene.slack += 2e-3 * float(seconds)
            arrivals = [playback for playback, left in finishes.items() if left == seconds]
            for playback in list(self.playbacks):
                calls += self._tick(playback, sign, seconds, passed, playback in arrivals)
            passed += seconds
            if self.inertia:
                self.inertia.passed += seconds
                self.inertia = self.inertia if self.inertia.passed < self.inertia.seconds else None
            for playback in sorted(arrivals, key=lambda playback: playback.level):
                self._follow(playback)
            for machine in self.machines:
                machine.age += seconds
            waits = self._decide(passed, calls)
        return moved

    def _tick(self, playback, sign, seconds, passed, finishes):
        calls, direction = [], sign if playback.rate > 0 else -sign
        playback.arriving = finishes
        if playback.rate and (seconds or finishes):
            end, node = playback.after(playback.rate * sign * seconds), self.node
            for gone, clip, name, time in playback.passed(end, direction, finishes) if playback.active else ():
                event = Event(name, node, playback, clip, time, float(passed + gone / abs(playback.rate)))
                calls += [(call, event) for wanted, call in playback.listeners + node.listeners if wanted == name]
            if finishes and playback.options.on_finish:
                time = playback.clip.duration if direction > 0 and playback.loop != "pingpong" else 0.0
                event = Event("finish", node, playback, playback.clip, time, float(passed + seconds))
                calls.append((playback.options.on_finish, event))
            playback.clock, playback.fresh, playback.came_round = end, False, finishes
            playback.finished = not playback.loop and playback.until_end(direction) == 0
        playback.fade += playback.fade_rate * seconds
        if playback.fade == 1 and playback.active:
            playback.fade_rate = 0
        elif playback.fade == 0 and not playback.active:
            self._drop([playback])
        return calls

    def _follow(self, playback):
        following = self.waiting(playback.level)[:1]
        if following:
            if following[0].options.inertia and self.node.scene.moves_under(self, self.channels(*following)):
                raise Unclear("a cut in the middle of an update, over a pose that something else is moving")
            self.queue.remove(following[0])
            self.begin(following[0])
        elif playback.options.fade_out is not None and not playback.loop:
            self.stop_one(playback, exact(playback.options.fade_out))
