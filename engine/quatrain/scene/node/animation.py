"""Animation playback on a node: clips, crossfades, layers, blends, blend spaces and event listeners."""

from collections.abc import Mapping
from typing import Self, TypeVar

from numpy.typing import ArrayLike

from ...math import inputs
from ...playback.blend_space.build import parse_blend_position, sort_by_position
from ...playback.layout import LOOP
from ...playback.options import Options, to_layer_index
from ..events import Listener
from ..internal.animator.bind import Mask, Playable
from ..internal.animator.listeners import with_listener, without_listener
from ..playback import Blend, BlendSpace, Playback, get_playback, normalize_weights
from .base import NodeBase

#: Something to play, as the key of a mapping.
PlayableKey = TypeVar("PlayableKey", bound=Playable)


def parse_layer(layer: int | None) -> int:
    """Validate the `layer` of `stop`. None, for every layer, becomes -1."""
    return -1 if layer is None else to_layer_index(layer) // 2


class NodeAnimation(NodeBase):
    """A clip's named tracks animate the nodes of those names below the node that plays it."""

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
        mask: Mask | None = None,
        additive: bool = False,
        reference: float | None = None,
        root_motion: bool | str = False,
        fade_out: float | None = None,
        on_finish: Listener[Self] | None = None,
        root_turn: bool = True,
        inertia: float = 0.0,
    ) -> Playback:
        """Start a clip, in place of whatever is playing on its layer.

        | option | meaning |
        | --- | --- |
        | `fade` | crossfade over this many seconds. A fade can be interrupted without a jump |
        | `inertia` | inertialization, in place of a fade: cut, and let the difference decay over these seconds |
        | `loop` | True, False to hold the last pose, or "pingpong" |
        | `speed`, `start` | a negative speed plays backwards, from the end if `start`, in seconds, is 0 |
        | `interpolation` | "squad", or another interpolation of rotation keyframes; None plays it as authored |
        | `weight`, `layer` | higher layers replace lower ones, by their weight, in the channels that they animate |
        | `mask` | a bone mask: a joint, a list of joints, or a mapping to weights; each joint covers all below it |
        | `additive` | add the clip's offsets from the model's rest pose, or from its own pose at time `reference` |
        | `root_motion` | move this node by the clip's root motion: True, or the name of the joint to take it from |
        | `root_turn` | False takes only the root motion's translation, and leaves its rotation in the pose |
        | `fade_out` | once finished, fade out over this many seconds |
        | `on_finish` | called with an `Event` when it reaches its end |
        """
        # Games call this the most, and passing the options by hand is quicker than `Options.from_arguments`.
        options = Options(
            fade, loop, speed, start, interpolation, weight, layer, mask, additive, reference, root_motion, fade_out,
            on_finish, root_turn, inertia,
        )  # fmt: skip
        return Playback(self._core.animators.play(self._tree_node, clip, options, queued=False))

    def queue(
        self,
        clip: Playable,
        *,
        fade: float = 0.0,
        loop: bool | str = True,
        speed: float = 1.0,
        start: float = 0.0,
        interpolation: str | None = None,
        weight: float = 1.0,
        layer: int = 0,
        mask: Mask | None = None,
        additive: bool = False,
        reference: float | None = None,
        root_motion: bool | str = False,
        fade_out: float | None = None,
        on_finish: Listener[Self] | None = None,
        root_turn: bool = True,
        inertia: float = 0.0,
    ) -> Playback:
        """Like `play`, but wait until the clips before it on its layer have ended. A looping one finishes its cycle."""
        return Playback(self._core.animators.play(self._tree_node, clip, Options.from_arguments(locals()), queued=True))

    def blend(
        self,
        weights: Mapping[PlayableKey, float],
        *,
        fade: float = 0.0,
        loop: bool | str = True,
        speed: float = 1.0,
        start: float = 0.0,
        interpolation: str | None = None,
        weight: float = 1.0,
        layer: int = 0,
        mask: Mask | None = None,
        additive: bool = False,
        reference: float | None = None,
        root_motion: bool | str = False,
        fade_out: float | None = None,
        on_finish: Listener[Self] | None = None,
        root_turn: bool = True,
        inertia: float = 0.0,
    ) -> Blend:
        """Play several clips at once with blend weights, as in `{"Walk": 3, "Limp": 1}`. The options are `play`'s."""
        animators, options = self._core.animators, Options.from_arguments(locals())
        inputs.mapping(weights, "weights")
        normalized = normalize_weights(list(weights.values()), len(weights)) if weights else []
        animator, mixer, clips, baked, mask_weights = animators.prepare(self._tree_node, list(weights), options)
        motion = animators.motions.blend(clips, baked, mask_weights, normalized)
        return Blend(animators.start(animator, mixer, motion, options))

    def blend_space(
        self,
        positions: Mapping[PlayableKey, ArrayLike],
        value: ArrayLike = 0.0,
        *,
        fade: float = 0.0,
        loop: bool | str = True,
        speed: float = 1.0,
        start: float = 0.0,
        interpolation: str | None = None,
        weight: float = 1.0,
        layer: int = 0,
        mask: Mask | None = None,
        additive: bool = False,
        reference: float | None = None,
        root_motion: bool | str = False,
        fade_out: float | None = None,
        on_finish: Listener[Self] | None = None,
        root_turn: bool = True,
        inertia: float = 0.0,
    ) -> BlendSpace:
        """Play a blend space, or blend tree: clips that are blended by one parameter or two. The options are `play`'s.

        `positions` is like `{"Idle": 0, "Walk": 1.4, "Run": 4}` or `{"Idle": (0, 0), "Ahead": (0, 1), "Left": (1, 0)}`.
        The clips are time-scaled to share one cycle. Events with "foot" or "step" in their names are sync markers,
        and are made to coincide.
        """
        animators, options = self._core.animators, Options.from_arguments(locals())
        playables, points, dimensions = sort_by_position(positions)
        blend_position = parse_blend_position(value, "value", dimensions)
        animator, mixer, clips, baked, mask_weights = animators.prepare(self._tree_node, playables, options)
        loops = options.loop_mode == LOOP
        motion = animators.motions.blend_space(clips, baked, mask_weights, points, dimensions, loops)
        return BlendSpace(animators.start(animator, mixer, motion, options, blend_position=blend_position))

    def stop(self, fade: float = 0.0, *, layer: int | None = None) -> None:
        """Stop every layer, or one, and go back to the rest pose. To hold a pose, pause its playback."""
        animators, fade = self._core.animators, inputs.one_number(fade, "fade", 0)
        animators.stop(self._tree_node, parse_layer(layer), fade)

    @property
    def playing(self) -> tuple[Playback, ...]:
        """Its playbacks, lowest layer first, apart from those that are fading out."""
        return () if self.removed else tuple(map(get_playback, self._core.animators.active_playbacks(self._tree_node)))

    def on(self, name: str, callback: Listener[Self]) -> None:
        """Call `callback(event)` whenever any clip that it plays passes an animation event called `name`."""
        animator = self._core.animators.get_or_create(self._tree_node)
        self._core.animators.set_listeners(animator, with_listener(animator.listeners, name, callback))

    def off(self, name: str, callback: Listener[Self] | None = None) -> None:
        """Undo `on`, for one callback or for all of an event's."""
        if not self.removed:
            animator = self._core.animators.get_or_create(self._tree_node)
            self._core.animators.set_listeners(animator, without_listener(animator.listeners, name, callback))
