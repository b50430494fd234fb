"""Attitude conventions: which columns hold the rotation, their component order or Euler order, and the angle unit.

A wrong order gives motion that looks plausible, so none is guessed: an ambiguous log raises `AmbiguousLog`.
"""

from dataclasses import dataclass

import numpy as np

from ...math.arrays.euler import from_euler
from .columns import ColumnSet, find_euler_angles, find_quaternions
from .headers import Column
from .loggers import Logger
from .options import AmbiguousLog, LogOptions, option_hint
from .table import Table


@dataclass(frozen=True)
class RotationFormat:
    """How a log stores its rotations."""

    columns: tuple[Column, ...]  # as x, y, z, w, or else in the sequence of `euler_order`
    euler_order: str | None = None  # None for quaternions
    angle_unit: str | None = None  # "degrees" or "radians"; None for quaternions, or until it is inferred
    alternatives: tuple[ColumnSet, ...] = ()  # other sets of columns that matched equally well

    def to_quaternions(self, values: np.ndarray) -> np.ndarray:
        """`(rows, 4)` quaternions from the `(columns, rows)` values."""
        if self.euler_order is None:
            return values.T
        return from_euler(self.euler_order, values.T, degrees=self.angle_unit == "degrees")

    def __str__(self) -> str:
        pairs = sorted(zip(self.columns, self.euler_order or "xyzw", strict=True))
        listed = ", ".join(f"{component} = {column}" for column, component in pairs)
        return f"{self.euler_order} Euler angles in {self.angle_unit}: {listed}" if self.euler_order else listed


def _find_unit_length_runs(table: Table) -> list[ColumnSet]:
    """Runs of four adjacent columns whose rows have length 1, whatever their headers. Only the best fits are kept."""
    runs = []
    for first in range(min(len(table.columns), 64) - 3):
        columns = table.columns[first : first + 4]
        lengths = np.linalg.norm(table.sample_values(columns), axis=1)
        errors = np.abs(lengths[lengths > 0] - 1)
        if len(errors) and np.median(errors) < 0.01:
            runs.append((np.mean(np.minimum(errors, 0.01)), ColumnSet(tuple(columns), None)))
    least = min((error for error, _ in runs), default=0)
    return [run for error, run in runs if error <= 2 * least + 1e-9]


def _find_without_headers(table: Table, options: LogOptions) -> list[ColumnSet]:
    """The rotation's columns when no header identifies them. The table must allow only one choice."""
    example = option_hint("columns", "time,qw,qx,qy,qz")
    if options.euler_order and not options.quaternion_order:
        if len(table.columns) <= 4:
            return [ColumnSet(tuple(table.columns[-3:]), None)]
        raise AmbiguousLog(f"the columns of the angles are unknown: give {option_hint('columns', 'time,rx,ry,rz')}")
    runs = _find_unit_length_runs(table)
    if not options.quaternion_order:  # Columns that name an axis but form no quaternion hold something else.
        runs = [run for run in runs if not any(column.has_any("w x y z") for column in run.columns)]
    if len(runs) == 1:
        return runs
    if options.quaternion_order and len(table.columns) in (4, 5):
        return [ColumnSet(tuple(table.columns[-4:]), None)]
    if runs:
        raise AmbiguousLog(f"the component order and the quaternion's columns are unknown: name them, as in {example}")
    headers = ", ".join(map(str, table.columns[:12])) + ", ..." * (len(table.columns) > 12)
    raise AmbiguousLog(f"no quaternion or Euler angles were found among {headers}: name the columns, as in {example}")


