"""A model's metadata and VRM settings: everything that it holds apart from its nodes and clips."""

from collections.abc import Iterable, Mapping, Sequence

from numpy.typing import ArrayLike

from ..extras import FrozenDict, frozen_extras
from ..math import inputs
from .avatar import BONES, SpringChain
from .expressions import Expression
from .node import ModelNode


class Details:
    """The validated keyword arguments of `Model`, whose properties say what each one means."""

    def __init__(
        self,
        copyright: str = "",
        extras: object = None,
        asset_extras: object = None,
        scene_extras: object = None,
        humanoid: Mapping[str, int] | None = None,
        facing: ArrayLike | None = None,
        expressions: Mapping[str, Expression] | None = None,
        springs: Iterable[SpringChain] = (),
    ) -> None:
        if not isinstance(copyright, str):
            raise TypeError(f"copyright must be a string, not {type(copyright).__name__}")
        for name, value in ("humanoid", humanoid), ("expressions", expressions):
            if not isinstance(value, Mapping | None):
                raise TypeError(f"{name} must be a dict, not {type(value).__name__}")
        for bone in humanoid or ():
            inputs.choice(bone, "humanoid bone", BONES)
        self.copyright = copyright
        self.extras = frozen_extras(extras)
        self.asset_extras = frozen_extras(asset_extras, "asset_extras")
        self.scene_extras = frozen_extras(scene_extras, "scene_extras")
        self.humanoid = FrozenDict({bone: inputs.whole_number(node, bone) for bone, node in (humanoid or {}).items()})
        self.facing = None if facing is None else inputs.one_direction(facing, "facing")
        self.expressions = FrozenDict(expressions or {})
        self.springs = tuple(springs)
        if not all(isinstance(key, str) and isinstance(e, Expression) for key, e in self.expressions.items()):
            raise TypeError("expressions must map names to Expression objects")
        if not all(isinstance(chain, SpringChain) for chain in self.springs):
            raise TypeError("springs must be SpringChain objects")

    def check(self, nodes: Sequence[ModelNode]) -> None:
        """Raise if anything here refers to a node or a morph target that does not exist."""
        references = [(f"humanoid bone {bone!r}", node) for bone, node in self.humanoid.items()]
        for chain in self.springs:
            indices = [joint.node for joint in chain.joints] + [collider.node for collider in chain.colliders]
            references.append(("a spring", max(*indices, chain.center or 0)))
        for name, expression in self.expressions.items():
            references += [(f"expression {name!r}", node) for node, _, _ in expression.morphs]
            references += [] if expression.driver is None else [(f"expression {name!r}", expression.driver)]
        for referrer, node in references:
            if node >= len(nodes):
                raise ValueError(f"{referrer} uses node {node}, but there are {len(nodes)} nodes")
        for name, expression in self.expressions.items():
            for node, target, _ in expression.morphs:
                if target >= len(nodes[node].morph_weights):
                    raise ValueError(f"expression {name!r} moves morph target {target}, which node {node} lacks")
