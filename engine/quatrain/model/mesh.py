"""Meshes: validated, immutable vertex attributes and indices."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..animation.keyframes import frozen
from ..extras import FrozenDict, JsonValue, frozen_extras
from ..math import inputs
from ..math.arrays.rotation import rotate
from ..math.formulas.algebra import IDENTITY
from ..math.inputs import Floats, RotationLike
from .colors import Color, rgba

#: The number of indices for each primitive, by `Mesh.mode`.
_INDICES_PER_PRIMITIVE = {"triangles": 3, "lines": 2, "points": 1}
#: The most joints that can move one vertex. The vertex shader reads them as one or two sets of four.
MAX_INFLUENCES = 8
#: The fields of `Mesh` that have a row for each vertex.
_VERTEX_FIELDS = ("positions", "normals", "uvs", "uvs2", "tangents", "colors", "t", "joints", "weights")
#: The fields of `Mesh` that have such an array for each morph target.
_MORPH_FIELDS = ("morph_positions", "morph_normals")
#: The glTF attribute names allowed in `Mesh.attributes`: those that have no field. `_TWIST` is how `Mesh.t` is saved.
EXTRA_ATTRIBUTE_NAME = re.compile(r"_(?!TWIST$).+|TEXCOORD_([2-9]|[1-9][0-9])|COLOR_[1-9][0-9]?")


def _validate_floats(value: object, name: str, shape: tuple[int, ...]) -> Floats:
    """A float32 copy of an array of this `shape`, in which -1 stands for any length."""
    array = inputs.finite(value, name)
    if array.ndim != len(shape) or any(want not in (-1, got) for want, got in zip(shape, array.shape, strict=True)):
        raise ValueError(f"{name} must have shape {str(shape).replace('-1', 'n')}, not {array.shape}")
    if np.abs(array).max(initial=0) > 1e30:
        raise ValueError(f"{name} must be smaller than 1e30")
    return array.astype(np.float32, order="C")


def _validate_indices(value: object, name: str, limit: int) -> np.ndarray:
    """A uint32 copy of an array of integers below `limit`."""
    array = np.asarray(value)
    if array.dtype.kind not in "iu":
        raise TypeError(f"{name} must be integers, not {array.dtype}")
    if array.size and not 0 <= array.min() <= array.max() < limit:
        outlier = array.min() if array.min() < 0 else array.max()
        raise ValueError(f"{name} must be from 0 to {limit - 1}, but holds {outlier}")
    return array.astype(np.uint32, order="C")


def _validate_extra_attribute(name: str, value: object, count: int) -> np.ndarray:
    """One of `Mesh.attributes`, for `count` vertices. Custom integers stay integers, since they may be IDs."""
    if not isinstance(name, str) or not EXTRA_ATTRIBUTE_NAME.fullmatch(name):
        raise ValueError(f'attributes must be named like "TEXCOORD_2", "COLOR_1" or "_YOUR_OWN", not {name!r}')
    array = np.array(value)
    array = array[:, None] if array.ndim == 1 else array
    floats = _validate_floats(array, name, (count, -1))
    widths = {"T": (2,), "C": (3, 4), "_": (1, 2, 3, 4, 9, 16)}[name[0]]
    if array.shape[1] not in widths:
        raise ValueError(f"{name} must have {' or '.join(map(str, widths))} columns, not {array.shape[1]}")
    return frozen(array if array.dtype.kind in "iu" and name[0] == "_" else floats)


def _bounding_spheres(points: Floats, counts: Floats) -> Floats:
    """A row of `(x, y, z, radius)` for each run of `counts` points. `points` has a row for each axis."""
    starts = counts.cumsum() - counts
    centres = (np.minimum.reduceat(points, starts, 1).astype(float) + np.maximum.reduceat(points, starts, 1)) / 2
    offsets = points - centres.repeat(counts, 1)
    return np.vstack([centres, np.sqrt(np.maximum.reduceat(np.einsum("ij,ij->j", offsets, offsets), starts))]).T


def _validate_morph_names(names: Iterable[str], morph_count: int) -> tuple[str, ...]:
    if isinstance(names, str):
        raise TypeError("morph_names must be a list of names, not one string")
    names = tuple(map(str, names))
    if not any(names) or not morph_count:
        return ("",) * morph_count
    if len(names) != morph_count:
        raise ValueError(f"there are {len(names)} morph_names, but {morph_count} morph targets")
    return names


def _validate_influences(joints: object, weights: object, count: int) -> tuple[np.ndarray, Floats]:
    """Joints and normalized skin weights for `count` vertices, in four or eight columns, heaviest first."""
    if joints is None or weights is None:
        raise ValueError("joints and weights must be given together")
    weights, joints = _validate_floats(weights, "weights", (count, -1)), np.asarray(joints)
    if joints.shape != weights.shape or not 1 <= weights.shape[1] <= MAX_INFLUENCES:
        raise ValueError(f"joints and weights must have one shape, with 1 to {MAX_INFLUENCES} columns")
    if weights.min() < 0:
        raise ValueError("weights must not be negative")
    weights[np.einsum("vj->v", weights) == 0, 0] = 1  # A vertex with no weight follows its first joint.
    joints = _validate_indices(np.where(weights > 0, joints, 0), "joints", 65536)
    if (weights[:, 1:] > weights[:, :-1]).any():
        order = np.argsort(-weights, 1, kind="stable")
        joints, weights = np.take_along_axis(joints, order, 1), np.take_along_axis(weights, order, 1)
    columns = MAX_INFLUENCES if weights[:, 4:].any() else 4
    used = min(columns, weights.shape[1])
    padded_joints, padded_weights = np.zeros((count, columns), np.uint16), np.zeros((count, columns), np.float32)
    padded_joints[:, :used], padded_weights[:, :used] = joints[:, :used], weights[:, :used]
    return padded_joints, padded_weights / padded_weights.sum(1, keepdims=True)


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Mesh:
    """Immutable vertices, joined into "triangles", "lines" or "points". Every array has a row for each vertex.

    Without `indices` the vertices are taken in order. Without `normals`, triangles are shaded flat. `colors` are
    sRGB. `t` is the fraction, 0 to 1, of its node's `twist` that each vertex gets. `joints` and `weights` have up to
    eight columns, and weights are scaled to sum to 1. `morph_positions` and `morph_normals` are the `(targets, n, 3)`
    offsets of the morph targets (blend shapes), and `morph_names` names them. `attributes` holds any other arrays,
    which are saved and not drawn, by their names in glTF: "TEXCOORD_2", "COLOR_1" (linear) or "_YOUR_OWN".
    """

    positions: Floats
    indices: np.ndarray
    _: KW_ONLY
    normals: Floats | None
    uvs: Floats | None
    uvs2: Floats | None
    colors: Floats | None
    tangents: Floats | None
    t: Floats | None
    joints: np.ndarray | None
    weights: Floats | None
    morph_positions: Floats | None
    morph_normals: Floats | None
    morph_names: tuple[str, ...]
    attributes: Mapping[str, np.ndarray]
    mode: str
    name: str
    extras: JsonValue
    #: What its file held that the engine does not use. Only that format's writer can read it.
    _kept: object

    def __init__(
        self,
        positions: ArrayLike,
        indices: ArrayLike | None = None,
        *,
        normals: ArrayLike | None = None,
        uvs: ArrayLike | None = None,
        uvs2: ArrayLike | None = None,
        colors: ArrayLike | None = None,
        tangents: ArrayLike | None = None,
        t: ArrayLike | None = None,
        joints: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        morph_positions: ArrayLike | None = None,
        morph_normals: ArrayLike | None = None,
        morph_names: Iterable[str] = (),
        attributes: Mapping[str, ArrayLike] | None = None,
        mode: str = "triangles",
        name: str = "",
        extras: object = None,
        _kept: object = None,
    ) -> None:
        fields = vars(self)
        corners = _INDICES_PER_PRIMITIVE[inputs.choice(mode, "mode", tuple(_INDICES_PER_PRIMITIVE))]
        fields["positions"] = _validate_floats(positions, "positions", (-1, 3))
        count = len(self.positions)
        indices = _validate_indices(np.arange(count) if indices is None else indices, "indices", count)
        if not indices.size or indices.size % corners:
            raise ValueError(f"{mode} need a positive multiple of {corners} indices, not {indices.size}")
        if colors is not None and np.shape(colors) == (count, 3):
            colors = np.column_stack([colors, np.ones(count)])
        for field, value, shape in (
            ("normals", normals, (count, 3)),
            ("uvs", uvs, (count, 2)),
            ("uvs2", uvs2, (count, 2)),
            ("tangents", tangents, (count, 4)),
            ("colors", colors, (count, 4)),
            ("t", t, (count,)),
            ("morph_positions", morph_positions, (-1, count, 3)),
            ("morph_normals", morph_normals, (-1, count, 3)),
        ):
            fields[field] = None if value is None else _validate_floats(value, field, shape)
        if self.colors is not None and not 0 <= self.colors.min() <= self.colors.max() <= 1:
            raise ValueError("colors must be from 0 to 1")
        if self.morph_normals is not None and (morph_positions is None or len(self.morph_normals) != self.morph_count):
            raise ValueError("morph_normals needs morph_positions of the same shape")
        if joints is not None or weights is not None:
            joints, weights = _validate_influences(joints, weights, count)
        if not isinstance(attributes, Mapping | None):
            raise TypeError(f"attributes must be a dict, not {type(attributes).__name__}")
        attributes = {key: _validate_extra_attribute(key, value, count) for key, value in (attributes or {}).items()}
        fields.update(indices=indices.reshape(-1, corners), joints=joints, weights=weights)
        fields["attributes"] = FrozenDict(attributes)
        fields["morph_names"] = _validate_morph_names(morph_names, self.morph_count)
        fields.update(mode=mode, name=str(name), extras=frozen_extras(extras), _kept=_kept)
        for value in fields.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __repr__(self) -> str:
        return f"<Mesh: {len(self.positions)} vertices, {len(self.indices)} {self.mode}>"

    @property
    def morph_count(self) -> int:
        """The number of morph targets."""
        return 0 if self.morph_positions is None else len(self.morph_positions)

    @cached_property
    def _bounds(self) -> tuple[Floats, Floats, Floats]:
        """The mesh's bounding sphere, one for each joint's vertices, and each morph target's largest offset.

        A sphere is `(x, y, z, radius)` in the mesh's space. A joint that moves no vertex has a radius of -1.
        """
        points = np.ascontiguousarray(self.positions.T)
        whole = _bounding_spheres(points, np.array([len(self.positions)]))[0]
        if self.t is not None:  # Twist rotates vertices about the origin, so the sphere must be centred there.
            whole = np.array([0, 0, 0, np.linalg.norm(self.positions, axis=1).max()], float)
        spheres = np.tile([0.0, 0, 0, -1], (0 if self.joints is None else int(self.joints.max()) + 1, 1))
        if self.joints is not None and self.weights is not None:
            used = np.flatnonzero(self.weights > 0)
            joints = self.joints.take(used)
            members = points.take(used[joints.argsort(kind="stable")] // self.joints.shape[1], 1)
            counts = np.bincount(joints, minlength=len(spheres))
            spheres[counts > 0] = _bounding_spheres(members, counts[counts > 0]) if self.t is None else whole
        offsets = np.zeros((0, 1, 3)) if self.morph_positions is None else self.morph_positions
        return whole, spheres, np.sqrt(np.einsum("tvc,tvc->tv", offsets, offsets, dtype=float).max(-1))

    def transformed(
        self, position: ArrayLike = (0, 0, 0), rotation: RotationLike = IDENTITY, scale: ArrayLike = 1.0
    ) -> "Mesh":
        """A copy that is scaled, then rotated, then translated."""
        q, factors = inputs.one_rotation(rotation, "rotation"), np.broadcast_to(inputs.finite(scale, "scale"), 3)
        if not factors.all():
            raise ValueError("scale must not be zero")
        changes = {"positions": rotate(q, self.positions * factors) + inputs.one_vector(position, "position")}
        if self.normals is not None:
            lengths = np.linalg.norm(self.normals / factors, axis=1, keepdims=True).clip(min=1e-30)
            changes["normals"] = rotate(q, self.normals / factors / lengths)
            if self.morph_normals is not None:
                changes["morph_normals"] = rotate(q, self.morph_normals / factors / lengths)
        if self.tangents is not None:
            handedness = self.tangents[:, 3] * np.sign(factors.prod())
            changes["tangents"] = np.column_stack([rotate(q, self.tangents[:, :3] * factors), handedness])
        if self.morph_positions is not None:
            changes["morph_positions"] = rotate(q, self.morph_positions * factors)
        # A mirroring scale would turn the triangles inside out, so it reverses their winding too.
        return replace(self, indices=self.indices[:, :: int(np.sign(factors.prod()))], **changes)

    def painted(self, color: Color) -> "Mesh":
        """A copy with every vertex in one colour."""
        return replace(self, colors=np.tile(rgba(color), (len(self.positions), 1)))

    def faceted(self) -> "Mesh":
        """A flat-shaded copy, in which each triangle has its own vertices and its own normal."""
        if self.mode != "triangles":
            raise ValueError(f"only triangles have faces, and this mesh is {self.mode}")
        corners, fields = self.indices.ravel(), vars(self)
        changes = {name: fields[name][corners] for name in _VERTEX_FIELDS if fields[name] is not None}
        a, b, c = self.positions[self.indices].astype(float).swapaxes(0, 1)
        normals = np.cross(b - a, c - a)
        changes["normals"] = np.repeat(normals / np.linalg.norm(normals, axis=1, keepdims=True).clip(min=1e-300), 3, 0)
        changes["morph_positions"] = fields["morph_positions"][:, corners] if self.morph_count else None
        changes["attributes"] = {name: values[corners] for name, values in self.attributes.items()}
        return replace(self, indices=np.arange(len(corners)), morph_normals=None, **changes)

    @staticmethod
    def merge(meshes: Sequence["Mesh"]) -> "Mesh":
        """One mesh from several. Colours default to white; any other attribute is kept only if all have it."""
        if len({mesh.mode for mesh in meshes}) != 1:
            raise ValueError("merge needs at least one mesh, and all of one mode")
        if any(mesh.colors is not None for mesh in meshes):
            meshes = [mesh.painted((1, 1, 1)) if mesh.colors is None else mesh for mesh in meshes]
        joined = {}
        for name in (*_VERTEX_FIELDS, *_MORPH_FIELDS):
            arrays = [getattr(mesh, name) for mesh in meshes]
            if all(array is not None for array in arrays):
                if name in ("joints", "weights"):
                    arrays = [np.pad(array, ((0, 0), (0, MAX_INFLUENCES - array.shape[1]))) for array in arrays]
                joined[name] = np.concatenate(arrays, axis=int(name in _MORPH_FIELDS))
        shared = [name for name in meshes[0].attributes if all(name in mesh.attributes for mesh in meshes)]
        attributes = {name: np.concatenate([mesh.attributes[name] for mesh in meshes]) for name in shared}
        morph_names = next((mesh.morph_names for mesh in meshes if any(mesh.morph_names)), ())
        starts = np.cumsum([0, *(len(mesh.positions) for mesh in meshes[:-1])])
        indices = np.concatenate([mesh.indices + start for mesh, start in zip(meshes, starts, strict=True)])
        return Mesh(
            indices=indices, mode=meshes[0].mode, name="", morph_names=morph_names, attributes=attributes, **joined
        )
