"""Column detection: finds the quaternions, Euler angles and positions in a table, by their headers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from .headers import LENGTH_UNITS, Column, StemGroup, group_by_stem, reparse_loosely

# Each of these maps the words of a header to the components that they stand for.
_XYZ = {axis: axis for axis in "xyz"}
_XYZW = _XYZ | {"w": "w", "scalar": "w", "real": "w"}
_IJK = {"i": "x", "j": "y", "k": "z", "r": "w", "w": "w", "real": "w"}
_DIGITS = {digit: digit for digit in "01234"}
_NED, _ENU = {"north": "x", "east": "y", "down": "z"}, {"east": "x", "north": "y", "up": "z"}

#: The sets of names for the angles about X, Y and Z, in order of preference.
_ROLL_PITCH_YAW = "roll pitch yaw", "roll pitch heading", "bank pitch heading", "phi theta psi"

# Words that mark a header as a quaternion's, an Euler angle's or a position's.
_QUATERNION = "q quat quaternion orientation ori attitude att rotation rot"
_ANGLES = "euler eul angle angles orientation ori attitude att rotation rot r rpy"
_POSITION = "p pos position t translation trans location loc"
#: Words for other quantities with the same components, such as an angular rate. Those columns are never chosen.
_EXCLUDED = (
    "rate speed velocity vel acc accel acceleration gyr gyro mag covariance cov variance var std sigma accuracy"
    " error err bias delta dq reset inc dot"
)
#: Words for a setpoint or a raw value. Those columns are chosen only if there is no estimate.
_FALLBACK = "d des desired setpoint sp target cmd command ref raw offset"


@dataclass(frozen=True)
class ColumnSet:
    """The columns that together hold one quaternion, one set of Euler angles or one position."""

    columns: tuple[Column, ...]
    #: The component in each column, such as "xyzw". None if the headers do not say.
    components: str | None
    #: Whether they are called roll, pitch and yaw or the like, which implies their Euler order too.
    is_roll_pitch_yaw: bool = False

    def __str__(self) -> str:
        return ", ".join(map(str, self.columns))


def _best_sets(groups: list[StemGroup], components: str, keywords: str) -> list[ColumnSet]:
    """The complete groups that rank highest. A stem with a keyword beats an empty stem, which beats any other."""
    complete = [group for group in groups if set(components) <= set(group.members) and not group.has_any(_EXCLUDED)]
    ranks = [(not group.has_any(_FALLBACK), group.has_any(keywords), not group.stem) for group in complete]
    top = max(ranks, default=None)
    best = [group for group, rank in zip(complete, ranks, strict=True) if rank == top]
    return [ColumnSet(tuple(group.members[component] for component in components), components) for group in best]


def _find_numbered(columns: Sequence[Column], count: int, keywords: str) -> list[ColumnSet]:
    """Sets such as q0 to q3, or q1 to q4, whose headers do not say which component is which."""
    groups = [g for g in group_by_stem(columns, _DIGITS) if len(g.members) == count and g.has_any(keywords)]
    best = _best_sets(groups, "0123"[:count], keywords) or _best_sets(groups, "1234"[:count], keywords)
    return [ColumnSet(found.columns, None) for found in best]


def find_quaternions(columns: Sequence[Column]) -> list[ColumnSet]:
    """The sets of four columns that are most likely to hold the attitude. Several can tie."""
    groups = group_by_stem(columns, _XYZW) + [g for g in group_by_stem(columns, _IJK) if len(g.members) == 4]
    found = _best_sets(groups, "xyzw", _QUATERNION)
    found = found or _best_sets(group_by_stem(map(reparse_loosely, columns), _XYZW), "xyzw", _QUATERNION)
    return found or _find_numbered(columns, 4, _QUATERNION)


def _find_roll_pitch_yaw(columns: Sequence[Column], names: dict[str, str]) -> list[ColumnSet]:
    """Angles with these names. A header may add the angle's Greek letter or its axis, as in "Roll | Phi | X".

    Roll, pitch and yaw are about X, Y and Z, unless the headers give other axes, as "Pitch (X)" does.
    """
    ignored, found = {"x", "y", "z", "phi", "theta", "psi", "body"} - set(names), []
    stripped = (replace(c, words=tuple(word for word in c.words if word not in ignored)) for c in columns)
    for best in _best_sets(group_by_stem(stripped, names), "xyz", _ANGLES):
        angles = tuple(columns[column.index] for column in best.columns)
        stated = "".join(axis for angle in angles for axis in "xyz" if angle.has_any(axis))
        axes = stated if sorted(stated) == list("xyz") else "xyz"
        found.append(ColumnSet(angles, axes, is_roll_pitch_yaw=axes == "xyz"))
    return found


def find_euler_angles(columns: Sequence[Column]) -> list[ColumnSet]:
    """The sets of three columns that are most likely to hold the attitude. Several can tie."""
    for names in _ROLL_PITCH_YAW:
        if found := _find_roll_pitch_yaw(columns, dict(zip(names.split(), "xyz", strict=True))):
            return found
    with_unit = {column for column in columns if column.unit in ("degrees", "radians")}
    groups = [g for g in group_by_stem(columns, _XYZ) if g.has_any(_ANGLES) or with_unit.issuperset(g.members.values())]
    return _best_sets(groups, "xyz", _ANGLES) or _find_numbered(columns, 3, _ANGLES)


def find_position(columns: Sequence[Column], rotation: Sequence[Column]) -> tuple[Column, ...]:
    """The x, y and z columns of a position, or none. Of several, those whose headers are most like the rotation's."""
    free = [column for column in columns if column not in rotation and column.unit in (None, *LENGTH_UNITS)]
    shared, found = set(rotation[0].words) - set("wxyz"), []
    for parsed, components in (free, _XYZ), (free, _NED), (free, _ENU), (map(reparse_loosely, free), _XYZ):
        groups = [g for g in group_by_stem(parsed, components) if g.has_any(_POSITION) or set(g.stem) <= shared]
        found += _best_sets([g for g in groups if not g.has_any(f"{_QUATERNION} linear angular")], "xyz", _POSITION)
    candidates = [candidate.columns for candidate in found + _find_numbered(free, 3, "pos position")]
    # Bare components follow a column that says what they are: "orientation,x,y,z,w,angular_velocity,x,y,z".
    if not shared:
        candidates = [xyz for xyz in candidates if not columns[min(c.index for c in xyz) - 1].has_any(_EXCLUDED)]
    return max(candidates, key=lambda xyz: len(shared & set(xyz[0].words)), default=())
