"""Biovision motion capture files."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import reduce
from itertools import chain, islice

import numpy as np

from ...animation.clip import Clip, Track
from ...animation.keyframes import frozen
from ...animation.rotation_curve import RotationCurve
from ...animation.vector_curve import VectorCurve
from ...math.arrays.algebra import multiply
from ...math.arrays.euler import from_euler
from ...math.arrays.rotation import from_axis_angle
from ...math.inputs import Floats
from ...model.model import Model, ModelNode
from .. import limits
from ..source import Source
from .numbers import plain_rows

_CHANNELS = [axis + kind for kind in ("position", "rotation") for axis in "xyz"]
_LINE_END = re.compile(r"\r\n|[\r\n]")
_STATEMENT = re.compile(r"[{}]|[^{}]+")
_NEXT_KEYWORD = re.compile(r"\s(?=(?:offset|channels|joint|root|end\s*site)\b)", re.IGNORECASE)
_HEADER = re.compile(r"(frames|frame\s*time)\s*:?\s*(\S+)", re.IGNORECASE)


@dataclass
class _Joint:
    name: str
    parent: int | None
    line: int
    offset: list[float] | None = None
    channels: list[tuple[str, int]] = field(default_factory=list)


def _numbers(words: list[str]) -> list[float]:
    numbers = []
    for word in words:
        try:
            numbers.append(float(word.replace(",", ".").replace("\N{MINUS SIGN}", "-")))
        except ValueError:
            raise ValueError(f"{word[:40]!r} is not a number") from None
        if not abs(numbers[-1]) < 1e30:
            raise ValueError(f"{word[:40]!r} is not a finite number of a usable size")
    return numbers


class _Hierarchy:
    """Reads the joints, one statement at a time."""

    def __init__(self) -> None:
        self.joints: list[_Joint] = []
        self.open: list[int] = []
        self.columns = 0
        self._named = False  # A joint has been named, and its brace has yet to come.

    def read(self, statement: str, line: int) -> None:
        keyword, *words = statement.split()
        keyword = keyword.lower()
        if self._named != (keyword == "{"):
            raise ValueError(f"expected {{, not {statement[:40]!r}" if self._named else "a { follows no ROOT or JOINT")
        if keyword == "{":
            self.open.append(len(self.joints) - 1)
            self._named = False
        elif keyword == "root" or (self.open and keyword in ("joint", "end", "endsite")):
            self._begin(keyword, statement[len(keyword) :].strip(), line)
        elif not self.open:
            raise ValueError(f"expected ROOT or MOTION, not {statement[:40]!r}")
        elif keyword == "}":
            self.open.pop()
        elif keyword in ("offset", "channels"):
            own, *others = _NEXT_KEYWORD.split(statement, maxsplit=1)
            self._describe(self.joints[self.open[-1]], keyword, own.split()[1:])
            for other in others:
                self.read(other, line)
        else:
            raise ValueError(f"expected OFFSET, CHANNELS, JOINT, End Site or }}, not {statement[:40]!r}")

    def finished(self) -> "_Hierarchy":
        if self.open or not self.joints:
            raise ValueError("MOTION comes before a joint's closing }" if self.open else "there is no ROOT")
        return self

    def _begin(self, keyword: str, name: str, line: int) -> None:
        if len(self.joints) >= limits.NODES:
            raise ValueError(f"there are more than {limits.NODES:,} joints")
        parent = self.open[-1] if self.open else None
        if parent is not None and keyword.startswith("end"):
            name = f"{self.joints[parent].name}_end"
        self.joints.append(_Joint(name or f"joint{len(self.joints)}", parent, line))
        self._named = True

    def _describe(self, joint: _Joint, keyword: str, words: list[str]) -> None:
        if keyword == "offset":
            if len(words) != 3:
                raise ValueError(f"OFFSET needs three numbers, not {len(words)}")
            joint.offset = _numbers(words)
            return
        if not words or words[0] != str(len(words) - 1):
            raise ValueError(f"CHANNELS says {words[0][:20] if words else 'nothing'}, but lists {len(words[1:])}")
        for word in words[1:]:
            if word.lower() not in _CHANNELS:
                raise ValueError(f"the channel {word[:40]!r} is unknown")
            joint.channels.append((word.lower(), self.columns))
            self.columns += 1


class _Lines:
    """A text's lines that are not blank, one at a time. `number` is that of the last one given."""

    def __init__(self, text: str) -> None:
        self._text, self._at, self.number = text, 0, 0

    def __iter__(self) -> Iterator[str]:
        while self._at <= len(self._text):
            ending = _LINE_END.search(self._text, self._at)
            line = self._text[self._at : ending.start() if ending else None].strip()
            self._at = ending.end() if ending else len(self._text) + 1
            self.number += 1
            if line:
                yield line

    def rest(self) -> str:
        return self._text[self._at :]