def _find_candidates(table: Table, options: LogOptions, given: dict[str, Column]) -> list[ColumnSet]:
    """The user's columns, or else the best matches. Quaternions beat Euler angles, unless they are all zeros."""
    for roles in ("qx", "qy", "qz", "qw"), ("rx", "ry", "rz"), ("roll", "pitch", "yaw"):
        if roles[0] in given:
            return [ColumnSet(tuple(given[role] for role in roles), "xyzw"[: len(roles)], "roll" in roles)]
    quaternions, angles = find_quaternions(table.columns), find_euler_angles(table.columns)
    if options.euler_order and not options.quaternion_order:
        return angles or quaternions or _find_without_headers(table, options)
    nonzero = [[found for found in sets if table.sample_values(found.columns).any()] for sets in (quaternions, angles)]
    return nonzero[0] or nonzero[1] or quaternions or angles or _find_without_headers(table, options)


def _in_xyzw_order(found: ColumnSet, options: LogOptions, logger: Logger) -> tuple[Column, ...]:
    """A quaternion's columns as x, y, z, w. The user's order beats the headers', which beats the logger's."""
    columns = found.columns
    if options.quaternion_order:
        order = options.quaternion_order.lower()
        columns = tuple(sorted(columns)) if found.components else columns
    elif found.components:
        order = found.components
    elif logger.quaternion_order and columns[0].has_any("q quat"):
        order = logger.quaternion_order
    else:
        hint = option_hint("quaternion_order", "wxyz")
        raise AmbiguousLog(f'the component order of {found} is unknown: give {hint} or "xyzw"')
    return tuple(columns[order.index(component)] for component in "xyzw")


def _stated_angle_unit(table: Table, columns: tuple[Column, ...], options: LogOptions, logger: Logger) -> str | None:
    """The unit that the user gives, or else the headers, the comments or the logger's preset."""
    stated = {column.unit for column in columns} & {"degrees", "radians"}
    if len(stated) > 1 and not options.angle_unit:
        hint = option_hint("angle_unit", "degrees")
        raise AmbiguousLog(f"the angles are in different units: if one is meant, give {hint}")
    stated = stated or {unit for unit in ("degrees", "radians") if unit in " ".join(table.comments).lower()}
    return options.angle_unit or (stated.pop() if len(stated) == 1 else logger.angle_unit)


def detect_rotation_format(
    table: Table, options: LogOptions, logger: Logger, given: dict[str, Column]
) -> RotationFormat:
    """How the log stores rotations. If nothing states the angles' unit, it is left for `infer_angle_unit`."""
    found, *others = _find_candidates(table, options, given)
    if len(found.columns) == 4:
        return RotationFormat(_in_xyzw_order(found, options, logger), alternatives=tuple(others))
    order = options.euler_order or logger.euler_order or ("ZYX" if found.is_roll_pitch_yaw else None)
    if order is None:
        hint = option_hint("euler_order", "ZYX")
        raise AmbiguousLog(f"the order of the Euler angles {found} is unknown: give {hint}")
    axes = logger.roll_pitch_yaw_axes if found.is_roll_pitch_yaw else found.components
    if axes is None:
        columns = found.columns
    elif order[0] == order[2]:  # An order such as ZXZ repeats an axis, so the headers' axes cannot be meant.
        columns = tuple(sorted(found.columns))
    else:
        columns = tuple(found.columns[axes.index(axis)] for axis in order.lower())
    return RotationFormat(columns, order, _stated_angle_unit(table, columns, options, logger), tuple(others))


def infer_angle_unit(angles: np.ndarray) -> str:
    """The unit of `(3, rows)` angles: degrees if they are too large for radians, or radians if they wrap by 2π."""
    largest = np.abs(angles).max(1)
    # The first and last angles may be radians that were unwrapped over a few revolutions, so they get more room.
    if largest[1] > 2 * np.pi or largest.max() > 8 * np.pi:
        return "degrees"
    steps = np.abs(np.diff(angles))
    wraps = np.abs(steps - 2 * np.pi) < 0.3
    if largest.max() <= 2 * np.pi + 1e-3 and wraps.any() and (steps[~wraps] < 0.5).mean() > 0.95:
        return "radians"
    raise AmbiguousLog(f'the angle unit is unknown: give {option_hint("angle_unit", "degrees")} or "radians"')
