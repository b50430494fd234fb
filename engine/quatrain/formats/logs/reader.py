"""The log importer's entry point: turns a table into a model with one node, and a clip that moves it."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from ...animation.clip import Clip, Track
from ...animation.rotation_curve import RotationCurve
from ...animation.skeleton import Skeleton
from ...animation.vector_curve import VectorCurve
from ...errors import unknown_name
from ...model.model import Model, ModelNode
from ..source import Source
from .axes import Axes, axis_in_y_up
from .columns import find_position
from .headers import LENGTH_UNITS, Column
from .loggers import Logger, detect_logger, find_stated_axes
from .options import AmbiguousLog, LogOptions, option_hint, parse_roles
from .rotations import RotationFormat, detect_rotation_format, infer_angle_unit
from .rows import RowFilter, describe_gaps, is_last_row_truncated, skip_bad_quaternions, skip_bad_times
from .table import ParsedRows, Table
from .timestamps import TimeFormat, cell_parser, detect_time_format


@dataclass(frozen=True)
class Reading:
    """A report of how a log was interpreted, for the command line and the viewer."""

    logger: str  # the logger that was recognised, or empty
    time: str  # the time's column and unit, in words
    rotation: str  # the rotation's columns and convention, in words
    position: str | None  # the position's columns, if it has any
    rows: int  # how many rows became keyframes
    skipped: dict[str, int]  # how many rows were skipped, by reason
    axes: Axes  # the frame convention, which affects only how the log is drawn
    axes_known: bool  # false if `axes` is only the default

    def converted_to_y_up(self, up: str) -> "Reading":
        """The report for the same log, after its axis `up` has been rotated to +Y."""
        axes = self.axes.with_up(up)
        return replace(self, axes=Axes("y", axis_in_y_up(axes.nose, up), axis_in_y_up(axes.top, up)), axes_known=True)


#: The report of each loaded log. It is keyed by the node, which copies of the model share; by the skeleton, which
#: copies of the clip share; and by the rotation curve.
_READINGS: WeakKeyDictionary[ModelNode | Skeleton | RotationCurve, Reading] = WeakKeyDictionary()


def attach_reading(model: Model, reading: Reading) -> None:
    """Store a log's report, for `reading_of` to find for as long as the model, its clip or its curve exists."""
    _READINGS[model.nodes[0]] = _READINGS[model._skeleton] = reading
    if curve := model.clips[0].tracks[0].rotation:
        _READINGS[curve] = reading


def reading_of(subject: Model | Clip | RotationCurve) -> Reading | None:
    """The report for something that was loaded from a log. None for anything else."""
    if isinstance(subject, RotationCurve):
        return _READINGS.get(subject)
    if isinstance(subject, Model):
        return _READINGS.get(subject.nodes[0]) if len(subject.nodes) == 1 else None
    return None if subject._skeleton is None else _READINGS.get(subject._skeleton)


def _resolve_roles(table: Table, options: LogOptions) -> dict[str, Column]:
    """The columns that the user chose, by role."""
    by_header = {column.header.lower(): column for column in reversed(table.columns)}
    given: dict[str, Column] = {}
    for role, key in parse_roles(options.columns or {}).items():
        if isinstance(key, str) and key.lower() not in by_header:
            raise unknown_name("column", key, (column.header for column in table.columns if column.header))
        if not isinstance(key, str) and key > len(table.columns):
            raise ValueError(f"columns puts {role} in column {key}, but there are {len(table.columns)}")
        column = by_header[key.lower()] if isinstance(key, str) else table.columns[key - 1]
        if column in given.values():
            raise ValueError(f"columns gives {column} two roles")
        given[role] = column
    return given


def _choose_position(table: Table, rotation: RotationFormat, given: dict[str, Column]) -> tuple[Column, ...]:
    """The position's x, y and z columns, or none."""
    if "x" in given:
        return tuple(given[axis] for axis in "xyz")
    if table.header_line is None and len(table.columns) == 8 and min(c.index for c in rotation.columns) == 4:
        return tuple(table.columns[1:4])  # SLAM systems write trajectories as time, position, quaternion.
    found = find_position(table.columns, rotation.columns)
    return () if set(found) & set(given.values()) else found


def _check_header_alignment(table: Table, rotation: RotationFormat) -> None:
    """For rows with more cells than headers. Only unit quaternions prove that the headers are over the right cells."""
    norms = np.linalg.norm(table.sample_values(rotation.columns), axis=1)
    if rotation.euler_order or not len(norms) or np.median(np.abs(norms - 1)) > 1e-3:
        fix = f"give the columns in order, as in {option_hint('columns', '-,time,qw,qx,qy,qz')}"
        if table.delimiter == ",":
            fix = f"are decimal commas not in quotes? If they are, save it with semicolons. Otherwise {fix}"
        counts = f"there are {table.header_count} headings, but the rows have {len(table.columns)} cells"
        raise AmbiguousLog(f"{counts}: {fix}")


