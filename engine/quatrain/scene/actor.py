"""A model in a scene."""

from collections.abc import Mapping
from typing import Any

from ..math import inputs
from ..math.inputs import Floats
from ..model.expressions import morph_weights
from ..model.model import Model
from ..playback.options import Options
from ..playback.state_machine.definition import StateMachine
from ..store.frame_interpolation import matrices
from .internal.animator.state_machine import Controller
from .internal.handle import entry_of
from .internal.tree import Cast
from .node.node import Node

SKINNINGS = ("matrices", "dual_quaternions")


class Actor(Node):
    """A node with a copy of a model's nodes below it. It shares the model's meshes and clips with its other actors."""

    _model: Model  # Unlike the rest, this can still be read once it has been removed.

    def _cast(self) -> Cast:
        cast = entry_of(self).cast
        assert cast is not None
        return cast

    @property
    def model(self) -> Model:
        """The model that it was spawned from."""
        return self._model

    @property
    def nodes(self) -> tuple[Node, ...]:
        """Its copies of the model's nodes, in the model's order."""
        cast = self._cast()
        self._core.open(cast)
        return cast.nodes

    @property
    def skinning(self) -> str:
        """Either "matrices", glTF's rule, or "dual_quaternions", which keeps the volume of a twisted limb.

        Dual quaternions cannot stretch, so while any joint has a non-uniform scale the actor uses matrices.
        """
        return SKINNINGS[self._core.store.actors.columns.dual[self._cast().placed.row]]

    @skinning.setter
    def skinning(self, method: str) -> None:
        dual = SKINNINGS.index(inputs.choice(method, "skinning", SKINNINGS))
        self._core.store.actors.columns.dual[self._cast().placed.row] = dual

    @property
    def palette_rows(self) -> slice:
        """Its rows of `Scene.palettes`: the joints of each of the model's `skins` in turn."""
        placed = self._cast().placed
        first = self._core.store.actors.columns.palette.item(placed.row) // 8
        return slice(first, first + placed.rig.joint_count)

    def skin_matrices(self, *, alpha: float = 1.0) -> Floats:
        """`(joints, 4, 4)`: each joint's world matrix times its inverse bind matrix, exact under any scale."""
        core, placed, alpha = self._core, self._cast().placed, inputs.one_number(alpha, "alpha", 0, 1)
        core.settle_actor(placed.row)
        palette = matrices(core.store, range(placed.rig.joint_count), alpha, placed.row)
        return matrices(core.store, [self._slot], alpha) @ palette

    def run(self, machine: StateMachine, **options: Any) -> Controller:
        """Start a state machine, in place of whatever is playing on its layer.

        It takes `layer`, `mask`, `weight`, `fade`, `inertia`, `additive` and `reference`, as `play` does.
        """
        machines, layering = self._core.machines, Options.for_machine(**options)
        return machines.start(self._entry, machine, machines.prepare(self._entry, machine, layering), layering)

    def express(self, strengths: Mapping[str, float]) -> None:
        """Show a VRM avatar's expressions, as in `{"happy": 0.7, "blink": 1}`. Those left out are put back to 0."""
        expressions, entries = self._model.expressions, self._core.open(self._cast())
        given = {name: inputs.one_number(strength, name) for name, strength in strengths.items()}
        weights = morph_weights(expressions, dict.fromkeys(expressions, 0.0)) | morph_weights(expressions, given)
        self._set_weights({entries[node].weights[k]: float(weight) for (node, k), weight in weights.items()})
