"""Crowd animation: clips, blends, blend spaces, event listeners and state machines on many nodes at once."""

from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import ArrayLike

from ...math import inputs
from ...math.inputs import Floats
from ...playback import commands
from ...playback.blend_space.build import sort_by_position
from ...playback.layout import LOOP
from ...playback.options import OPTION_RANGES, Options, to_layer_index
from ...playback.state_machine.definition import StateMachine
from ..events import Listener
from ..internal.animator.bind import PreparedClips
from ..internal.limits import MAX_VALUE
from ..node.animation import PlayableKey, parse_layer
from ..playback import Blend, ClipKey, get_playback, normalize_weights, parse_weights
from . import arguments
from .arguments import Playables
from .members import GroupBase, N
from .playback import BLEND_POSITION, all_mixers, batch_by_model, pack_options, play_many, rig_mixers


class GroupAnimation(GroupBase[N]):
    """These calls return no handles. For a member's `Playback`, read its `playing`."""

    def _play_clips(self, clip: Playables, options: Options, packed: Floats, queued: bool) -> None:
        animators = self._core.animators
        playables, choices = arguments.clips(clip, len(self), "clip")

        def make_motions(prepared: PreparedClips, _: np.ndarray) -> int:
            return animators.motions.clip(prepared.clips[0], prepared.baked[0], prepared.mask).row

        clip_lists = [[playable] for playable in playables]
        play_many(animators, self._members, clip_lists, choices, options, packed, make_motions, queued)

    def play(
        self,
        clip: Playables = 0,
        *,
        fade: ArrayLike = 0.0,
        loop: bool | str = True,
        speed: ArrayLike = 1.0,
        start: ArrayLike = 0.0,
        interpolation: str | None = None,
        weight: ArrayLike = 1.0,
        layer: int = 0,
        mask: Collection[str] | None = None,
        additive: bool = False,
        reference: float | None = None,
        root_motion: bool | str = False,
        fade_out: float | None = None,
        on_finish: Listener[N] | None = None,
        root_turn: bool = True,
        inertia: ArrayLike = 0.0,
    ) -> None:
        """As `Node.play`. `clip`, `fade`, `inertia`, `speed`, `start` and `weight` can each be a list."""
        self._play_clips(clip, *pack_options(len(self), locals()), queued=False)

    def queue(
        self,
        clip: Playables,
        *,
        fade: ArrayLike = 0.0,
        loop: bool | str = True,
        speed: ArrayLike = 1.0,
        start: ArrayLike = 0.0,
        interpolation: str | None = None,
        weight: ArrayLike = 1.0,
        layer: int = 0,
        mask: Collection[str] | None = None,
        additive: bool = False,
        reference: float | None = None,
        root_motion: bool | str = False,
        fade_out: float | None = None,
        on_finish: Listener[N] | None = None,
        root_turn: bool = True,
        inertia: ArrayLike = 0.0,
    ) -> None:
        """As `Node.queue`."""
        self._play_clips(clip, *pack_options(len(self), locals()), queued=True)

    def blend(
        self,
        weights: Mapping[PlayableKey, ArrayLike],
        *,
        fade: ArrayLike = 0.0,
        loop: bool | str = True,
        speed: ArrayLike = 1.0,
        start: ArrayLike = 0.0,
        interpolation: str | None = None,
        weight: ArrayLike = 1.0,
        layer: int = 0,
        mask: Collection[str] | None = None,
        additive: bool = False,
        reference: float | None = None,
        root_motion: bool | str = False,
        fade_out: float | None = None,
        on_finish: Listener[N] | None = None,
        root_turn: bool = True,
        inertia: ArrayLike = 0.0,
    ) -> None:
        """As `Node.blend`. Each clip's blend weight is one for all or one for each: `{"Walk": 1, "Limp": injuries}`.

        Change the weights with `tune`.
        """
        animators = self._core.animators
        options, packed = pack_options(len(self), locals())
        by_member = self._weights_by_member(weights)

        def make_motions(prepared: PreparedClips, batch: np.ndarray) -> list[int]:
            # Blend weights are part of a motion, and any member's can be changed later, so no two share one.
            clips, baked = prepared.clips, prepared.baked
            return [animators.motions.blend(clips, baked, prepared.mask, by_member[k]).row for k in batch]

        play_many(animators, self._members, [list(weights)], None, options, packed, make_motions)

    def _weights_by_member(self, weights: Mapping[PlayableKey, ArrayLike]) -> list[list[float]]:
        """Each member's normalised blend weights, in the order of the clips."""
        inputs.mapping(weights, "weights")
        by_clip = [arguments.numbers(given, len(self), "a clip's weight", 0).tolist() for given in weights.values()]
        if not by_clip:
            raise ValueError("a blend needs at least one clip")
        return [normalize_weights(own, len(weights)) for own in zip(*by_clip, strict=True)]

    def _blend_positions(self, value: ArrayLike, dimensions: int) -> Floats:
        """`(n, 2)`, from a blend space's `value`. In one dimension, y is 0. In two, a plain 0 is the origin."""
        array = inputs.finite(value, "value").clip(-MAX_VALUE, MAX_VALUE)
        if dimensions == 2 and (array.ndim or array):
            return arguments.broadcast(array, len(self), "value", (2,))
        return arguments.broadcast(array, len(self), "value", ())[:, None] * (1.0, 0.0)

    def blend_space(
        self,
        positions: Mapping[PlayableKey, ArrayLike],
        value: ArrayLike = 0.0,
        *,
        fade: ArrayLike = 0.0,
        loop: bool | str = True,
        speed: ArrayLike = 1.0,
        start: ArrayLike = 0.0,
        interpolation: str | None = None,
        weight: ArrayLike = 1.0,
        layer: int = 0,
        mask: Collection[str] | None = None,
        additive: bool = False,
        reference: float | None = None,
        root_motion: bool | str = False,
        fade_out: float | None = None,
        on_finish: Listener[N] | None = None,
        root_turn: bool = True,
        inertia: ArrayLike = 0.0,
    ) -> None:
        """As `Node.blend_space`. Change the values with `tune`."""
        animators = self._core.animators
        playables, points, dimensions = sort_by_position(positions)
        options, packed = pack_options(len(self), locals())
        packed[:, BLEND_POSITION] = self._blend_positions(value, dimensions)

        def make_motions(prepared: PreparedClips, _: np.ndarray) -> int:
            clips, baked, loops = prepared.clips, prepared.baked, options.loop_mode == LOOP
            return animators.motions.blend_space(clips, baked, prepared.mask, points, dimensions, loops).row

        play_many(animators, self._members, [playables], None, options, packed, make_motions)

    def tune(
        self,
        *,
        value: ArrayLike | None = None,
        weights: Mapping[ClipKey, ArrayLike] | None = None,
        speed: ArrayLike | None = None,
        weight: ArrayLike | None = None,
        layer: int = 0,
    ) -> None:
        """Change what each is playing on a layer: a blend space's `value`, a blend's `weights`, `speed` or `weight`."""
        core, layer_index = self._core, to_layer_index(layer)
        mixers = all_mixers(core.animators, self._members).reshape(-1)
        changes = np.full((len(self), 4), np.nan)  # speed, weight, x and y, where NaN is no change
        for column, (name, given) in enumerate({"speed": speed, "weight": weight}.items()):
            if given is not None:
                changes[:, column] = arguments.numbers(given, len(self), name, *OPTION_RANGES[name])
        if value is not None and len(self):
            dimensions = commands.max_blend_dimensions(core.address, mixers, layer_index)
            changes[:, 2:] = self._blend_positions(value, dimensions)
        blends = []  # Each blend with its new weights. All are validated before any is set.
        if weights is not None:
            for tree_node, own in zip(self._members.tree_nodes, self._weights_by_member(weights), strict=True):
                for instance in core.animators.active_playbacks(tree_node):
                    blend = get_playback(instance)
                    if isinstance(blend, Blend) and instance.record()["layer_index"] == layer_index:
                        blends.append(
                            (blend, parse_weights(dict(zip(weights, own, strict=True)), instance.motion.clips))
                        )
        for blend, own in blends:
            blend.weights = own
        commands.adjust_many(core.address, mixers, layer_index, np.repeat(changes, 2, 0).reshape(-1))

    def stop(self, fade: ArrayLike = 0.0, *, layer: int | None = None) -> None:
        """As `Node.stop`."""
        core, fades = self._core, arguments.numbers(fade, len(self), "fade", 0).astype(float)
        mixers = all_mixers(core.animators, self._members).reshape(-1)
        commands.stop_many(core.address, mixers, parse_layer(layer), np.repeat(fades, 2))

    def on(self, name: str, callback: Listener[N]) -> None:
        """As `Node.on`."""
        self._core.check()
        for tree_node in self._members.tree_nodes:
            tree_node.handle.on(name, callback)

    def off(self, name: str, callback: Listener[N] | None = None) -> None:
        """As `Node.off`. Like that, it does nothing for a node that has been removed."""
        for tree_node in self._members.tree_nodes:
            tree_node.handle.off(name, callback)

    def run(
        self,
        machine: StateMachine,
        *,
        layer: int = 0,
        mask: Collection[str] | None = None,
        weight: float = 1.0,
        fade: float = 0.0,
        inertia: float = 0.0,
        additive: bool = False,
        reference: float | None = None,
    ) -> None:
        """As `Actor.run`: start a state machine on each."""
        core, actors = self._core, self._members.tree_nodes
        options = Options(
            layer=layer, mask=mask, weight=weight, fade=fade, inertia=inertia, additive=additive, reference=reference
        )
        batches = list(batch_by_model(core.animators, self._members, None, mask))
        prepared = [core.state_machines.prepare(actors[batch[0]], machine, options) for batch in batches]
        for batch, motions in zip(batches, prepared, strict=True):
            for actor in actors[batch]:
                core.state_machines.start(actor, machine, motions, options)

    def set(self, **parameters: ArrayLike) -> None:
        """Set parameters in each of their state machines that has them, as in `set(speed=speeds, armed=True)`."""
        values = {name: arguments.numbers(value, len(self), name).astype(float) for name, value in parameters.items()}
        self._core.state_machines.set_parameters(rig_mixers(self._core.animators, self._members), values)

    def trigger(self, name: str) -> None:
        """Set a trigger in each of their state machines that has it."""
        mixers = rig_mixers(self._core.animators, self._members)
        self._core.state_machines.set_parameters(mixers, {name: np.ones(len(self))}, triggers=True)

    def states(self, layer: int = 0) -> np.ndarray:
        """`(n,)`: the name of the state that each one's machine on a layer is in, or "" if it has none."""
        return self._core.state_machines.state_names(rig_mixers(self._core.animators, self._members), layer)