def _choose_columns(
    table: Table, options: LogOptions, logger: Logger
) -> tuple[TimeFormat, RotationFormat, tuple[Column, ...]]:
    """The time, the rotation and the position. If both of the first two are ambiguous, one error names both."""
    given, problems = _resolve_roles(table, options), []
    try:
        rotation = detect_rotation_format(table, options, logger, given)
        position = _choose_position(table, rotation, given)
        used = [*rotation.columns, *position]
    except AmbiguousLog as problem:
        problems.append(str(problem))
        used = table.columns[-1:]  # a stand-in, so that the time can still be checked
    try:
        time = detect_time_format(table, options, logger, given, used)
    except AmbiguousLog as problem:
        problems.append(str(problem))
    if problems:
        raise AmbiguousLog("; and ".join(problems))
    if 0 < table.header_count < len(table.columns) and not given:
        _check_header_alignment(table, rotation)
    if set(time.columns) & set(used):
        raise ValueError(f"{time.columns[0]} cannot be both the time and a part of the pose")
    return time, rotation, position


def _filter_rows(
    table: Table, used: list[Column], parsed: ParsedRows, required: list[np.ndarray], rotations: np.ndarray
) -> RowFilter:
    """Skip the rows that are malformed, lack a number in any `required` column, or have an invalid quaternion."""
    counts, rows = parsed.cell_counts, RowFilter(len(parsed.cell_counts))
    norms = np.sqrt(np.einsum("ij,ij->j", rotations, rotations)) if len(rotations) == 4 else None
    if is_last_row_truncated(table, used, counts, norms):
        rows.skip("cut off at the end", np.arange(len(counts)) == len(counts) - 1)
    rows.skip("with too many cells", counts > len(table.columns))
    example = f" (such as {parsed.bad_cell})" if parsed.bad_cell else ""
    for values in required:
        rows.skip(f"with a value that is missing or not a number{example}", ~(np.abs(values) < 1e29))
    if norms is not None:
        skip_bad_quaternions(rows, norms)
    return rows


def _position_curve(columns: tuple[Column, ...], times: np.ndarray, values: np.ndarray) -> VectorCurve | None:
    """A curve in metres, through the rows that have a position. `values` is `(3, rows)`."""
    valid = np.logical_and.reduce([np.abs(component) < 1e26 for component in values])
    if not columns or not valid.any():
        return None
    if not valid.all():
        times, values = times[valid], values[:, valid]
    values *= [[LENGTH_UNITS.get(column.unit or "m", 1.0)] for column in columns]
    return VectorCurve(times, values.T)


def _build_model(source: Source, table: Table, options: LogOptions) -> Model:
    logger = detect_logger(table)
    time, rotation, position = _choose_columns(table, options, logger)
    used = [*time.columns, *rotation.columns, *position]
    parsed = table.read(source, used, time.origin, cell_parser(table, time.kind))
    stamps, rotations, positions = np.split(parsed.values, np.cumsum([len(time.columns), len(rotation.columns)]))
    ticks = time.to_ticks(stamps)
    # A slower position sensor fills only some rows. The rest are then still good for their rotations.
    dense = len(positions) and np.isfinite(positions[0]).mean() > 0.9
    rows = _filter_rows(table, used, parsed, [ticks, *rotations, *(positions if dense else ())], rotations)
    steps = np.diff(rows.select(ticks)[:1000])
    if len(steps) > 2 and (steps <= 0).all() and steps.any():  # The newest row comes first.
        ticks, rotations, positions, rows.kept = ticks[::-1], rotations[:, ::-1], positions[:, ::-1], rows.kept[::-1]
    skip_bad_times(rows, ticks, time.origin)
    if not rows.kept.any():
        raise ValueError(f"no row can be used; {rows}")
    ticks, rotations = rows.select(ticks), rows.select(rotations)
    times = time.to_seconds(ticks - ticks[0])
    if rotation.euler_order and not rotation.angle_unit:
        rotation = replace(rotation, angle_unit=infer_angle_unit(rotations))
    rotation_curve = RotationCurve(times, rotation.to_quaternions(rotations), "slerp")
    position_curve = _position_curve(position, times, rows.select(positions))

    warnings = [str(rows) if rows.skipped else "", describe_gaps(times)]
    if position and not position_curve and parsed.bad_cell:
        warnings.append(f"left out the positions, which are not numbers (such as {parsed.bad_cell})")
    if rows.skipped.get("with a repeated time", 0) > len(times):
        warnings.append(f"if the clock is too coarse for its rows, give {option_hint('rate', 100)}")
    if rotation.alternatives:
        hint = option_hint("columns", "qw=NAME,qx=NAME,qy=NAME,qz=NAME")
        warnings.append(f"read {rotation}, though {rotation.alternatives[0]} would do too: to choose, give {hint}")
    if any(warnings):
        source.warn("rows", "; ".join(filter(None, warnings)))

    track = Track("body", index=0, rotation=rotation_curve, position=position_curve)
    model = Model([ModelNode("body")], [Clip([track], name=source.path.stem)], name=source.path.stem)
    stated_axes, position_names = find_stated_axes(table), ", ".join(map(str, position)) if position_curve else None
    axes, axes_known = stated_axes or logger.axes, bool(stated_axes or logger.name)
    reading = Reading(logger.name, str(time), str(rotation), position_names, len(times), rows.skipped, axes, axes_known)
    attach_reading(model, reading)
    return model


def read_log(source: Source, table: Table, options: LogOptions) -> Model:
    """A log's rotations and positions, in its own axes, with time counted from its first good row."""
    with source.errors_at(f"line {table.header_line or len(table.preamble) + 1}"):
        return _build_model(source, table, options)
