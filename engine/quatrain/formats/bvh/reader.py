"""The BVH importer: parsing a file's HIERARCHY and MOTION sections into a skeleton and a clip."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import reduce
from itertools import chain, islice

import numpy as np

from ...animation.clip import Clip, Track
from ...animation.keyframes import frozen
from ...animation.rotation_curve import RotationCurve
from ...animation.vector_curve import VectorCurve
from ...editing.axes import axis_vector
from ...math.arrays.algebra import multiply
from ...math.arrays.euler import from_euler
from ...math.arrays.rotation import from_axis_angle
from ...model.model import Model, ModelNode
from .. import limits
from ..source import Source
from .numbers import parse_rows_fast

#: The channel names, in lower case.
_CHANNELS = [axis + kind for kind in ("position", "rotation") for axis in "xyz"]
#: A line ending of any platform.
_LINE_END = re.compile(r"\r\n|[\r\n]")
#: A brace, or the text between braces. Some exporters put several of these on one line.
_STATEMENT = re.compile(r"[{}]|[^{}]+")
#: The space before a keyword, which separates statements that have no brace or line ending between them.
_NEXT_KEYWORD = re.compile(r"\s(?=(?:offset|channels|joint|root|end\s*site)\b)", re.IGNORECASE)
#: The "Frames:" or "Frame Time:" line, with its value.
_MOTION_HEADER = re.compile(r"(frames|frame\s*time)\s*:?\s*(\S+)", re.IGNORECASE)


@dataclass
class _Joint:
    """A ROOT, JOINT or End Site."""

    #: Its name in the file, or a generated one.
    name: str
    #: The parent's index, or None for a root.
    parent: int | None
    #: The number of the line that declares it, for error messages.
    line: int
    #: Its rest translation from the parent, in the file's unit. None until its OFFSET has been read.
    offset: list[float] | None = None
    #: Each channel's name in lower case, and its column in the rows of motion.
    channels: list[tuple[str, int]] = field(default_factory=list)


def _parse_numbers(words: list[str]) -> list[float]:
    """Parse finite numbers, which may have a decimal comma or a Unicode minus sign."""
    numbers = []
    for word in words:
        try:
            numbers.append(float(word.replace(",", ".").replace("\N{MINUS SIGN}", "-")))
        except ValueError:
            raise ValueError(f"{word[:40]!r} is not a number") from None
        if not abs(numbers[-1]) < 1e30:
            raise ValueError(f"{word[:40]!r} is not a finite number of a usable size")
    return numbers


class _HierarchyParser:
    """Parses the HIERARCHY section, one statement at a time. A syntax error raises `ValueError`."""

    def __init__(self) -> None:
        self.joints: list[_Joint] = []
        self._open_joints: list[int] = []  # the indices of the joints whose closing brace is yet to come
        self.columns = 0  # the number of channels so far
        self._expects_brace = False

    def read(self, statement: str, line: int) -> None:
        keyword, *words = statement.split()
        keyword = keyword.lower()
        if self._expects_brace != (keyword == "{"):
            cause = f"expected {{, not {statement[:40]!r}" if self._expects_brace else "a { follows no ROOT or JOINT"
            raise ValueError(cause)
        if keyword == "{":
            self._open_joints.append(len(self.joints) - 1)
            self._expects_brace = False
        elif keyword == "root" or (self._open_joints and keyword in ("joint", "end", "endsite")):
            self._begin_joint(keyword, statement[len(keyword) :].strip(), line)
        elif not self._open_joints:
            raise ValueError(f"expected ROOT or MOTION, not {statement[:40]!r}")
        elif keyword == "}":
            self._open_joints.pop()
        elif keyword in ("offset", "channels"):
            first, *others = _NEXT_KEYWORD.split(statement, maxsplit=1)
            self._read_offset_or_channels(self.joints[self._open_joints[-1]], keyword, first.split()[1:])
            for other in others:
                self.read(other, line)
        else:
            raise ValueError(f"expected OFFSET, CHANNELS, JOINT, End Site or }}, not {statement[:40]!r}")

    def check_complete(self) -> None:
        if self._open_joints or not self.joints:
            raise ValueError("MOTION comes before a joint's closing }" if self._open_joints else "there is no ROOT")

    def _begin_joint(self, keyword: str, name: str, line: int) -> None:
        if len(self.joints) >= limits.NODES:
            raise ValueError(f"there are more than {limits.NODES:,} joints")
        parent = self._open_joints[-1] if self._open_joints else None
        if parent is not None and keyword.startswith("end"):
            name = f"{self.joints[parent].name}_end"
        self.joints.append(_Joint(name or f"joint{len(self.joints)}", parent, line))
        self._expects_brace = True

    def _read_offset_or_channels(self, joint: _Joint, keyword: str, words: list[str]) -> None:
        if keyword == "offset":
            if len(words) != 3:
                raise ValueError(f"OFFSET needs three numbers, not {len(words)}")
            joint.offset = _parse_numbers(words)
            return
        if not words or words[0] != str(len(words) - 1):
            raise ValueError(f"CHANNELS says {words[0][:20] if words else 'nothing'}, but lists {len(words[1:])}")
        for word in words[1:]:
            if word.lower() not in _CHANNELS:
                raise ValueError(f"the channel {word[:40]!r} is unknown")
            joint.channels.append((word.lower(), self.columns))
            self.columns += 1


class _Lines:
    """Iterates over a text's non-blank lines, resuming where it stopped. `number` is the last line's, from 1."""

    def __init__(self, text: str) -> None:
        self._text, self._offset, self.number = text, 0, 0

    def __iter__(self) -> Iterator[str]:
        while self._offset <= len(self._text):
            ending = _LINE_END.search(self._text, self._offset)
            line = self._text[self._offset : ending.start() if ending else None].strip()
            self._offset = ending.end() if ending else len(self._text) + 1
            self.number += 1
            if line:
                yield line

    def remainder(self) -> str:
        return self._text[self._offset :]


def _read_hierarchy(source: Source, lines: _Lines) -> _HierarchyParser:
    hierarchy = _HierarchyParser()
    first_line = next((line for line in lines if line.upper().startswith("HIERARCHY")), "")
    for line in chain([first_line[len("HIERARCHY") :]], lines):
        try:
            for statement in filter(None, map(str.strip, _STATEMENT.findall(line))):
                if statement.upper() == "MOTION":
                    hierarchy.check_complete()
                    return hierarchy
                # `hierarchy.read` calls itself once for each keyword in a statement, so their number is limited.
                if len(statement) > 40 and len(_NEXT_KEYWORD.findall(statement)) > 8:
                    raise ValueError("too many statements with no brace between them")
                hierarchy.read(statement, lines.number)
        except ValueError as problem:
            raise source.error(f"line {lines.number}", str(problem)) from None
    raise source.error(f"line {lines.number}", "the file ends before its MOTION section; is it cut short?")


def _read_motion(source: Source, lines: _Lines, columns: int) -> tuple[np.ndarray, float]:
    """The MOTION section's values as a `(frames, columns)` array, and the frame time in seconds."""
    start, header, locations = f"line {lines.number}", {}, []
    for line in islice(lines, 2):
        locations.append(f"line {lines.number}")
        with source.errors_at(locations[-1]):
            if not (match := _MOTION_HEADER.fullmatch(line)):
                raise ValueError(f"expected Frames: and Frame Time:, not {line[:40]!r}")
            header["frames" if match[1].lower() == "frames" else "frame_time"] = _parse_numbers([match[2]])[0]
    if len(header) < 2:
        raise source.error(start, "MOTION needs a Frames: line and a Frame Time: line; is the file cut short?")
    values = parse_rows_fast(lines.remainder(), columns)
    if values is None:
        values = _parse_rows_slowly(source, [(lines.number, line) for line in lines], columns)
    if len(values) > 1 and not 1e-9 <= header["frame_time"] <= 1e9:
        raise source.error(locations[1], f"the frame time must be above zero, not {header['frame_time']:g}")
    if header["frames"] != len(values) and columns:
        source.warn(locations[0], f"Frames: says {header['frames']:.0f}, but there are {len(values)} rows")
    return values, header["frame_time"]


