"""Playing clips on a node, and constraining it."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ..animation.clip import Clip
from ..animation.rotation_curve import RotationCurve
from ..math import inputs
from ..math.inputs import RotationLike
from .constraints import Aim, Override, Reach
from .events import Listener
from .handle import Handle
from .options import Options
from .playback import Blend, BlendSpace, Playback, check_listener
from .player import P, Player
from .targets import NodePlayer

if TYPE_CHECKING:
    from .node import Node

#: A clip, a lone rotation curve, or the name or index of one of an actor's clips.
Playable = Clip | RotationCurve | str | int


class Animated(Handle):
    """A clip's named tracks drive the nodes of those names below the node that plays it."""

    _player: NodePlayer | None = None

    def _clip(self, clip: Playable) -> Clip:
        if isinstance(clip, RotationCurve):
            return Clip(rotation=clip)
        if not isinstance(clip, Clip):
            raise TypeError(f"clip must be a Clip or a RotationCurve (only actors have named clips), not {clip!r}")
        return clip

    def _player_for(self, clips: Sequence[Clip]) -> Player:
        self._player = self._player or NodePlayer(cast("Node", self))
        return self._player

    def _players(self) -> list[Player]:
        return [self._player] if self._player else []

    def _prepare(self, kind: type[P], given: Sequence[Playable], options: Options) -> P:
        clips = [self._clip(clip) for clip in given]
        if self.scene and not clips:
            raise ValueError("a blend needs at least one clip")
        return self._player_for(clips).prepare(kind, clips, options)

    def play(
        self,
        clip: Playable = 0,
        *,
        fade: float = 0.0,
        loop: bool | str = True,
        speed: float = 1.0,
        start: float = 0.0,
        interpolation: str | None = None,
        weight: float = 1.0,
        layer: int = 0,
        mask: Any = None,
        additive: bool = False,
        reference: float | None = None,
        root_motion: bool | str = False,
        fade_out: float | None = None,
        on_finish: Listener | None = None,
    ) -> Playback:
        """Start a clip, in place of whatever is playing on its layer.

        | option | meaning |
        | --- | --- |
        | `fade` | seconds over which it takes over. A fade can be interrupted without a jump |
        | `loop` | True, False to hold the last pose, or "pingpong" |
        | `speed`, `start` | negative speed plays backwards, from the end if `start` is 0 |
        | `interpolation` | "squad", or another way of joining rotation keys; None plays it as authored |
        | `weight`, `layer` | higher layers replace lower ones, by their weight, in the channels that they animate |
        | `mask` | a joint, a list of joints, or a mapping from joints to weights; each covers all below it |
        | `additive` | add the clip's offsets from the model's rest pose, or from its own pose at time `reference` |
        | `root_motion` | move this node by the clip's travel and turn: True, or the name of the joint to take it from |
        | `fade_out` | once finished, fade away over this many seconds |
        | `on_finish` | called with an `Event` when it reaches its end |
        """
        options = Options(
            fade,
            loop,
            speed,
            start,
            interpolation,
            weight,
            layer,
            mask,
            additive,
            reference,
            root_motion,
            fade_out,
            on_finish,
        )
        playback = self._prepare(Playback, [clip], options)
        playback._player.play(playback)
        return playback

    def queue(self, clip: Playable, **options: Any) -> Playback:
        """Play a clip, with the options of `play`, when those before it on its layer end. A loop ends its lap first."""
        playback = self._prepare(Playback, [clip], Options(**options))
        playback._player.queue(playback)
        return playback

    def blend(self, weights: Mapping[Any, float], **options: Any) -> Blend:
        """Play several clips at once, as in `{"Walk": 3, "Limp": 1}`, with the options of `play`."""
        blend = self._prepare(Blend, list(weights), Options(**options))
        blend.weights = list(weights.values())
        blend._player.play(blend)
        return blend

    def blend_space(self, positions: Mapping[Any, float], value: float = 0.0, **options: Any) -> BlendSpace:
        """Blend along one parameter, as in `{"Idle": 0, "Walk": 1.4, "Run": 4}`, with the options of `play`.

        The clips are stretched to one cycle, so feet that land at the same phase of each stay in step.
        """
        ranked = sorted(positions, key=lambda clip: inputs.one_number(positions[clip], "a clip's position"))
        if len(set(positions.values())) != len(positions):
            raise ValueError("each clip of a blend space needs a position of its own")
        space = self._prepare(BlendSpace, ranked, Options(**options))
        space._positions, space.value = [float(positions[clip]) for clip in ranked], value
        space._time = space._options.start
        space._player.play(space)
        return space

    def stop(self, fade: float = 0.0, *, layer: int | None = None) -> None:
        """Stop every layer, or one, and go back to the rest pose. To hold a pose, pause its playback."""
        fade = inputs.one_number(fade, "fade", 0)
        for player in self._players() if self.scene else ():
            for playback in [*player.queued, *player.playbacks]:
                if layer in (None, playback._options.layer):
                    player.stop(playback, fade)

    @property
    def playing(self) -> tuple[Playback, ...]:
        """Its playbacks, lowest layer first, less those that are fading out."""
        return tuple(playback for player in self._players() for playback in player.playbacks if playback.active)

    def on(self, name: str, callback: Listener) -> None:
        """Call `callback(event)` whenever any clip that it plays passes an event called `name`."""
        check_listener(callback)
        self._listen(name, [*self._listeners.get(name, ()), callback])

    def off(self, name: str, callback: Listener | None = None) -> None:
        """Undo `on`, for one callback or for all of an event's."""
        self._listen(name, [other for other in self._listeners.get(name, ()) if callback not in (None, other)])

    def _listen(self, name: str, listeners: list[Listener]) -> None:
        self._listeners = {**self._listeners, name: listeners}
        for playback in self.playing:
            playback._arm()

    def reach(self, target: Any, pole: Any = None, *, weight: float = 1.0) -> Reach:
        """Turn its parent and grandparent so that it lands on `target`, a world point or a node, or as near as it can.

        The middle joint points towards `pole`.
        """
        middle = self._parent
        if middle is None or middle._parent is None:
            raise ValueError(f"reach needs two nodes above {self.name!r}: call it on the hand or the foot")
        reach = Reach(cast("Node", self), weight, (middle, middle._parent))
        reach.target, reach.pole = target, pole
        reach._install()
        return reach

    def aim(
        self,
        target: Any,
        *,
        limit: float | None = None,
        forward: ArrayLike | None = None,
        weight: float = 1.0,
        degrees: bool = False,
    ) -> Aim:
        """Keep turning its `forward` axis towards `target`, but at most `limit` away from the animated pose.

        By default `forward` is +Z, or for a model's joint, whichever way faces the model's +Z in the rest pose.
        """
        aim = Aim(cast("Node", self), weight)
        aim.target = target
        aim._shape(self._facing() if forward is None else forward, limit, degrees)
        aim._install()
        return aim

    def _facing(self) -> ArrayLike:
        if self._actor is None:
            return 0, 0, 1
        skeleton = self._actor.model._skeleton
        rest = skeleton.matrices((), np.zeros(1), skeleton.ancestry([self._lane]))[self._lane]
        return np.linalg.pinv(rest[0, :3, :3])[:, 2]

    def override(
        self,
        rotation: RotationLike = None,
        *,
        position: ArrayLike | None = None,
        scale: ArrayLike | None = None,
        weight: float = 1.0,
    ) -> Override:
        """Replace parts of its local pose after clips are sampled, until the override is removed."""
        override = Override(cast("Node", self), weight)
        override.set(rotation, position=position, scale=scale)
        override._install()
        return override
