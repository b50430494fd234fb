"""Playing clips on a node."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...math import inputs
from ...math.inputs import Floats
from ...math.quaternion import Quaternion
from ...playback.blend_space.build import parse_blend_position, sort_by_position
from ...playback.layout import LOOP
from ...playback.options import Options, to_layer_index
from ...store.layout import POSITION
from ..events import Listener
from ..internal.animator.bind import Playable
from ..internal.animator.listeners import with_listener, without_listener
from ..playback import Blend, BlendSpace, Playback, get_playback, normalize_weights
from .base import NodeBase
from .transform import NodeTransform


class Travel(NamedTuple):
    """One update's root motion, from where the node was: `node.translate(offset)` and then `node.rotate(turn)`."""

    offset: Floats
    turn: Quaternion


class NodeAnimation(NodeBase):
    """A clip's named tracks drive the nodes of those names below the node that plays it."""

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
        root_turn: bool = True,
        inertia: float = 0.0,
    ) -> Playback:
        """Start a clip, in place of whatever is playing on its layer.

        | option | meaning |
        | --- | --- |
        | `fade` | seconds over which it takes over. A fade can be interrupted without a jump |
        | `inertia` | in place of a fade: cut to it at once, and let the difference die away over these seconds |
        | `loop` | True, False to hold the last pose, or "pingpong" |
        | `speed`, `start` | negative speed plays backwards, from the end if `start` is 0 |
        | `interpolation` | "squad", or another way of joining rotation keys; None plays it as authored |
        | `weight`, `layer` | higher layers replace lower ones, by their weight, in the channels that they animate |
        | `mask` | a joint, a list of joints, or a mapping from joints to weights; each covers all below it |
        | `additive` | add the clip's offsets from the model's rest pose, or from its own pose at time `reference` |
        | `root_motion` | move this node by the clip's travel and turn: True, or the name of the joint to take it from |
        | `root_turn` | False takes the travel alone, and leaves the turn in the pose |
        | `fade_out` | once finished, fade away over this many seconds |
        | `on_finish` | called with an `Event` when it reaches its end |
        """
        options = Options(
            fade, loop, speed, start, interpolation, weight, layer, mask, additive, reference, root_motion, fade_out,
            on_finish, root_turn, inertia,
        )  # fmt: skip
        return Playback(self._core.animators.play(self._tree_node, clip, options, False))

    def queue(self, clip: Playable, **options: Any) -> Playback:
        """Play a clip, with the options of `play`, when those before it on its layer end. A loop ends its lap first."""
        return Playback(self._core.animators.play(self._tree_node, clip, Options(**options), True))

    def blend(self, weights: Mapping[Any, float], **options: Any) -> Blend:
        """Play several clips at once, as in `{"Walk": 3, "Limp": 1}`, with the options of `play`."""
        animators, how = self._core.animators, Options(**options)
        shares = normalize_weights(list(weights.values()), len(weights)) if weights else []
        ready = animators.prepare(self._tree_node, list(weights), how)
        motion = animators.motions.blend(ready.clips, ready.baked, ready.mask, shares)
        return Blend(animators.start(ready.animator, ready.mixer, motion, how))

    def blend_space(self, positions: Mapping[Any, Any], value: Any = 0.0, **options: Any) -> BlendSpace:
        """Blend by one parameter or two, with the options of `play`.

        `positions` is like `{"Idle": 0, "Walk": 1.4, "Run": 4}` or `{"Idle": (0, 0), "Ahead": (0, 1), "Left": (1, 0)}`.
        The clips are stretched to one cycle. Events with "foot" or "step" in their names fall together in it.
        """
        animators, how = self._core.animators, Options(**options)
        clips, places, dimensions = sort_by_position(positions)
        point, ready = parse_blend_position(value, "value", dimensions), animators.prepare(self._tree_node, clips, how)
        motion = animators.motions.blend_space(
            ready.clips, ready.baked, ready.mask, places, dimensions, how.loop_mode == LOOP
        )
        return BlendSpace(animators.start(ready.animator, ready.mixer, motion, how, blend_position=point))

    def stop(self, fade: float = 0.0, *, layer: int | None = None) -> None:
        """Stop every layer, or one, and go back to the rest pose. To hold a pose, pause its playback."""
        animators, fade = self._core.animators, inputs.one_number(fade, "fade", 0)
        animators.stop(self._tree_node, -1 if layer is None else to_layer_index(layer) // 2, fade)

    @property
    def playing(self) -> tuple[Playback, ...]:
        """Its playbacks, lowest layer first, less those that are fading out."""
        return () if self.removed else tuple(map(get_playback, self._core.animators.active_playbacks(self._tree_node)))

    def on(self, name: str, callback: Listener) -> None:
        """Call `callback(event)` whenever any clip that it plays passes an event called `name`."""
        animators = self._core.animators
        animator = animators.get_or_create(self._tree_node)
        animators.set_listeners(animator, with_listener(animator.listeners, name, callback))

    def off(self, name: str, callback: Listener | None = None) -> None:
        """Undo `on`, for one callback or for all of an event's."""
        if not self.removed:
            animators = self._core.animators
            animator = animators.get_or_create(self._tree_node)
            animators.set_listeners(animator, without_listener(animator.listeners, name, callback))

    @property
    def travel(self) -> Travel:
        """The root motion of the last update, whether or not it was applied."""
        offset, turn = np.zeros(3), Quaternion()
        core = self._core
        for mixer in core.animators.get_or_create(self._tree_node).mixers:
            row = core.store.root_motions.data[mixer]
            if row["update_number"] == core.store.state.columns.update_count[0] > 0:
                offset, turn = offset + turn.rotate(row["translation"]), turn * Quaternion(row["rotation"])
        parent = self._tree_node.parent
        if parent:  # Its scale is along its own axes, and the offset is along the node's as they were.
            start = Quaternion(core.rest_pose(self._node_index)[:POSITION])
            start = start * turn.inverse() if self.apply_travel else start
            in_world = parent.handle_as(NodeTransform).world_matrix[:3, :3] @ start.rotate(offset)
            offset = (parent.handle_as(NodeTransform).world_rotation * start).inverse().rotate(in_world)
        return Travel(offset, turn)

    @property
    def apply_travel(self) -> bool:
        """Whether root motion moves it. Set it to False to read `travel` and move it yourself, as for physics."""
        return self._core.animators.get_or_create(self._tree_node).applies_root_motion

    @apply_travel.setter
    def apply_travel(self, applies: bool) -> None:
        self._core.animators.set_applies_root_motion(self._tree_node, bool(applies))