def _read_hierarchy(source: Source, lines: _Lines) -> _Hierarchy:
    hierarchy = _Hierarchy()
    opening = next((line for line in lines if line.upper().startswith("HIERARCHY")), "")
    for line in chain([opening[len("HIERARCHY") :]], lines):
        try:
            for statement in filter(None, map(str.strip, _STATEMENT.findall(line))):
                if statement.upper() == "MOTION":
                    return hierarchy.finished()
                if len(statement) > 40 and len(_NEXT_KEYWORD.findall(statement)) > 8:
                    raise ValueError("too many statements with no brace between them")
                hierarchy.read(statement, lines.number)
        except ValueError as problem:
            raise source.error(f"line {lines.number}", str(problem)) from None
    raise source.error(f"line {lines.number}", "the file ends before its MOTION section; is it cut short?")


def _read_motion(source: Source, lines: _Lines, columns: int) -> tuple[Floats, float]:
    """The rows of values, and the time from each to the next."""
    start, header, places = f"line {lines.number}", {}, []
    for line in islice(lines, 2):
        places.append(f"line {lines.number}")
        with source.errors_at(places[-1]):
            if not (match := _HEADER.fullmatch(line)):
                raise ValueError(f"expected Frames: and Frame Time:, not {line[:40]!r}")
            header["frames" if match[1].lower() == "frames" else "step"] = _numbers([match[2]])[0]
    if len(header) < 2:
        raise source.error(start, "MOTION needs a Frames: line and a Frame Time: line; is the file cut short?")
    values = plain_rows(lines.rest(), columns)
    if values is None:
        values = _read_rows(source, [(lines.number, line) for line in lines], columns)
    if len(values) > 1 and not 1e-9 <= header["step"] <= 1e9:
        raise source.error(places[1], f"the frame time must be above zero, not {header['step']:g}")
    if header["frames"] != len(values) and columns:
        source.warn(places[0], f"Frames: says {header['frames']:.0f}, but there are {len(values)} rows")
    return values, header["step"]


def _read_rows(source: Source, rows: list[tuple[int, str]], columns: int) -> Floats:
    try:
        values = np.loadtxt((line.replace(",", ".") for _, line in rows), comments=None, ndmin=2) if rows else None
        if values is not None and values.shape == (len(rows), columns) and np.abs(values).max() < 1e30:
            return values
    except ValueError:
        pass  # The slow way finds the line at fault.
    checked = []
    for number, line in rows:
        with source.errors_at(f"line {number}"):
            checked.append(_numbers(line.split()))
            if len(checked[-1]) != columns:
                hint = "; is the file cut short?" * (number == rows[-1][0] and len(checked[-1]) < columns)
                raise ValueError(f"the row has {len(checked[-1])} values, but there are {columns} channels{hint}")
    return np.array(checked).reshape(len(rows), columns)


def _rotations(joint: _Joint, values: Floats) -> Floats | None:
    turns = [(channel[0], column) for channel, column in joint.channels if channel.endswith("rotation")]
    order = "".join(axis for axis, _ in turns).upper()
    if sorted(order) == ["X", "Y", "Z"]:
        return from_euler(order, values[:, [column for _, column in turns]], degrees=True)
    each = [from_axis_angle(np.eye(3)["xyz".index(axis)], values[:, column], degrees=True) for axis, column in turns]
    return reduce(multiply, each) if each else None


def _track(index: int, joint: _Joint, times: Floats, values: Floats, adding: bool) -> Track:
    rotation, position = _rotations(joint, values), None
    for channel, column in joint.channels:
        if channel.endswith("position"):
            axis = "xyz".index(channel[0])
            position = np.tile(joint.offset or [0.0] * 3, (len(times), 1)) if position is None else position
            position[:, axis] = position[:, axis] * adding + values[:, column]
    return Track(
        joint.name,
        index=index,
        rotation=None if rotation is None else RotationCurve(times, rotation, "slerp"),
        position=None if position is None else VectorCurve(times, position),
    )


def read_bvh(source: Source, text: str, positions: str) -> Model:
    """A skeleton with one clip, named after the file. An End Site becomes a node named `<its parent>_end`."""
    lines = _Lines(text.rstrip("\0\x1a"))
    hierarchy = _read_hierarchy(source, lines)
    values, step = _read_motion(source, lines, hierarchy.columns)
    joints, times = hierarchy.joints, frozen(np.arange(len(values)) * step)
    inner = [c for j in joints if j.parent is not None for channel, c in j.channels if channel.endswith("position")]
    # Exporters leave rounding errors in channels that they mean to be zero.
    longest = max((abs(x) for joint in joints if joint.parent is not None for x in joint.offset or ()), default=0)
    unused = positions == "auto" and np.abs(values[:, inner]).max(initial=0) <= 1e-3 * longest
    nodes, tracks = [], []
    for i, joint in enumerate(joints):
        with source.errors_at(f"line {joint.line}"):
            if joint.offset is None:
                raise ValueError(f"{joint.name!r} has no OFFSET")
            nodes.append(ModelNode(joint.name, joint.parent, position=tuple(joint.offset)))
            if joint.channels and len(values):
                tracks.append(
                    _track(i, joint, times, values, positions == "add" or (unused and joint.parent is not None))
                )
    return Model(nodes, [Clip(tracks, name=source.path.stem)] if tracks else [], name=source.path.stem)
