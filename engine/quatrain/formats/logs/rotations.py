"""Which columns hold a log's rotations, in what order and unit. Nothing here is guessed."""

from dataclasses import dataclass

import numpy as np

from ...math.arrays.euler import from_euler
from ...math.inputs import Floats
from . import columns
from .columns import Columns
from .headers import Name
from .loggers import Logger
from .options import LogOptions, hint
from .table import Table


class Untold(Exception):
    """Something that the log does not say. The message names the option that settles it."""


@dataclass(frozen=True)
class Rotations:
    """Columns in x, y, z, w order, or else in the sequence of `euler_order`. `others` could have served as well."""

    names: tuple[Name, ...]
    euler_order: str | None = None
    unit: str | None = None
    others: tuple[Columns, ...] = ()

    def __str__(self) -> str:
        parts = self.euler_order or "xyzw"
        pairs = sorted(zip(parts, self.names, strict=True), key=lambda pair: pair[1].index)
        listed = ", ".join(f"{part} = {name}" for part, name in pairs)
        return f"{self.euler_order} Euler angles in {self.unit}: {listed}" if self.euler_order else listed


def _unit_runs(table: Table) -> list[Columns]:
    """Four neighbouring columns whose rows have length 1, whatever they are called."""
    runs = []
    for first in range(min(len(table.names), 64) - 3):
        names = table.names[first : first + 4]
        lengths = np.linalg.norm(table.sampled(names), axis=1)
        lengths = lengths[lengths > 0]
        if len(lengths) and np.median(np.abs(lengths - 1)) < 0.01:
            runs.append((np.mean(np.minimum(np.abs(lengths - 1), 0.01)), Columns(tuple(names), None)))
    least = min((error for error, _ in runs), default=0)
    return [run for error, run in runs if error <= 2 * least + 1e-9]


def _nameless(table: Table, options: LogOptions) -> list[Columns]:
    """Where no name tells, only a table that can be read in just one way will do."""
    example = hint("columns", "time,qw,qx,qy,qz")
    if options.euler_order and not options.quaternion_order:
        if len(table.names) <= 4:
            return [Columns(tuple(table.names[-3:]), None)]
        raise Untold(f"the columns of the angles cannot be told: give {hint('columns', 'time,rx,ry,rz')}")
    runs = _unit_runs(table)
    if not options.quaternion_order:  # Columns that name an axis, but make no whole set, are something else.
        runs = [run for run in runs if not any(name.has("w x y z") for name in run.names)]
    if len(runs) == 1:
        return runs
    if options.quaternion_order and len(table.names) in (4, 5):
        return [Columns(tuple(table.names[-4:]), None)]
    if runs:
        raise Untold(f"the component order and the quaternion's columns cannot be told: name them, as in {example}")
    headings = ", ".join(map(str, table.names[:12])) + ", ..." * (len(table.names) > 12)
    raise Untold(f"no quaternion or Euler angles were found among {headings}: name the columns, as in {example}")


def _candidates(table: Table, options: LogOptions, given: dict[str, Name]) -> list[Columns]:
    for roles, parts in (("qx", "qy", "qz", "qw"), "xyzw"), (("rx", "ry", "rz"), "xyz"), (_NAUTICAL, "xyz"):
        if roles[0] in given:
            return [Columns(tuple(given[role] for role in roles), parts, nautical=roles is _NAUTICAL)]
    quaternions, angles = columns.quaternions(table.names), columns.angles(table.names)
    filled = [[found for found in kind if table.sampled(found.names).any()] for kind in (quaternions, angles)]
    if options.euler_order and not options.quaternion_order:
        return angles or quaternions or _nameless(table, options)
    return filled[0] or filled[1] or quaternions or angles or _nameless(table, options)


_NAUTICAL = ("roll", "pitch", "yaw")


def _quaternion(found: Columns, options: LogOptions, logger: Logger) -> tuple[Name, ...]:
    names = found.names
    if options.quaternion_order:
        order = options.quaternion_order.lower()
        names = tuple(sorted(names, key=lambda name: name.index)) if found.parts else names
    elif found.parts:
        order = found.parts
    elif logger.quaternion_order and names[0].has("q quat"):
        order = logger.quaternion_order
    else:
        raise Untold(
            f'the component order of {found} cannot be told: give {hint("quaternion_order", "wxyz")} or "xyzw"'
        )
    return tuple(names[order.index(part)] for part in "xyzw")


def _angle_unit(table: Table, names: tuple[Name, ...], options: LogOptions, logger: Logger) -> str | None:
    stated = {name.unit for name in names} & {"degrees", "radians"}
    if len(stated) > 1 and not options.angle_unit:
        raise Untold(f"the angles are in different units: if one is meant, give {hint('angle_unit', 'degrees')}")
    if not stated:
        comments = " ".join(table.preamble[: (table.header_line or len(table.preamble) + 1) - 1]).lower()
        stated = {unit for unit in ("degrees", "radians") if unit in comments}
    return options.angle_unit or (stated.pop() if len(stated) == 1 else logger.angle_unit)


def choose_rotations(table: Table, options: LogOptions, logger: Logger, given: dict[str, Name]) -> Rotations:
    """The rotation's columns. The angles' unit may be left for `quaternions_of` to tell from their values."""
    found, *others = _candidates(table, options, given)
    if len(found.names) == 4:
        return Rotations(_quaternion(found, options, logger), others=tuple(others))
    order = options.euler_order or logger.euler_order or ("ZYX" if found.nautical else None)
    if order is None:
        raise Untold(f"the order of the Euler angles {found} cannot be told: give {hint('euler_order', 'ZYX')}")
    parts = logger.turns if found.nautical else found.parts
    if parts is None:
        names = found.names
    elif order[0] == order[2]:  # One axis comes twice, so the names' axes cannot be meant.
        names = tuple(sorted(found.names, key=lambda name: name.index))
    else:
        names = tuple(found.names[parts.index(axis)] for axis in order.lower())
    return Rotations(names, order, _angle_unit(table, names, options, logger), tuple(others))


def unit_of_angles(angles: Floats) -> str:
    """The unit of `(3, rows)` angles, if they are too large for radians, or wrap round as only radians do."""
    sizes = np.abs(angles).max(1)
    if sizes[1] > 2 * np.pi or sizes.max() > 8 * np.pi:  # The outer two may have been unwrapped through a few turns.
        return "degrees"
    jumps = np.abs(np.diff(angles))
    wraps = np.abs(jumps - 2 * np.pi) < 0.3
    if sizes.max() <= 2 * np.pi + 1e-3 and wraps.any() and (jumps[~wraps] < 0.5).mean() > 0.95:
        return "radians"
    raise Untold(f'the angle unit cannot be told: give {hint("angle_unit", "degrees")} or "radians"')


def quaternions_of(rotations: Rotations, values: Floats) -> Floats:
    """`(rows, 4)` quaternions from the `(columns, rows)` values."""
    if rotations.euler_order is None:
        return values.T
    return from_euler(rotations.euler_order, values.T, degrees=rotations.unit == "degrees")