def _parse_rows_slowly(source: Source, rows: list[tuple[int, str]], columns: int) -> np.ndarray:
    """Parse the rows that the fast path gave up on. Each is a line's number and its text."""
    with suppress(ValueError):  # The loop below finds the line at fault.
        values = np.loadtxt((line.replace(",", ".") for _, line in rows), comments=None, ndmin=2) if rows else None
        if values is not None and values.shape == (len(rows), columns) and np.abs(values).max() < 1e30:
            return values
    checked = []
    for number, line in rows:
        with source.errors_at(f"line {number}"):
            checked.append(_parse_numbers(line.split()))
            if len(checked[-1]) != columns:
                hint = "; is the file cut short?" * (number == rows[-1][0] and len(checked[-1]) < columns)
                raise ValueError(f"the row has {len(checked[-1])} values, but there are {columns} channels{hint}")
    return np.array(checked).reshape(len(rows), columns)


def _rotation_curve(joint: _Joint, times: np.ndarray, values: np.ndarray) -> RotationCurve | None:
    """None if a joint has no rotation channels. They are intrinsic Euler angles in degrees, in the order listed."""
    channels = [(channel[0], column) for channel, column in joint.channels if channel.endswith("rotation")]
    order, angles = "".join(axis for axis, _ in channels).upper(), values[:, [column for _, column in channels]]
    if sorted(order) == ["X", "Y", "Z"]:
        return RotationCurve(times, from_euler(order, angles, degrees=True), "slerp")
    # An axis is missing or repeated, so the rotations are multiplied one by one.
    factors = [from_axis_angle(axis_vector(axis), angles[:, k], degrees=True) for k, axis in enumerate(order.lower())]
    return RotationCurve(times, reduce(multiply, factors), "slerp") if factors else None


