"""The nodes of a model's hierarchy, and the skins that bind meshes to them."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..animation.keyframes import frozen
from ..extras import JsonValue, frozen_extras
from ..math import inputs
from ..math.formulas.algebra import IDENTITY
from ..math.formulas.vectors import Vec
from ..math.inputs import Floats, RotationLike
from ..math.quaternion import Quaternion, wrap
from .material import Material
from .mesh import Mesh

#: The material of a mesh that is given none.
DEFAULT_MATERIAL = Material()


def one_position(value: object, name: str) -> Vec:
    """Validate three numbers. They must be small enough to compute with in float32, which overflows at 3e38."""
    x, y, z = inputs.one_vector(value, name)
    if max(abs(x), abs(y), abs(z)) > 1e30:
        raise ValueError(f"{name} must be smaller than 1e30")
    return x, y, z


def one_scale(value: object, name: str = "scale") -> Vec:
    """Validate a scale: one number for all three axes, or three numbers."""
    return one_position((value,) * 3 if isinstance(value, int | float | np.number) else value, name)


def one_part(mesh: object, material: object) -> tuple[Mesh, Material]:
    """Validate a mesh and its material, which may be None for the default."""
    mesh = inputs.instance(mesh, "mesh", Mesh)
    return mesh, DEFAULT_MATERIAL if material is None else inputs.instance(material, "material", Material)


def _validate_morph_weights(value: object) -> list[float]:
    if type(value) is tuple and not value:  # Most nodes have none, and NumPy would double the time to make a node.
        return []
    return inputs.finite(value, "morph_weights").clip(-1e30, 1e30).tolist()


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Skin:
    """The nodes, by index, that a mesh's `joints` refer to, and a 4 by 4 inverse bind matrix for each."""

    joints: tuple[int, ...]
    inverse_binds: Floats
    _: KW_ONLY
    name: str
    extras: JsonValue
    #: What its file held that the engine does not use. Only that format's writer can read it.
    _kept: object

    def __init__(
        self,
        joints: Iterable[int],
        inverse_binds: ArrayLike | None = None,
        *,
        name: str = "",
        extras: object = None,
        _kept: object = None,
    ) -> None:
        nodes = tuple(inputs.whole_number(joint, "joints") for joint in joints)
        given = np.tile(np.eye(4), (len(nodes), 1, 1)) if inverse_binds is None else inverse_binds
        matrices = frozen(inputs.finite(given, "inverse_binds", (4, 4)).astype(np.float64))
        if not nodes or matrices.shape != (len(nodes), 4, 4) or np.abs(matrices).max() > 1e30:
            raise ValueError("a skin needs at least one joint, and one matrix, smaller than 1e30, for each")
        vars(self).update(
            joints=nodes, inverse_binds=matrices, name=str(name), extras=frozen_extras(extras), _kept=_kept
        )

    def __repr__(self) -> str:
        return f"<Skin: {len(self.joints)} joints>"


@dataclass(frozen=True, eq=False, init=False)
class ModelNode:
    """One node of a model, with its local transform in the rest pose.

    `parent` is an index, and `parts` holds `(mesh, material)` pairs, which glTF calls primitives.
    """

    name: str
    parent: int | None
    _: KW_ONLY
    position: Vec
    rotation: Quaternion
    scale: Vec
    parts: tuple[tuple[Mesh, Material], ...]
    skin: Skin | None
    morph_weights: tuple[float, ...]
    extras: JsonValue
    #: What its file held that the engine does not use. Only that format's writer can read it.
    _kept: object = field(repr=False)

    def __init__(
        self,
        name: str,
        parent: int | None = None,
        *,
        position: ArrayLike = (0.0, 0.0, 0.0),
        rotation: RotationLike = IDENTITY,
        scale: ArrayLike = (1.0, 1.0, 1.0),
        parts: Iterable[tuple[Mesh, Material | None]] = (),
        skin: Skin | None = None,
        morph_weights: ArrayLike = (),
        extras: object = None,
        _kept: object = None,
    ) -> None:
        parts = tuple(one_part(*part) for part in parts)
        target_counts = {mesh.morph_count for mesh, _ in parts} - {0}
        weights = _validate_morph_weights(morph_weights) or [0.0] * max(target_counts, default=0)
        if target_counts != ({len(weights)} if weights else set()):
            raise ValueError(f"there are {len(weights)} morph weights, but meshes with {sorted(target_counts)} targets")
        skin = None if skin is None else inputs.instance(skin, "skin", Skin)
        for mesh, _ in parts:
            if skin and mesh.joints is not None and mesh.joints.max() >= len(skin.joints):
                raise ValueError(f"a mesh uses joint {mesh.joints.max()}, but its skin has {len(skin.joints)} joints")
        vars(self).update(
            name=str(name),
            parent=None if parent is None else inputs.whole_number(parent, "parent"),
            position=one_position(position, "position"),
            rotation=wrap(inputs.one_rotation(rotation, "rotation")),
            scale=one_scale(scale),
            parts=parts,
            skin=skin,
            morph_weights=tuple(weights),
            extras=frozen_extras(extras),
            _kept=_kept,
        )

    @property
    def morph_names(self) -> tuple[str, ...]:
        """A name for each of `morph_weights`, from its meshes. A morph target with no name has an empty one."""
        named = (mesh.morph_names for mesh, _ in self.parts if any(mesh.morph_names))
        return next(named, ("",) * len(self.morph_weights))
