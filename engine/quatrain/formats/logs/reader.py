"""A log as a model: one node, and one clip that moves it."""

from dataclasses import dataclass, replace
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from ...animation.clip import Clip, Track
from ...animation.rotation_curve import RotationCurve
from ...animation.skeleton import Skeleton
from ...animation.vector_curve import VectorCurve
from ...errors import unknown_name
from ...math.inputs import Floats
from ...model.model import Model, ModelNode
from ..source import Source
from . import columns
from . import timestamps as clocks
from .axes import Axes, turned_axis
from .headers import LENGTH_UNITS, Name
from .loggers import Logger, recognise, stated_axes
from .options import LogOptions, hint, roles
from .rotations import Rotations, Untold, choose_rotations, quaternions_of, unit_of_angles
from .rows import Rows, gaps_in, is_cut_off, skip_bad_lengths, skip_bad_times
from .table import Cells, Table
from .timestamps import Clock

NODE = "body"


@dataclass(frozen=True)
class Reading:
    """What was taken for what, in words. `axes` are a guess, unless `axes_known`; nothing but pictures uses them."""

    logger: str
    time: str
    rotation: str
    position: str | None
    rows: int
    skipped: dict[str, int]
    axes: Axes
    axes_known: bool

    def converted_to_y_up(self, up: str) -> "Reading":
        """The reading, once the axis `up` has been turned to +Y."""
        axes = self.axes.with_up(up)
        return replace(self, axes=Axes("y", turned_axis(axes.nose, up), turned_axis(axes.top, up)), axes_known=True)


#: By a log's node, which copies of its model share; by its skeleton, which those of its clip do; and by its curve.
_READINGS: WeakKeyDictionary[ModelNode | Skeleton | RotationCurve, Reading] = WeakKeyDictionary()


def attach_reading(model: Model, reading: Reading) -> None:
    """Keep a reading for as long as its model lasts."""
    curve = model.clips[0].tracks[0].rotation
    assert curve is not None
    for part in model.nodes[0], model._skeleton, curve:
        _READINGS[part] = reading


def reading_of(subject: Model | Clip | RotationCurve) -> Reading | None:
    """How something was read, if it came from a log."""
    if isinstance(subject, RotationCurve):
        return _READINGS.get(subject)
    if isinstance(subject, Model):
        return _READINGS.get(subject.nodes[0]) if len(subject.nodes) == 1 else None
    return None if subject._skeleton is None else _READINGS.get(subject._skeleton)


def _given(table: Table, options: LogOptions) -> dict[str, Name]:
    """The columns that the caller chose, by role."""
    by_heading = {name.text.lower(): name for name in reversed(table.names)}
    given: dict[str, Name] = {}
    for role, column in roles(options.columns or {}).items():
        if isinstance(column, str) and column.lower() not in by_heading:
            raise unknown_name("column", column, (name.text for name in table.names if name.text))
        if not isinstance(column, str) and column > len(table.names):
            raise ValueError(f"columns puts {role} in column {column}, but there are {len(table.names)}")
        name = by_heading[column.lower()] if isinstance(column, str) else table.names[column - 1]
        if name in given.values():
            raise ValueError(f"columns gives {name} two roles")
        given[role] = name
    return given


def _position(table: Table, rotations: Rotations, given: dict[str, Name]) -> tuple[Name, ...]:
    if "x" in given:
        return tuple(given[axis] for axis in "xyz")
    if table.header_line is None and len(table.names) == 8 and min(name.index for name in rotations.names) == 4:
        return tuple(table.names[1:4])  # time, position, rotation: how SLAM systems write their paths
    found = columns.position(table.names, columns.Columns(rotations.names, None))
    return found.names if found and not set(found.names) & set(given.values()) else ()


def _check_alignment(table: Table, rotations: Rotations) -> None:
    """With more cells than headings, only quaternions of length 1 show that the headings are over the right ones."""
    lengths = np.linalg.norm(table.sampled(rotations.names), axis=1)
    if rotations.euler_order or not len(lengths) or np.median(np.abs(lengths - 1)) > 1e-3:
        commas = "are decimal commas not in quotes? If they are, save it with semicolons. Otherwise " * (
            table.separator == ","
        )
        fix = f"give the columns in order, as in {hint('columns', '-,time,qw,qx,qy,qz')}"
        raise Untold(f"there are {table.headed} headings, but the rows have {len(table.names)} cells: {commas}{fix}")


