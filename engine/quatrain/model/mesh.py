"""Vertex data."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..extras import FrozenDict, frozen_extras
from ..math import inputs
from ..math.arrays.rotation import rotate
from ..math.formulas.algebra import IDENTITY
from ..math.inputs import Floats, RotationLike
from .colors import Color, rgba

CORNERS = {"triangles": 3, "lines": 2, "points": 1}
MAX_INFLUENCES = 8
_WIDTHS = {"normals": 3, "uvs": 2, "uvs2": 2, "tangents": 4, "colors": 4}
PER_VERTEX = ("positions", *_WIDTHS, "t", "joints", "weights")
_MORPHS = ("morph_positions", "morph_normals")
EXTRA_ATTRIBUTE_NAME = re.compile(r"_(?!TWIST$).+|TEXCOORD_([2-9]|[1-9][0-9])|COLOR_[1-9][0-9]?")


def _floats(value: Any, name: str, shape: tuple[int, ...]) -> Floats:
    array = inputs.finite(value, name)
    if array.ndim != len(shape) or any(want not in (-1, got) for want, got in zip(shape, array.shape, strict=True)):
        raise ValueError(f"{name} must have shape {str(shape).replace('-1', 'n')}, not {array.shape}")
    if np.abs(array).max(initial=0) > 1e30:
        raise ValueError(f"{name} must be smaller than 1e30")
    return array.astype(np.float32, order="C")


def _integers(value: Any, name: str, limit: int) -> Floats:
    array = np.asarray(value)
    if array.dtype.kind not in "iu":
        raise TypeError(f"{name} must be integers, not {array.dtype}")
    if array.size and not 0 <= array.min() <= array.max() < limit:
        raise ValueError(
            f"{name} must be from 0 to {limit - 1}, but holds {array.min() if array.min() < 0 else array.max()}"
        )
    return array.astype(np.uint32, order="C")


def _further(name: str, value: Any, count: int) -> Floats:
    """One of `Mesh.attributes`. Integers stay integers, as they may be labels."""
    if not isinstance(name, str) or not EXTRA_ATTRIBUTE_NAME.fullmatch(name):
        raise ValueError(f'attributes must be named like "TEXCOORD_2", "COLOR_1" or "_YOUR_OWN", not {name!r}')
    array = np.array(value)
    array = array[:, None] if array.ndim == 1 else array
    floats = _floats(array, name, (count, -1))
    widths = {"T": (2,), "C": (3, 4), "_": (1, 2, 3, 4, 9, 16)}[name[0]]
    if array.shape[1] not in widths:
        raise ValueError(f"{name} must have {' or '.join(map(str, widths))} columns, not {array.shape[1]}")
    array = array if array.dtype.kind in "iu" and name[0] == "_" else floats
    array.flags.writeable = False
    return array


def _spheres(points: Floats, counts: Floats) -> Floats:
    """A centre and a radius for each run of `counts` points. `points` has a row for each axis."""
    starts = counts.cumsum() - counts
    centres = (np.minimum.reduceat(points, starts, 1).astype(float) + np.maximum.reduceat(points, starts, 1)) / 2
    offsets = points - centres.repeat(counts, 1)
    return np.vstack([centres, np.sqrt(np.maximum.reduceat(np.einsum("ij,ij->j", offsets, offsets), starts))]).T


@dataclass(frozen=True, eq=False, repr=False)
class Mesh:
    """Immutable vertices, joined into "triangles", "lines" or "points". Every array has one row a vertex.

    Without `indices` the vertices are taken in order. Without `normals`, triangles are shaded flat. `colors` are
    sRGB. `t` is each vertex's share, 0 to 1, of its node's `twist`. `joints` and `weights` have up to eight
    columns, and weights are scaled to sum to 1. `morph_positions` and `morph_normals` are `(targets, n, 3)` offsets,
    and `morph_names` names the targets. `attributes` holds further arrays, which are saved and not drawn, by their
    names in glTF: "TEXCOORD_2", "COLOR_1" (linear) or "_YOUR_OWN".
    """

    positions: Any
    indices: Any = None
    _: KW_ONLY
    normals: Any = None
    uvs: Any = None
    uvs2: Any = None
    colors: Any = None
    tangents: Any = None
    t: Any = None
    joints: Any = None
    weights: Any = None
    morph_positions: Any = None
    morph_normals: Any = None
    morph_names: Sequence[str] = ()
    attributes: Any = None
    mode: str = "triangles"
    name: str = ""
    extras: Any = None
    _kept: Any = None  # What its file held besides, which only that format's writer understands.

    def __post_init__(self) -> None:
        own, corners = vars(self), CORNERS[inputs.choice(self.mode, "mode", tuple(CORNERS))]
        own["positions"] = _floats(self.positions, "positions", (-1, 3))
        count = len(self.positions)
        indices = _integers(np.arange(count) if self.indices is None else self.indices, "indices", count)
        if not indices.size or indices.size % corners:
            raise ValueError(f"{self.mode} need a positive multiple of {corners} indices, not {indices.size}")
        own["indices"] = indices.reshape(-1, corners)
        if np.shape(self.colors) == (count, 3):
            own["colors"] = np.column_stack([self.colors, np.ones(count)])
        shapes: dict[str, tuple[int, ...]] = {name: (count, width) for name, width in _WIDTHS.items()}
        for name, shape in {**shapes, "t": (count,), **dict.fromkeys(_MORPHS, (-1, count, 3))}.items():
            own[name] = None if own[name] is None else _floats(own[name], name, shape)
        if self.colors is not None and not 0 <= self.colors.min() <= self.colors.max() <= 1:
            raise ValueError("colors must be from 0 to 1")
        if self.morph_normals is not None and np.shape(self.morph_positions) != self.morph_normals.shape:
            raise ValueError("morph_normals needs morph_positions of the same shape")
        if self.joints is not None or self.weights is not None:
            own["joints"], own["weights"] = self._influences()
        if not isinstance(self.attributes, Mapping | None):
            raise TypeError(f"attributes must be a dict, not {type(self.attributes).__name__}")
        further = {name: _further(name, value, count) for name, value in (self.attributes or {}).items()}
        own.update(attributes=FrozenDict(further), morph_names=self._names())
        own.update(name=str(self.name), extras=frozen_extras(self.extras))
        for value in own.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def _names(self) -> tuple[str, ...]:
        if isinstance(self.morph_names, str):
            raise TypeError("morph_names must be a list of names, not one string")
        names = tuple(map(str, self.morph_names))
        if not any(names) or not self.morph_count:
            return ("",) * self.morph_count
        if len(names) != self.morph_count:
            raise ValueError(f"there are {len(names)} morph_names, but {self.morph_count} morph targets")
        return names

    def _influences(self) -> tuple[Floats, Floats]:
        """Joints and weights in four or eight columns, heaviest first."""
        if self.joints is None or self.weights is None:
            raise ValueError("joints and weights must be given together")
        weights, joints = _floats(self.weights, "weights", (len(self.positions), -1)), np.asarray(self.joints)
        if joints.shape != weights.shape or not 1 <= weights.shape[1] <= MAX_INFLUENCES:
            raise ValueError(f"joints and weights must have one shape, with 1 to {MAX_INFLUENCES} columns")
        if weights.min() < 0:
            raise ValueError("weights must not be negative")
        weights[np.einsum("vj->v", weights) == 0, 0] = 1
        joints = _integers(np.where(weights > 0, joints, 0), "joints", 65536)
        if (weights[:, 1:] > weights[:, :-1]).any():
            order = np.argsort(-weights, 1, kind="stable")
            joints, weights = np.take_along_axis(joints, order, 1), np.take_along_axis(weights, order, 1)
        columns = MAX_INFLUENCES if weights[:, 4:].any() else 4
        given = min(columns, weights.shape[1])
        kept, shares = np.zeros((len(joints), columns), np.uint16), np.zeros((len(joints), columns), np.float32)
        kept[:, :given], shares[:, :given] = joints[:, :given], weights[:, :given]
        return kept, shares / shares.sum(1, keepdims=True)

    def __repr__(self) -> str:
        return f"<Mesh: {len(self.positions)} vertices, {len(self.indices)} {self.mode}>"

    @property
    def morph_count(self) -> int:
        """The number of morph targets."""
        return 0 if self.morph_positions is None else len(self.morph_positions)

    @cached_property
    def _bounds(self) -> tuple[Floats, Floats, Floats]:
        """A sphere round it all; one round each joint's vertices (radius -1 if none); each morph's reach."""
        points = np.ascontiguousarray(self.positions.T)
        whole = _spheres(points, np.array([len(self.positions)]))[0]
        if self.t is not None:
            whole = np.array([0, 0, 0, np.linalg.norm(self.positions, axis=1).max()], float)
        spheres = np.tile([0.0, 0, 0, -1], (0 if self.joints is None else int(self.joints.max()) + 1, 1))
        if self.joints is not None:
            used = np.flatnonzero(self.weights > 0)
            joints = self.joints.take(used)
            members = points.take(used[joints.argsort(kind="stable")] // self.joints.shape[1], 1)
            counts = np.bincount(joints, minlength=len(spheres))
            spheres[counts > 0] = _spheres(members, counts[counts > 0]) if self.t is None else whole
        offsets = np.zeros((0, 1, 3)) if self.morph_positions is None else self.morph_positions
        return whole, spheres, np.sqrt(np.einsum("tvc,tvc->tv", offsets, offsets, dtype=float).max(-1))

    def transformed(
        self, position: ArrayLike = (0, 0, 0), rotation: RotationLike = IDENTITY, scale: ArrayLike = 1.0
    ) -> "Mesh":
        """A copy that is scaled, then rotated, then moved."""
        q, size = inputs.one_rotation(rotation, "rotation"), np.broadcast_to(inputs.finite(scale, "scale"), 3)
        if not size.all():
            raise ValueError("scale must not be zero")
        changes = {"positions": rotate(q, self.positions * size) + inputs.one_vector(position, "position")}
        if self.normals is not None:
            lengths = np.linalg.norm(self.normals / size, axis=1, keepdims=True).clip(min=1e-30)
            changes["normals"] = rotate(q, self.normals / size / lengths)
            if self.morph_normals is not None:
                changes["morph_normals"] = rotate(q, self.morph_normals / size / lengths)
        if self.tangents is not None:
            handedness = self.tangents[:, 3] * np.sign(size.prod())
            changes["tangents"] = np.column_stack([rotate(q, self.tangents[:, :3] * size), handedness])
        if self.morph_positions is not None:
            changes["morph_positions"] = rotate(q, self.morph_positions * size)
        return replace(self, indices=self.indices[:, :: int(np.sign(size.prod()))], **changes)

    def painted(self, color: Color) -> "Mesh":
        """A copy with every vertex in one colour."""
        return replace(self, colors=np.tile(rgba(color), (len(self.positions), 1)))

    def faceted(self) -> "Mesh":
        """A copy in which each triangle has vertices of its own, and its own normal."""
        if self.mode != "triangles":
            raise ValueError(f"only triangles have faces, and this mesh is {self.mode}")
        corners, own = self.indices.ravel(), vars(self)
        changes = {name: own[name][corners] for name in PER_VERTEX if own[name] is not None}
        a, b, c = self.positions[self.indices].astype(float).swapaxes(0, 1)
        normals = np.cross(b - a, c - a)
        changes["normals"] = np.repeat(normals / np.linalg.norm(normals, axis=1, keepdims=True).clip(min=1e-300), 3, 0)
        changes["morph_positions"] = self.morph_positions[:, corners] if self.morph_count else None
        changes["attributes"] = {name: values[corners] for name, values in self.attributes.items()}
        return replace(self, indices=None, morph_normals=None, **changes)

    @staticmethod
    def merge(meshes: Sequence["Mesh"]) -> "Mesh":
        """One mesh from several. Colours default to white; any other attribute is kept only if all have it."""
        if len({mesh.mode for mesh in meshes}) != 1:
            raise ValueError("merge needs at least one mesh, and all of one mode")
        if any(mesh.colors is not None for mesh in meshes):
            meshes = [mesh.painted((1, 1, 1)) if mesh.colors is None else mesh for mesh in meshes]
        joined: dict[str, Any] = {}
        for name in (*PER_VERTEX, *_MORPHS):
            arrays = [getattr(mesh, name) for mesh in meshes]
            if all(array is not None for array in arrays):
                if name in ("joints", "weights"):
                    arrays = [np.pad(array, ((0, 0), (0, MAX_INFLUENCES - array.shape[1]))) for array in arrays]
                joined[name] = np.concatenate(arrays, axis=int(name in _MORPHS))
        shared = [name for name in meshes[0].attributes if all(name in mesh.attributes for mesh in meshes)]
        joined["attributes"] = {name: np.concatenate([mesh.attributes[name] for mesh in meshes]) for name in shared}
        joined["morph_names"] = next((mesh.morph_names for mesh in meshes if any(mesh.morph_names)), ())
        starts = np.cumsum([0, *(len(mesh.positions) for mesh in meshes[:-1])])
        indices = np.concatenate([mesh.indices + start for mesh, start in zip(meshes, starts, strict=True)])
        return Mesh(indices=indices, mode=meshes[0].mode, **joined)
