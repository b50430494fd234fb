"""What a column's name says: its words, its unit, and the set of columns that it belongs to."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

#: Each unit's spellings, and its size in seconds, radians or metres.
TIME_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0}
LENGTH_UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048, "in": 0.0254}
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
_BRACKETED = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
#: Words that names run together, as in "quatw", "TIMEUS" and "motionquaternionx". Letter case is not relied on.
_KNOWN = (
    "quaternion|quat|orientation|attitude|rotation|euler|angles?|position|translation|location|roll|pitch|yaw|heading|"
    "timestamp|time(?!stamp)|stamp|elapsed|counter|packet|sample|number|since|motion|delta|setpoint|speed|velocity|rate"
)
_WORD = re.compile(rf"{_KNOWN}|\d+|(?:(?!{_KNOWN})[^\W\d_])+")
_GLUED = re.compile(r"(.+?)(q|pos|rot)?([wxyz])")
_SHORT = re.compile(r"(q|dq|r|p|t|o|e|pos|rot|ori|att|eul|loc)([wxyz])|(q)([ijkr])|([wxyz])(q|pos|rot)")


@dataclass(frozen=True)
class Name:
    """A column's place, its heading as written, the heading's words in small letters, and any unit among them."""

    index: int
    text: str
    words: tuple[str, ...] = field(compare=False)
    unit: str | None

    def has(self, words: str) -> bool:
        """Whether any of these words is in the name."""
        return not set(words.split()).isdisjoint(self.words)

    def __str__(self) -> str:
        return self.text[:60] or f"column {self.index + 1}"


def _words(text: str) -> list[str]:
    words: list[str] = []
    for word in _WORD.findall(text):
        short = _SHORT.fullmatch(word)
        words += filter(None, short.groups()) if short else [word]
    return words


def parse(index: int, text: str) -> Name:
    """A heading such as "q_RS_w []", "Time (s)" or "field.pose.position.x"."""
    plain = re.sub("[µμ]s", "us", text[:200].lower()).replace("°", "(deg)").replace("º", "(deg)")
    plain = re.sub(r"(?<![a-z])([xyz]) ?\* ?sin ?\(.*?\)", r"quat \1", plain)  # Android's rotation vector
    plain = re.sub(r"cos ?\(.*?\)", "quat w", plain)
    plain = re.sub(r"(rad|deg|degrees|\(deg\)|m) ?(/ ?s| s\^?-)\w*", " rate ", plain)
    unit = None
    for inside in _BRACKETED.findall(plain):
        inside = inside.strip()
        if inside in ("min", "in"):  # Outside brackets these are more often words than units.
            unit = inside
        if not (inside.isdecimal() or inside in ("w", "x", "y", "z") or inside in _UNITS or "rate" in inside):
            plain = plain.replace(f"({inside})", " ").replace(f"[{inside}]", " ")
    words = _words(plain)
    for word in words:
        unit = _UNITS.get(word, unit)
    return Name(index, text, tuple(word for word in words if word not in _UNITS), unit)


def loosened(name: Name) -> Name:
    """A second reading, for names that make no set as they stand: "headPosX" ends in an axis, and "q0 (w)" is w."""
    words = [word for word in name.words if not word.isdecimal()]
    glued = _GLUED.fullmatch(words[-1]) if words else None
    if glued:
        words[-1:] = filter(None, glued.groups())
    return replace(name, words=tuple(words))


@dataclass
class Family:
    """Columns whose names differ only in a component, such as x, y and z. `stem` is the words that they share."""

    stem: tuple[str, ...]
    members: dict[str, Name]

    def has(self, words: str) -> bool:
        """Whether any of these words is in the stem."""
        return not set(words.split()).isdisjoint(self.stem)


def families(names: Sequence[Name], components: Mapping[str, str]) -> list[Family]:
    """Group the names by stem. `components` maps a word to the component it stands for; a name's last one counts."""
    found: list[Family] = []
    latest: dict[tuple[str, ...], Family] = {}
    for name in names:
        present = [components[word] for word in name.words if word in components]
        if not present:
            continue
        place = max(k for k, word in enumerate(name.words) if word in components)
        stem = name.words[:place] + name.words[place + 1 :]
        if stem not in latest or present[-1] in latest[stem].members:
            latest[stem] = Family(stem, {})
            found.append(latest[stem])
        latest[stem].members[present[-1]] = name
    return found
