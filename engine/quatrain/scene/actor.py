"""Actors: instances of a model in a scene."""

from collections.abc import Mapping
from functools import cached_property

from ..math import inputs
from ..math.inputs import Floats
from ..model.expressions import morph_weights
from ..model.model import Model
from ..playback.options import Options
from ..playback.state_machine.definition import StateMachine
from ..store.frame_interpolation import read_matrices
from ..store.layout import PALETTE_ENTRY_SIZE
from .internal.animator.bind import Mask
from .internal.handle import tree_node_of
from .internal.tree import SkeletonInstance
from .node.node import Node
from .state_machine import Controller

#: The skinning methods. Each one's index is what an actor's `dual_quaternion_skinning` field holds for it.
SKINNINGS = ("matrices", "dual_quaternions")


class Actor(Node):
    """A node with a copy of a model's nodes below it. It shares the model's meshes and clips with its other actors."""

    #: `Core.add` sets this on the handle, so that it can still be read once the actor has been removed.
    _model: Model

    def _skeleton_instance(self) -> SkeletonInstance:
        skeleton = self._tree_node.skeleton
        assert skeleton is not None
        return skeleton

    @property
    def model(self) -> Model:
        """The model that it was spawned from."""
        return self._model

    @cached_property
    def _nodes(self) -> tuple[Node, ...]:
        return tuple(tree_node.handle_as(Node) for tree_node in self._core.expand(self._skeleton_instance()))

    @property
    def nodes(self) -> tuple[Node, ...]:
        """Its copies of the model's nodes, in the model's order."""
        tree_node_of(self)  # This raises if it has been removed.
        return self._nodes

    @property
    def skinning(self) -> str:
        """Either "matrices", which is glTF's linear blend skinning, or "dual_quaternions".

        Dual quaternion skinning keeps the volume of a twisted limb. It cannot do non-uniform scale, so while any joint
        has one the actor uses matrices.
        """
        row = self._skeleton_instance().allocation.row
        return SKINNINGS[self._core.store.actors.columns.dual_quaternion_skinning[row]]

    @skinning.setter
    def skinning(self, method: str) -> None:
        index = SKINNINGS.index(inputs.choice(method, "skinning", SKINNINGS))
        self._core.store.actors.columns.dual_quaternion_skinning[self._skeleton_instance().allocation.row] = index

    @property
    def palette_rows(self) -> slice:
        """Its rows of `Scene.palettes`: the joints of each of the model's `skins`, one skin after another."""
        allocation = self._skeleton_instance().allocation
        first = self._core.store.actors.columns.palette.item(allocation.row) // PALETTE_ENTRY_SIZE
        return slice(first, first + allocation.rig.joint_count)

    def skin_matrices(self, *, alpha: float = 1.0) -> Floats:
        """`(joints, 4, 4)`: each joint's world matrix times its inverse bind matrix, exact under any scale."""
        core, allocation = self._core, self._skeleton_instance().allocation
        alpha = inputs.one_number(alpha, "alpha", 0, 1)
        core.evaluate_actor(allocation.row)
        palette = read_matrices(core.store, range(allocation.rig.joint_count), alpha, allocation.row)
        return read_matrices(core.store, [self._node_index], alpha) @ palette

    def run(
        self,
        machine: StateMachine,
        *,
        layer: int = 0,
        mask: Mask | None = None,
        weight: float = 1.0,
        fade: float = 0.0,
        inertia: float = 0.0,
        additive: bool = False,
        reference: float | None = None,
    ) -> Controller:
        """Start a state machine, in place of whatever is playing on its layer. The options are as for `play`."""
        machines = self._core.state_machines
        options = Options(
            layer=layer, mask=mask, weight=weight, fade=fade, inertia=inertia, additive=additive, reference=reference
        )
        motions = machines.prepare(self._tree_node, machine, options)
        return Controller(machines, machines.start(self._tree_node, machine, motions, options))

    def express(self, strengths: Mapping[str, float]) -> None:
        """Show a VRM avatar's expressions, as in `{"happy": 0.7, "blink": 1}`. Those left out are put back to 0."""
        expressions, tree_nodes = self._model.expressions, self._core.expand(self._skeleton_instance())
        given = {name: inputs.one_number(strength, name) for name, strength in strengths.items()}
        weights = morph_weights(expressions, dict.fromkeys(expressions, 0.0)) | morph_weights(expressions, given)
        by_index = {tree_nodes[node].morph_indices[morph]: float(weight) for (node, morph), weight in weights.items()}
        self._set_morph_weights(by_index)
