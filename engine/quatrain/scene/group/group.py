"""Many nodes as one."""

from collections.abc import Callable, Mapping
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ...math import inputs
from ...math.inputs import Floats
from ...playback import commands
from ...playback.blend_space.build import sort_by_position
from ...playback.layout import LOOP
from ...playback.motions import Motion
from ...playback.options import OPTION_RANGES, Options, to_layer_index
from ...playback.state_machine.definition import StateMachine
from ..events import Listener
from ..internal.animator.bind import PreparedClips
from ..internal.handle import is_node
from . import arguments
from .members import Members, N
from .modifiers import ModifierGroup, all_or_none, target_nodes
from .playback import all_mixers, batch_by_model, play_many, rig_mixers
from .poses import GroupPoses


class Group(GroupPoses[N]):
    """Many nodes, as arrays, from `Scene.group`. Each call does what a loop over its nodes would, in compiled code.

    An argument is one value for all, or one for each. Bad input changes none of them.
    `group[k]` is a node. With a mask, a slice or a list of places, it is a smaller group.
    """

    def __repr__(self) -> str:
        return f"<Group of {len(self)} nodes>"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a group is part of its scene, so it cannot be copied or pickled")

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, int | np.integer):
            return self._members.tree_nodes[index].handle
        places = np.arange(len(self))[index]
        if places.ndim != 1:
            raise IndexError("a group takes a place, a slice, a list of places or a mask")
        return Group(self._unchecked_core, self._members.select(places), self._checked_at)

    def find(self, name: str) -> "Group":
        """The node of that name below each."""
        return Group(
            self._core, Members.from_tree_nodes([self._core.find(top, name) for top in self._members.tree_nodes])
        )

    def remove(self) -> None:
        """Take them all out of the scene for good."""
        self._core.remove(*self._members.tree_nodes)

    def snap(self) -> None:
        """As `Node.snap`."""
        for tree_node in self._members.tree_nodes:
            self._core.snap(tree_node)

    def _options(self, given: dict[str, Any], values: Any = (0.0, 0.0)) -> tuple[Options, Floats]:
        """The options that all share, and a row of numbers for each."""
        arrays = {
            name: arguments.numbers(given[name], len(self), name, *OPTION_RANGES[name])
            for name in OPTION_RANGES
            if np.ndim(given.get(name, 0))
        }
        options = Options(**given | {name: array.max(initial=0) for name, array in arrays.items()})
        numbers = np.empty((len(self), commands.PACKED_OPTION_COUNT))
        numbers[:] = options.pack((0.0, 0.0))
        numbers[:, len(OPTION_RANGES) : len(OPTION_RANGES) + 2] = values
        for name, array in arrays.items():
            numbers[:, list(OPTION_RANGES).index(name)] = array
        return options, numbers

    def _play(self, clip: Any, given: dict[str, Any], queued: bool) -> None:
        animators, (clips, choices) = self._core.animators, arguments.choices(clip, len(self), "clip")

        def source(ready: PreparedClips) -> Motion:
            return animators.motions.clip(ready.clips[0], ready.baked[0], ready.mask)

        play_many(animators, self._members, [[one] for one in clips], choices, *self._options(given), source, queued)

    def play(self, clip: Any = 0, **options: Any) -> None:
        """As `Node.play`. `clip`, `fade`, `inertia`, `speed`, `start` and `weight` can each be a list."""
        self._play(clip, options, False)

    def queue(self, clip: Any, **options: Any) -> None:
        """As `Node.queue`."""
        self._play(clip, options, True)

    def _values(self, value: ArrayLike, dimensions: int) -> Floats:
        array = inputs.finite(value, "value").clip(-1e30, 1e30)
        if dimensions == 2 and (array.ndim or array):
            return arguments.broadcast(array, len(self), "value", (2,))
        return arguments.broadcast(array, len(self), "value", ())[:, None] * (1.0, 0.0)

    def blend_space(self, positions: Mapping[Any, Any], value: ArrayLike = 0.0, **options: Any) -> None:
        """As `Node.blend_space`. Change the values with `tune`."""
        animators, (clips, places, dimensions) = self._core.animators, sort_by_position(positions)
        how, numbers = self._options(options, self._values(value, dimensions))

        def source(ready: PreparedClips) -> Motion:
            return animators.motions.blend_space(
                ready.clips, ready.baked, ready.mask, places, dimensions, how.loop_mode == LOOP
            )

        play_many(animators, self._members, [clips], None, how, numbers, source)

    def tune(self, *, value: Any = None, speed: Any = None, weight: Any = None, layer: int = 0) -> None:
        """Set the blend space's `value`, the `speed` or the `weight` of what each is playing on a layer."""
        core, numbers, level = self._core, np.full((len(self), 4), np.nan), to_layer_index(layer)
        mixers = all_mixers(core.animators, self._members).reshape(-1)
        for column, (name, given) in enumerate({"speed": speed, "weight": weight}.items()):
            if given is not None:
                numbers[:, column] = arguments.numbers(given, len(self), name, *OPTION_RANGES[name])
        if value is not None and len(self):
            numbers[:, 2:] = self._values(value, commands.max_blend_dimensions(core.address, mixers, level))
        commands.adjust_many(core.address, mixers, level, np.repeat(numbers, 2, 0).reshape(-1))

    def stop(self, fade: ArrayLike = 0.0, *, layer: int | None = None) -> None:
        """As `Node.stop`."""
        core, fades = self._core, arguments.numbers(fade, len(self), "fade", 0).astype(float)
        mixers, which = (
            all_mixers(core.animators, self._members).reshape(-1),
            -1 if layer is None else to_layer_index(layer) // 2,
        )
        commands.stop_many(core.address, mixers, which, np.repeat(fades, 2))

    def on(self, name: str, callback: Listener) -> None:
        """As `Node.on`."""
        self._core.check()
        for tree_node in self._members.tree_nodes:
            tree_node.handle.on(name, callback)

    def run(self, machine: StateMachine, **options: Any) -> None:
        """As `Actor.run`."""
        core, layering, tree_nodes = self._core, Options.for_machine(**options), self._members.tree_nodes
        subsystems = list(batch_by_model(core.animators, self._members, None, layering.mask))
        motions = [core.state_machines.prepare(tree_nodes[places[0]], machine, layering) for places in subsystems]
        for places, shared in zip(subsystems, motions, strict=True):
            for tree_node in tree_nodes[places]:
                core.state_machines.start(tree_node, machine, shared, layering)

    def set(self, **parameters: ArrayLike) -> None:
        """Set parameters in each of their state machines that has them, as in `set(speed=speeds, armed=True)`."""
        values = {
            name: np.array(arguments.numbers(value, len(self), name), float) for name, value in parameters.items()
        }
        self._core.state_machines.set_parameters(rig_mixers(self._core.animators, self._members), values)

    def trigger(self, name: str) -> None:
        """Pull a trigger in each of their state machines that has it."""
        self._core.state_machines.set_parameters(
            rig_mixers(self._core.animators, self._members), {name: np.ones(len(self))}, triggers=True
        )

    def states(self, layer: int = 0) -> Floats:
        """`(n,)`: the name of the state that each one's machine on a layer is in, or "" if it has none."""
        return self._core.state_machines.state_names(rig_mixers(self._core.animators, self._members), layer)

    def _modify(self, make: Callable[..., Any], options: dict[str, Any], *targets: Any) -> ModifierGroup:
        core, weights = self._core, arguments.numbers(options.pop("weight", 1.0), len(self), "weight", 0, 1).tolist()
        columns = [self._targets(target) for target in targets]
        made = []
        with all_or_none(core.modifiers):
            for node, weight, *own in zip(self, weights, *columns, strict=True):
                made.append(make(node, *own, weight=weight, **options))
        return ModifierGroup(core, made)

    def _targets(self, targets: Any) -> list[Any]:
        if targets is None:
            return [None] * len(self)
        if is_node(targets) or isinstance(targets, Group):
            return target_nodes(targets, len(self))
        return arguments.vectors(targets, len(self), "target").tolist()

    def aim(self, targets: Any, **options: Any) -> ModifierGroup:
        """As `Node.aim`. `targets` is world points, a node, or a group of the same size."""
        return self._modify(lambda node, target, **more: node.aim(target, **more), options, targets)

    def reach(self, targets: Any, poles: Any = None, **options: Any) -> ModifierGroup:
        """As `Node.reach`."""
        return self._modify(lambda node, *points, **more: node.reach(*points, **more), options, targets, poles)

    def plant_feet(self, ground: Any, **options: Any) -> ModifierGroup:
        """As `Actor.plant_feet`."""
        return self._modify(lambda node, **more: node.plant_feet(ground, **more), options)

    def spring(self, **options: Any) -> ModifierGroup:
        """As `Node.spring`."""
        return self._modify(lambda node, **more: node.spring(**more), options)
