"""Header parsing: splits a column's header into words and a unit, and groups columns such as x, y and z."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

#: The size of each unit of time, in seconds.
TIME_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0}
#: The size of each unit of length, in metres.
LENGTH_UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048, "in": 0.0254}
#: The ways that headers spell each unit.
_SPELLINGS = {
    "s": "s sec secs second seconds",
    "ms": "ms msec msecs milli millis millisec millisecond milliseconds",
    "us": "us usec usecs micro micros microsec microsecond microseconds",
    "ns": "ns nsec nsecs nano nanos nanosec nanosecs nanosecond nanoseconds",
    "min": "minutes",
    "degrees": "deg degs degree degrees",
    "radians": "rad rads radian radians",
    "m": "m metre metres meter meters",
    "cm": "cm",
    "mm": "mm",
    "km": "km",
    "ft": "ft feet",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
#: The text inside any kind of brackets.
_BRACKETED = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
#: Words that are found even inside a longer one, as in "quatw" or "TIMEUS". Letter case is no guide to word breaks.
_KEYWORDS = (
    "quaternion|quat|orientation|attitude|rotation|euler|angles?|position|translation|location|roll|pitch|yaw|heading|"
    "timestamp|time(?!stamp)|stamp|elapsed|counter|packet|sample|number|since|motion|delta|setpoint|speed|velocity|rate"
)
#: A word: a keyword, a number, or the letters up to the next keyword.
_WORD = re.compile(rf"{_KEYWORDS}|\d+|(?:(?!{_KEYWORDS})[^\W\d_])+")
#: Any word that ends in a component, such as "headposx".
_COMPONENT_SUFFIX = re.compile(r"(.+?)(q|pos|rot)?([wxyz])")
#: A common abbreviation that is joined to its component, such as "qx" or "xpos".
_ABBREVIATION = re.compile(r"(q|dq|r|p|t|o|e|pos|rot|ori|att|eul|loc)([wxyz])|(q)([ijkr])|([wxyz])(q|pos|rot)")


@dataclass(frozen=True, order=True)
class Column:
    """A column of a table, and what its header says. Columns sort into the file's order."""

    index: int  # from 0
    header: str  # as written, or empty
    words: tuple[str, ...] = field(compare=False)  # in lower case, without the unit
    unit: str | None  # a key of TIME_UNITS or LENGTH_UNITS, "degrees" or "radians"

    def has_any(self, words: str) -> bool:
        """Whether the header has any of these space-separated words."""
        return not set(words.split()).isdisjoint(self.words)

    def __str__(self) -> str:
        return self.header[:60] or f"column {self.index + 1}"


def parse_header(index: int, header: str) -> Column:
    """Parse a header such as "q_RS_w []", "Time (s)" or "field.pose.position.x"."""
    text = re.sub("[µμ]s", "us", header[:200].lower()).replace("°", "(deg)").replace("º", "(deg)")
    # Android names the components of its rotation vector "x*sin(θ/2)" and "cos(θ/2)".
    text = re.sub(r"(?<![a-z])([xyz]) ?\* ?sin ?\(.*?\)", r"quat \1", text)
    text = re.sub(r"cos ?\(.*?\)", "quat w", text)
    text = re.sub(r"(rad|deg|degrees|\(deg\)|m) ?(/ ?s| s\^?-)\w*", " rate ", text)  # such as "rad/s" or "m s^-1"
    unit = None
    for inside in map(str.strip, _BRACKETED.findall(text)):
        if inside in ("min", "in"):  # Outside brackets these are more often words than units.
            unit = inside
        if not (inside.isdecimal() or inside in ("w", "x", "y", "z") or inside in _UNITS or "rate" in inside):
            text = text.replace(f"({inside})", " ").replace(f"[{inside}]", " ")
    words: list[str] = []
    for word in _WORD.findall(text):
        match = _ABBREVIATION.fullmatch(word)
        words += filter(None, match.groups()) if match else [word]
    for word in words:
        unit = _UNITS.get(word, unit)
    return Column(index, header, tuple(word for word in words if word not in _UNITS), unit)


def reparse_loosely(column: Column) -> Column:
    """A fallback for headers that form no group: split the X off "headPosX", and drop the 0 from "q0 (w)"."""
    words = [word for word in column.words if not word.isdecimal()]
    if words and (match := _COMPONENT_SUFFIX.fullmatch(words[-1])):
        words[-1:] = filter(None, match.groups())
    return replace(column, words=tuple(words))


@dataclass
class StemGroup:
    """Columns whose headers differ only in a component, such as "pos_x", "pos_y" and "pos_z"."""

    stem: tuple[str, ...]  # the words that they share
    members: dict[str, Column]  # by component

    def has_any(self, words: str) -> bool:
        """Whether the stem has any of these space-separated words."""
        return not set(words.split()).isdisjoint(self.stem)


def group_by_stem(columns: Iterable[Column], components: Mapping[str, str]) -> list[StemGroup]:
    """Group columns. `components` maps words to components, and the last such word in a header counts.

    A component that a group already has starts a new group with the same stem.
    """
    groups: list[StemGroup] = []
    latest: dict[tuple[str, ...], StemGroup] = {}
    for column in columns:
        index = max((k for k, word in enumerate(column.words) if word in components), default=None)
        if index is None:
            continue
        stem, component = column.words[:index] + column.words[index + 1 :], components[column.words[index]]
        if stem not in latest or component in latest[stem].members:
            latest[stem] = StemGroup(stem, {})
            groups.append(latest[stem])
        latest[stem].members[component] = column
    return groups
