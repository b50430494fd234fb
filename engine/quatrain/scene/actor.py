"""A model in a scene."""

from collections.abc import Mapping
from typing import Any

from ..math import inputs
from ..math.inputs import Floats
from ..model.expressions import morph_weights
from ..model.model import Model
from ..playback.options import Options
from ..playback.state_machine.definition import StateMachine
from ..store.frame_interpolation import read_matrices
from .internal.handle import tree_node_of
from .internal.tree import SkeletonInstance
from .node.node import Node
from .state_machine import Controller

SKINNINGS = ("matrices", "dual_quaternions")


class Actor(Node):
    """A node with a copy of a model's nodes below it. It shares the model's meshes and clips with its other actors."""

    _model: Model  # Unlike the rest, this can still be read once it has been removed.

    def _cast(self) -> SkeletonInstance:
        skeleton = tree_node_of(self).skeleton
        assert skeleton is not None
        return skeleton

    @property
    def model(self) -> Model:
        """The model that it was spawned from."""
        return self._model

    @property
    def nodes(self) -> tuple[Node, ...]:
        """Its copies of the model's nodes, in the model's order."""
        skeleton = self._cast()
        self._core.expand(skeleton)
        return skeleton.handles

    @property
    def skinning(self) -> str:
        """Either "matrices", glTF's rule, or "dual_quaternions", which keeps the volume of a twisted limb.

        Dual quaternions cannot stretch, so while any joint has a non-uniform scale the actor uses matrices.
        """
        return SKINNINGS[self._core.store.actors.columns.dual_quaternion_skinning[self._cast().allocation.row]]

    @skinning.setter
    def skinning(self, method: str) -> None:
        dual = SKINNINGS.index(inputs.choice(method, "skinning", SKINNINGS))
        self._core.store.actors.columns.dual_quaternion_skinning[self._cast().allocation.row] = dual

    @property
    def palette_rows(self) -> slice:
        """Its rows of `Scene.palettes`: the joints of each of the model's `skins` in turn."""
        allocation = self._cast().allocation
        first = self._core.store.actors.columns.palette.item(allocation.row) // 8
        return slice(first, first + allocation.rig.joint_count)

    def skin_matrices(self, *, alpha: float = 1.0) -> Floats:
        """`(joints, 4, 4)`: each joint's world matrix times its inverse bind matrix, exact under any scale."""
        core, allocation, alpha = self._core, self._cast().allocation, inputs.one_number(alpha, "alpha", 0, 1)
        core.evaluate_actor(allocation.row)
        palette = read_matrices(core.store, range(allocation.rig.joint_count), alpha, allocation.row)
        return read_matrices(core.store, [self._node_index], alpha) @ palette

    def run(self, machine: StateMachine, **options: Any) -> Controller:
        """Start a state machine, in place of whatever is playing on its layer.

        It takes `layer`, `mask`, `weight`, `fade`, `inertia`, `additive` and `reference`, as `play` does.
        """
        machines, layering = self._core.state_machines, Options.for_machine(**options)
        motions = machines.prepare(self._tree_node, machine, layering)
        return Controller(machines, machines.start(self._tree_node, machine, motions, layering))

    def express(self, strengths: Mapping[str, float]) -> None:
        """Show a VRM avatar's expressions, as in `{"happy": 0.7, "blink": 1}`. Those left out are put back to 0."""
        expressions, tree_nodes = self._model.expressions, self._core.expand(self._cast())
        given = {name: inputs.one_number(strength, name) for name, strength in strengths.items()}
        weights = morph_weights(expressions, dict.fromkeys(expressions, 0.0)) | morph_weights(expressions, given)
        self._set_weights({tree_nodes[node].morph_indices[k]: float(weight) for (node, k), weight in weights.items()})