def _position_curve(joint: _Joint, times: np.ndarray, values: np.ndarray, add_to_offset: bool) -> VectorCurve | None:
    """None if a joint has no position channels. They replace its offset, or with `add_to_offset` are added to it."""
    positions = None
    for channel, column in joint.channels:
        if channel.endswith("position"):
            axis = "xyz".index(channel[0])
            positions = np.tile(joint.offset or [0.0] * 3, (len(times), 1)) if positions is None else positions
            positions[:, axis] = positions[:, axis] * add_to_offset + values[:, column]
    return None if positions is None else VectorCurve(times, positions)


def read_bvh(source: Source, text: str, positions: str) -> Model:
    """A skeleton with one clip, named after the file. An End Site becomes a node named `<its parent>_end`.

    `positions` is `load`'s `bvh_positions`: "replace", "add" or "auto".
    """
    lines = _Lines(text.rstrip("\0\x1a"))
    hierarchy = _read_hierarchy(source, lines)
    values, frame_time = _read_motion(source, lines, hierarchy.columns)
    joints, times = hierarchy.joints, frozen(np.arange(len(values)) * frame_time)
    non_roots = [joint for joint in joints if joint.parent is not None]
    columns = [column for joint in non_roots for channel, column in joint.channels if channel.endswith("position")]
    # Some exporters write zeros, give or take rounding, in the position channels of non-root joints. Replacing the
    # offsets with those would collapse the skeleton, so "auto" adds them instead.
    longest_offset = max((abs(x) for joint in non_roots for x in joint.offset or ()), default=0)
    all_zero = positions == "auto" and np.abs(values[:, columns]).max(initial=0) <= 1e-3 * longest_offset
    nodes, tracks = [], []
    for i, joint in enumerate(joints):
        with source.errors_at(f"line {joint.line}"):
            if joint.offset is None:
                raise ValueError(f"{joint.name!r} has no OFFSET")
            nodes.append(ModelNode(joint.name, joint.parent, position=tuple(joint.offset)))
            if joint.channels and len(values):
                add_to_offset = positions == "add" or (all_zero and joint.parent is not None)
                rotation = _rotation_curve(joint, times, values)
                position = _position_curve(joint, times, values, add_to_offset)
                tracks.append(Track(joint.name, index=i, rotation=rotation, position=position))
    return Model(nodes, [Clip(tracks, name=source.path.stem)] if tracks else [], name=source.path.stem)
