"""Finding the columns that hold rotations and positions, by their names."""

from collections.abc import Sequence
from dataclasses import dataclass

from .headers import LENGTH_UNITS, Family, Name, families, loosened

_AXES = {axis: axis for axis in "xyz"}
_PARTS = _AXES | {"w": "w", "scalar": "w", "real": "w"}
_HAMILTON = {"i": "x", "j": "y", "k": "z", "r": "w", "w": "w", "real": "w"}
_NUMBERS = {digit: digit for digit in "01234"}
_TURNS = {"roll": "x", "pitch": "y", "yaw": "z"}
_OTHER_TURNS = (
    {"roll": "x", "pitch": "y", "heading": "z"},
    {"bank": "x", "pitch": "y", "heading": "z"},
    {"phi": "x", "theta": "y", "psi": "z"},
)
_COMPASS = {"north": "x", "east": "y", "down": "z"}, {"east": "x", "north": "y", "up": "z"}

_QUATERNION = "q quat quaternion orientation ori attitude att rotation rot"
_ANGLES = "euler eul angle angles orientation ori attitude att rotation rot r rpy"
_POSITION = "p pos position t translation trans location loc"
#: Words for something that is like the measurement, but is not it.
_NEVER = "rate speed velocity vel acc accel acceleration gyr gyro mag covariance cov variance var std sigma accuracy"
_NEVER += " error err bias delta dq reset inc dot"
_SECOND_BEST = "d des desired setpoint sp target cmd command ref raw offset"


@dataclass(frozen=True)
class Columns:
    """Columns that together hold one thing. `parts` says which component each is, if their names tell."""

    names: tuple[Name, ...]
    parts: str | None
    #: Whether they are called roll, pitch and yaw or the like, which gives their order as well as their axes.
    nautical: bool = False

    def __str__(self) -> str:
        return ", ".join(map(str, self.names))


def _best(found: list[Family], parts: str, fitting: str) -> list[Family]:
    """The whole families that rank first. A fitting word beats no stem at all, and that beats any other stem."""
    whole = [family for family in found if set(parts) <= set(family.members) and not family.has(_NEVER)]
    ranks = [(not family.has(_SECOND_BEST), family.has(fitting), not family.stem) for family in whole]
    top = max(ranks, default=None)
    return [family for family, rank in zip(whole, ranks, strict=True) if rank == top]


def _named(family: Family, parts: str, nautical: bool = False) -> Columns:
    return Columns(tuple(family.members[part] for part in parts), parts, nautical)


def _numbered(names: Sequence[Name], count: int, fitting: str) -> list[Columns]:
    found = [family for family in families(names, _NUMBERS) if len(family.members) == count and family.has(fitting)]
    runs = _best(found, "0123"[:count], fitting) or _best(found, "1234"[:count], fitting)
    return [Columns(tuple(name for _, name in sorted(family.members.items())), None) for family in runs]


def quaternions(names: Sequence[Name]) -> list[Columns]:
    """Every set of four that is as likely as any to be the orientation."""
    found = families(names, _PARTS) + [family for family in families(names, _HAMILTON) if len(family.members) == 4]
    best = _best(found, "xyzw", _QUATERNION) or _best(families([*map(loosened, names)], _PARTS), "xyzw", _QUATERNION)
    return [_named(family, "xyzw") for family in best] or _numbered(names, 4, _QUATERNION)


def _turns(names: Sequence[Name], words: dict[str, str]) -> list[Family]:
    """Like `families`, where a name may also give the angle's axis or its Greek letter: "Roll | Phi | X"."""
    spare = {"x", "y", "z", "phi", "theta", "psi", "body"} - set(words)
    short = [Name(n.index, n.text, tuple(word for word in n.words if word not in spare), n.unit) for n in names]
    found = families(short, words)
    for family in found:
        family.members = {part: names[name.index] for part, name in family.members.items()}
    return found


def _own_axes(family: Family) -> Columns:
    """Roll, pitch and yaw are about X, Y and Z. If their names say otherwise, as "Pitch (X)" does, so be it."""
    stated = "".join(axis for part in "xyz" for axis in "xyz" if family.members[part].has(axis))
    if sorted(stated) == list("xyz") and stated != "xyz":
        return Columns(_named(family, "xyz").names, stated)
    return _named(family, "xyz", nautical=True)


def angles(names: Sequence[Name]) -> list[Columns]:
    """Every set of three that is as likely as any to be Euler angles."""
    for words in _TURNS, *_OTHER_TURNS:
        found = _best(_turns(names, words), "xyz", _ANGLES)
        if found:
            return [_own_axes(family) for family in found]
    turning = [
        family
        for family in families(names, _AXES)
        if family.has(_ANGLES) or all(name.unit in ("degrees", "radians") for name in family.members.values())
    ]
    return [_named(family, "xyz") for family in _best(turning, "xyz", _ANGLES)] or _numbered(names, 3, _ANGLES)


def position(names: Sequence[Name], rotation: Columns) -> Columns | None:
    """The three that hold a position. Of several, those whose names are most like the rotation's."""
    free = [name for name in names if name not in rotation.names and name.unit in (None, *LENGTH_UNITS)]
    shared = set(rotation.names[0].words) - set("wxyz")
    options = []
    for readings, components in (free, _AXES), *((free, compass) for compass in _COMPASS), (map(loosened, free), _AXES):
        fitting = [
            family
            for family in families(list(readings), components)
            if (family.has(_POSITION) or set(family.stem) <= shared) and not family.has(f"{_QUATERNION} linear angular")
        ]
        options += [_named(family, "xyz") for family in _best(fitting, "xyz", _POSITION)]
    options += [Columns(found.names, "xyz") for found in _numbered(free, 3, "pos position")]
    if not shared:  # Bare names follow a column that says what they are: "orientation,x,y,z,w,angular_velocity,x,y,z".
        options = [found for found in options if not names[min(name.index for name in found.names) - 1].has(_NEVER)]
    return max(options, key=lambda option: len(shared & set(option.names[0].words)), default=None)
