"""Starting, fading, queueing and retiring the playbacks of one node."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ..animation.baking import PLANES, POSITION, ROTATION, bake, split_weights
from ..animation.clip import Clip, Track
from ..animation.derived import as_offsets
from ..animation.skeleton import Skeleton
from ..compiled.lanes import WIDTH
from ..errors import unknown_name
from ..math import inputs
from .clip_bank import Baked
from .events import Due
from .kernels.clocks import advance
from .kernels.layout import LOOP, ONCE
from .kernels.travel import travel
from .options import Options
from .playback import Playback

if TYPE_CHECKING:
    from .node import Node

P = TypeVar("P", bound=Playback)
#: A track's own lane, and the lanes of its morph weights.
Lanes = tuple[int, Sequence[int]]
#: A playback that is fading out is dropped early below this weight, so that restarting fades cannot pile them up.
_FAINT = 1e-4


class Player:
    """A node's playbacks. Subclasses say which nodes the tracks drive."""

    skeleton: Skeleton | None = None
    queued: Sequence[Playback] = ()

    def __init__(self, node: "Node", index: int) -> None:
        self.node, self.scene, self.index = node, node.scene, index
        self.playbacks: list[Playback] = []

    def lanes(self, track: Track) -> Lanes | None:
        """The lanes that a track drives, or None if it names no node."""
        raise NotImplementedError

    def layout(self, clip: Clip) -> Any:
        """Whatever decides the lanes of a clip's tracks. Players with equal layouts share baked clips."""
        raise NotImplementedError

    def lanes_below(self, joint: Any) -> tuple[int, list[int]]:
        """How many lanes there are, and those of a joint and everything below it."""
        raise NotImplementedError

    def split_motion(self, clip: Clip, root: bool | str) -> tuple[Clip, Track]:
        """The clip on the spot, and its root motion."""
        raise NotImplementedError

    def names(self) -> Iterator[str]:
        """The names that tracks could match."""
        raise NotImplementedError

    def pose_now(self) -> None:
        """Sample, without waiting for an update."""
        raise NotImplementedError

    def rebind(self) -> None:
        """Take note that the playbacks have changed."""

    def retune(self) -> None:
        """Take note that a playback's weight has changed, or its fade has ended."""

    def prepare(self, kind: type[P], clips: Sequence[Clip], options: Options) -> P:
        """A playback that is ready to start. Everything that can fail happens here."""
        baked = [self._baked(clip, options) for clip in clips]
        for clip, ready in zip(clips, baked, strict=True):
            if ready.unmatched:
                listed = ", ".join(map(repr, ready.unmatched))
                warnings.warn(
                    f"clip {clip.name!r} has tracks that match nothing in {self.node.name!r}: {listed}", stacklevel=4
                )
        return kind(self, clips, baked, options, None if options.mask is None else self._lane_weights(options.mask))

    def _lane_weights(self, mask: Any) -> np.ndarray:
        joints = (
            mask
            if isinstance(mask, Mapping)
            else dict.fromkeys(mask if isinstance(mask, list | tuple | set) else [mask], 1.0)
        )
        if not joints:
            raise ValueError("mask names no joint")
        regions = [
            (*self.lanes_below(joint), inputs.one_number(w, "a mask's weight", 0, 1)) for joint, w in joints.items()
        ]
        weights = np.zeros(-(-max(regions[0][0], 1) // WIDTH) * WIDTH)
        for _, lanes, weight in sorted(
            regions, key=lambda region: -len(region[1])
        ):  # A deeper joint has the last word.
            weights[lanes] = weight
        return weights

    def _baked(self, clip: Clip, options: Options) -> Baked:
        seamless = options.interpolation is not None and options.mode == LOOP
        key = (
            self.layout(clip),
            options.interpolation,
            seamless,
            options.additive,
            options.reference,
            options.root_motion,
        )
        if found := self.scene._bank.find(clip, key):
            return found
        played, motion = clip, []
        if options.interpolation:
            played = played.with_interpolation(options.interpolation, loop=seamless)
        if options.additive:
            played = as_offsets(played, clip._skeleton or self.skeleton, options.reference)
        if options.root_motion:
            played, track = self.split_motion(played, options.root_motion)
            motion = bake((0, plane, track.curves[c]) for c, plane in (("rotation", ROTATION), ("position", POSITION)))
        curves, unmatched = self._bound_curves(played)
        if unmatched and not curves:
            raise ValueError(
                f"no track of clip {clip.name!r} matches: {unknown_name('node', unmatched[0], self.names())}"
            )
        channels: dict[int, int] = {}
        for lane, plane, _ in curves:
            channels[lane] = channels.get(lane, 0) | 1 << plane // 3
        blocks = bake(curves)
        return self.scene._bank.add(
            clip, key, blocks + motion, Baked(0, len(blocks), bool(motion), channels, unmatched)
        )

    def _bound_curves(self, clip: Clip) -> tuple[list[tuple[int, int, Any]], tuple[str, ...]]:
        curves, unmatched = [], []
        for track in clip.tracks:
            if (lanes := self.lanes(track)) is None:
                unmatched.append(str(track.target))
                continue
            curves += [(lanes[0], PLANES[c], curve) for c, curve in track.curves.items() if c in PLANES]
            if track.weights and track.weights.values.shape[1] == len(lanes[1]):
                curves += [(lane, POSITION, c) for lane, c in zip(lanes[1], split_weights(track.weights), strict=True)]
            elif track.weights:
                unmatched.append(f"{track.target or self.node.name} ({track.weights.values.shape[1]} morph weights)")
        return curves, tuple(dict.fromkeys(unmatched))

    def current(self, level: int) -> Playback | None:
        """The playback that has a level to itself."""
        return next((p for p in self.playbacks if p._options.level == level and not p._leaving), None)

    def play(self, playback: Playback) -> None:
        """Start now, in place of whatever is playing or queued on the same level."""
        self.queued = [other for other in self.queued if other._options.level != playback._options.level]
        self._start(playback)

    def queue(self, playback: Playback) -> None:
        """Start when the level's playback, and all queued before, have come to their ends."""
        if (current := self.current(playback._options.level)) is None or current.finished:
            return self._start(playback)
        self.queued = [*self.queued, playback]
        self._watch_queue()

    def _watch_queue(self) -> None:
        for playback in self.playbacks:
            halt = not playback._leaving and any(q._options.level == playback._options.level for q in self.queued)
            if halt != playback._halt:
                playback._halt = halt
                playback._arm()

    def _start(self, playback: Playback) -> None:
        scene, store, options = self.scene, self.scene._store, playback._options
        for other in [p for p in self.playbacks if p._options.level == options.level]:
            self._dismiss(other, options.fade)
        if playback._lane_weights is not None:
            playback._mask = store.floats.put(playback._lane_weights), len(playback._lane_weights)
        halts = any(q._options.level == options.level for q in self.queued)
        if options.speed < 0 and playback._time == 0 and options.mode == ONCE:
            playback._time = playback.clip.duration
        playback._voices = [store.voices.take() for _ in playback._clips]
        store.wakes.reserve(store.voices.top)
        store.clocks.reserve(store.voices.top)
        for k, (voice, clip, baked) in enumerate(zip(playback._voices, playback._clips, playback._baked, strict=True)):
            time = playback._wrapped(k, playback._time)
            time = playback._period(k) if halts and options.speed < 0 and time == 0 else time
            store.clocks.data[voice] = time, 0, 0, 0, self.index, 1, 0
            store.voices.data[voice] = (
                *(clip.duration, options.mode, 0, 0, 0, 0, 0),
                *(
                    0,
                    options.fade == 0,
                    1 / max(options.fade, 1e-30) if options.fade else 0,
                    self.index,
                    -1,
                    options.level,
                ),
                *(baked.first, baked.length, playback._mask[0], baked.first + baked.length if baked.motion else -1),
            )
            scene._voices[voice] = playback
        scene._travellers += bool(options.root_motion)
        self.playbacks.append(playback)
        playback._apply()
        playback._arm()
        self._relink()

    def _dismiss(self, playback: Playback, fade: float) -> None:
        """Fade out from its present weight, so that interrupting a fade causes no jump."""
        voices = self.scene._store.voices
        if fade == 0 or voices.fade[playback._voices[0]] < _FAINT:
            return self._retire(playback)
        for voice in playback._voices:
            voices.fade_rate[voice] = -max(voices.fade[voice] / max(fade, 1e-30), 1e-30)
            self.scene._store.clocks.busy[voice] = 1
        playback._leaving, playback._halt = True, False
        playback._arm()

    def _retire(self, playback: Playback) -> None:
        playback._time, playback._finished = playback.time, playback.finished
        for voice in playback._voices:
            self.scene._store.voices.give(voice)
            self.scene._store.clocks.data[voice] = 0
            del self.scene._voices[voice]
        self.scene._store.floats.give(*playback._mask)
        self.scene._travellers -= bool(playback._options.root_motion)
        playback._voices = ()
        self.playbacks.remove(playback)

    def _relink(self) -> None:
        store = self.scene._store
        self.playbacks.sort(key=lambda playback: playback._options.level)
        following = -1
        for voice in reversed([voice for playback in self.playbacks for voice in playback._voices]):
            store.voices.next[voice], following = following, voice
        store.players.first[self.index], store.players.reset[self.index] = following, 1
        self._watch_queue()
        self.rebind()
        self.repose()

    def repose(self) -> None:
        """Have the nodes posed before anyone next reads them."""
        self.scene._store.players.dirty[self.index] = 1
        self.scene._pending[self] = None
        self.scene._changed = True

    def stop(self, playback: Playback, fade: float) -> None:
        """Stop one playback, and forget what was queued behind it."""
        level = playback._options.level if playback.active else -1
        self.queued = [other for other in self.queued if other is not playback and other._options.level != level]
        if playback._voices:
            self._dismiss(playback, fade)
            self._relink()
        self._watch_queue()

    def attend(self, playback: Playback, voice: int, dt: float, due: list[Due]) -> None:
        """Act on a voice that woke during a step of `dt`, and on whatever that starts."""
        while voice in playback._voices:
            if playback._leaving:
                if self.scene._store.voices.fade[voice] == 0:
                    self._retire(playback)
                    self._relink()
                return
            left = playback._collect(voice, dt, due)
            playback._arm()
            self.retune()
            successor = next((q for q in self.queued if q._options.level == playback._options.level), None)
            if left is None or successor is None:
                if left is not None and playback._options.fade_out is not None:
                    self.stop(playback, playback._options.fade_out)
                return
            self.queued = [other for other in self.queued if other is not successor]
            self._start(successor)
            if not self._catch_up(successor, playback, left):
                return
            playback, voice, dt = successor, successor._voices[0], left

    def _catch_up(self, started: Playback, ended: Playback, left: float) -> bool:
        """Give a queued clip the part of the step that came after its start. Returns whether it woke."""
        address = self.scene._address
        for playback in [p for p in self.playbacks if p._options.level == started._options.level]:
            woke, clock = False, left if playback in (started, ended) else 0.0
            for voice in playback._voices:
                if playback._options.root_motion:
                    travel(address, voice, clock)
                woke = bool(advance(address, voice, clock, abs(left)))
            if playback._leaving and self.scene._store.voices.fade[playback._voices[0]] == 0:
                self._retire(playback)
                self._relink()
        return woke  # The playback just started is the last of its level.

    def release(self) -> None:
        """Free everything, as the node is being removed."""
        self.queued = ()
        for playback in list(self.playbacks):
            self._retire(playback)
        self.scene._pending.pop(self, None)
