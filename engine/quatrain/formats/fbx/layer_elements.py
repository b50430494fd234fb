"""What a mesh holds for each corner or polygon: normals, texture coordinates, colours and materials."""

from typing import NamedTuple

import numpy as np

from ...math.inputs import Floats
from .records import Records
from .tables import code
from .triangulation import Polygons

_BY_CORNER, _BY_POLYGON, _SAME = code("ByPolygonVertex"), code("ByPolygon"), code("AllSame")
_BY_POINT = code("ByVertice"), code("ByVertex"), code("ByControlPoint")
_INDEXED = code("IndexToDirect"), code("Index")


class Attribute(NamedTuple):
    """Corner `k` has the value `values[rows[k]]`."""

    values: Floats
    rows: Floats


def _mapping(records: Records, layer: int) -> int:
    return int(records.codes(records.child(layer, "MappingInformationType"), 0))


def read_attribute(
    records: Records, layer: int, names: tuple[str, str], width: int, polygons: Polygons
) -> Attribute | None:
    """A layer's values, from the arrays with these two `names`: the values, and their indices if they have any."""
    if layer < 0:
        return None
    values, mapping = records.array(records.child(layer, names[0]), np.float32), _mapping(records, layer)
    values = values[: len(values) - len(values) % width].reshape(-1, width)
    if mapping == _BY_CORNER:
        rows = np.arange(len(polygons.points))
    elif mapping in _BY_POINT:
        rows = polygons.points
    elif mapping in (_BY_POLYGON, _SAME):
        rows = polygons.owners() * (mapping == _BY_POLYGON)
    else:
        return None
    if not len(values):
        return None
    if records.codes(records.child(layer, "ReferenceInformationType"), 0) in _INDEXED:
        indices = records.array(records.child(layer, names[1]), np.int64)
        # Some exporters label indices for each corner as being for each polygon.
        whole = len(indices) == len(rows) and mapping in (_BY_CORNER, _BY_POLYGON)
        rows = indices if whole else np.append(indices, -1).take(rows, mode="clip") if len(indices) else rows
    if rows.min() < 0 or rows.max() >= len(values):  # A face with no coordinates has the index -1.
        rows = np.where((rows < 0) | (rows >= len(values)), len(values), rows)
        values = np.vstack([values, np.full(width, width == 4, np.float32)])
    if not np.isfinite(values).all():
        values = np.where(np.isfinite(values), values, 0)
    return Attribute(values, rows)


def material_slots(records: Records, geometry: int, count: int) -> Floats:
    """For each of `count` polygons, which of its node's materials it has."""
    layer = records.child(geometry, "LayerElementMaterial")
    slots = records.array(records.child(layer, "Materials"), np.int64)
    if not len(slots):
        return np.zeros(count, np.int64)
    return slots.take(np.arange(count) * (_mapping(records, layer) != _SAME), mode="clip")
