"""The mesh of a node, as the importers pass it to `ModelNode`."""

from typing import TypedDict

from ..model.material import Material
from ..model.mesh import Mesh
from ..model.node import Skin


class MeshArguments(TypedDict, total=False):
    """The arguments of `ModelNode` that give it a mesh. It is empty for a node that draws nothing."""

    parts: tuple[tuple[Mesh, Material], ...]
    morph_weights: tuple[float, ...]
    skin: Skin | None