def _plan(table: Table, options: LogOptions, logger: Logger) -> tuple[Rotations, tuple[Name, ...], Clock]:
    """The columns to read. Everything that cannot be told goes in one error."""
    given, untold = _given(table, options), []
    try:
        rotations = choose_rotations(table, options, logger, given)
        position = _position(table, rotations, given)
        taken = [*rotations.names, *position]
    except Untold as problem:
        untold.append(str(problem))
        taken = table.names[-1:]
    try:
        clock = clocks.choose_clock(table, options, logger, given, taken)
    except Untold as problem:
        untold.append(str(problem))
    if untold:
        raise Untold("; and ".join(untold))
    if 0 < table.headed < len(table.names) and not given:
        _check_alignment(table, rotations)
    if set(clock.names) & set(taken):
        raise ValueError(f"{clock.names[0]} cannot be both the time and a part of the pose")
    return rotations, position, clock


def _good_rows(table: Table, names: list[Name], cells: Cells, needed: list[Floats], turns: Floats) -> Rows:
    widths, rows = cells.widths, Rows(len(cells.widths))
    lengths = np.sqrt(np.einsum("ij,ij->j", turns, turns)) if len(turns) == 4 else None
    if is_cut_off(table, names, widths, lengths):
        rows.skip("cut off at the end", np.arange(len(widths)) == len(widths) - 1)
    rows.skip("with too many cells", widths > len(table.names))
    such_as = f" (such as {cells.example})" if cells.example else ""
    for column in needed:
        rows.skip(f"with a value that is missing or not a number{such_as}", ~(np.abs(column) < 1e29))
    if lengths is not None:
        skip_bad_lengths(rows, lengths)
    return rows


def _position_curve(names: tuple[Name, ...], times: Floats, values: Floats) -> VectorCurve | None:
    known = np.logical_and.reduce([np.abs(column) < 1e26 for column in values])
    if not names or not known.any():
        return None
    if not known.all():
        times, values = times[known], values[:, known]
    values *= [[LENGTH_UNITS.get(name.unit or "m", 1.0)] for name in names]
    return VectorCurve(times, values.T)


def _read(source: Source, table: Table, options: LogOptions) -> Model:
    logger = recognise(table)
    rotations, position, clock = _plan(table, options, logger)
    names = [*clock.names, *rotations.names, *position]
    origins, readers = [0] * len(names), [table.number] * len(names)
    if clock.names:
        origins[0], readers[0] = clock.origin, partial(clock.read, table)
    cells = table.read(source, names, origins, readers)
    stamps, turns, places = np.split(cells.values, np.cumsum([len(clock.names), len(rotations.names)]))
    ticks = clocks.ticks_of(clock, stamps)
    # Positions that come from a slower sensor fill only some rows, and the others are none the worse for it.
    dense = len(places) and np.isfinite(places[0]).mean() > 0.9
    rows = _good_rows(table, names, cells, [ticks, *turns, *(places if dense else ())], turns)
    steps = np.diff(rows.of(ticks)[:1000])
    if len(steps) > 2 and (steps <= 0).all() and steps.any():  # The newest row comes first.
        ticks, turns, places, rows.kept = ticks[::-1], turns[:, ::-1], places[:, ::-1], rows.kept[::-1]
    skip_bad_times(rows, ticks, clock.origin)
    if not rows.kept.any():
        raise ValueError(f"no row can be used; {rows}")
    ticks, turns = rows.of(ticks), rows.of(turns)
    times = clock.seconds(ticks - ticks[0])
    if rotations.euler_order and not rotations.unit:
        rotations = replace(rotations, unit=unit_of_angles(turns))
    track = Track(
        NODE,
        index=0,
        rotation=RotationCurve(times, quaternions_of(rotations, turns), "slerp"),
        position=_position_curve(position, times, rows.of(places)),
    )
    trouble = [str(rows) if rows.skipped else "", gaps_in(times)]
    if position and not track.position and cells.example:
        trouble.append(f"left out the positions, which are not numbers (such as {cells.example})")
    if rows.skipped.get("with a repeated time", 0) > len(times):
        trouble.append(f"if the clock is too coarse for its rows, give {hint('rate', 100)}")
    if rotations.others:
        example = hint("columns", "qw=NAME,qx=NAME,qy=NAME,qz=NAME")
        trouble.append(f"read {rotations}, though {rotations.others[0]} would do too: to choose, give {example}")
    if any(trouble):
        source.warn("rows", "; ".join(filter(None, trouble)))
    model = Model([ModelNode(NODE)], [Clip([track], name=source.path.stem)], name=source.path.stem)
    axes = stated_axes(table)
    reading = Reading(
        logger=logger.name,
        time=clocks.describe(clock),
        rotation=str(rotations),
        position=", ".join(map(str, position)) if track.position else None,
        rows=len(times),
        skipped=rows.skipped,
        axes=axes or logger.axes,
        axes_known=bool(axes or logger.name),
    )
    attach_reading(model, reading)
    return model


def read_log(source: Source, table: Table, options: LogOptions) -> Model:
    """The log's own rotations and positions, with time counted from its first good row."""
    with source.errors_at(table.place):
        try:
            return _read(source, table, options)
        except Untold as problem:
            raise ValueError(problem) from None
