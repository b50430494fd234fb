"""Layer elements: a geometry's normals, texture coordinates, colours and material indices.

An element's mapping mode says what it has a value for: each corner (polygon vertex), each control point, each polygon,
or the whole geometry. Its reference mode says whether the values are listed directly or through indices.
"""

from typing import NamedTuple

import numpy as np

from .records import Records
from .tables import hash_name
from .triangulation import Polygons

#: The hashes of the mapping modes. That for control points has three spellings.
_BY_CORNER, _BY_POLYGON, _ALL_SAME = hash_name("ByPolygonVertex"), hash_name("ByPolygon"), hash_name("AllSame")
_BY_POINT = hash_name("ByVertice"), hash_name("ByVertex"), hash_name("ByControlPoint")
#: The hashes of the reference modes that use indices.
_INDEXED = hash_name("IndexToDirect"), hash_name("Index")


class Attribute(NamedTuple):
    """A vertex attribute. Corner `k` has the value `values[indices[k]]`."""

    values: np.ndarray
    indices: np.ndarray


def _mapping_mode(records: Records, element: int) -> int:
    return int(records.hashes(records.child(element, "MappingInformationType"), 0))


def read_attribute(
    records: Records, element: int, values_name: str, indices_name: str, width: int, polygons: Polygons
) -> Attribute | None:
    """A layer element whose values have `width` components. None if it is missing or empty, or its mode is unknown."""
    values, mapping = records.array(records.child(element, values_name), np.float32), _mapping_mode(records, element)
    values = values[: len(values) - len(values) % width].reshape(-1, width)
    if not len(values):
        return None
    if mapping == _BY_CORNER:
        indices = np.arange(len(polygons.points))
    elif mapping in _BY_POINT:
        indices = polygons.points
    elif mapping in (_BY_POLYGON, _ALL_SAME):
        indices = np.arange(len(polygons.sizes)).repeat(polygons.sizes) * (mapping == _BY_POLYGON)
    else:
        return None
    if records.hashes(records.child(element, "ReferenceInformationType"), 0) in _INDEXED:
        stored = records.array(records.child(element, indices_name), np.int64)
        # Some exporters write an index for each corner, but call the mode ByPolygon.
        if len(stored) == len(indices) and mapping in (_BY_CORNER, _BY_POLYGON):
            indices = stored
        elif len(stored):
            indices = np.append(stored, -1).take(indices, mode="clip")
    # A face that has no values has the index -1. It gets zeros or, for a colour, white.
    if indices.min() < 0 or indices.max() >= len(values):
        indices = np.where((indices < 0) | (indices >= len(values)), len(values), indices)
        values = np.vstack([values, np.full(width, width == 4, np.float32)])
    if not np.isfinite(values).all():
        values = np.where(np.isfinite(values), values, 0)
    return Attribute(values, indices)


def read_material_slots(records: Records, geometry: int, polygon_count: int) -> np.ndarray:
    """For each polygon, its index into its node's list of materials."""
    element = records.child(geometry, "LayerElementMaterial")
    slots = records.array(records.child(element, "Materials"), np.int64)
    if not len(slots):
        return np.zeros(polygon_count, np.int64)
    return slots.take(np.arange(polygon_count) * (_mapping_mode(records, element) != _ALL_SAME), mode="clip")
