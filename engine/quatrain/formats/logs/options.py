"""The options of `load` that describe a log, and the error that asks for one of them."""

from collections.abc import Mapping
from dataclasses import dataclass

from ...math import inputs

#: The roles of a quaternion, angles about X, Y and Z, roll-pitch-yaw, and a position. Each set is all or none.
_ROLE_SETS = ("qw", "qx", "qy", "qz"), ("rx", "ry", "rz"), ("roll", "pitch", "yaw"), ("x", "y", "z")
#: The roles that the `columns` option can give to a column.
_ROLES = ("time", *(role for roles in _ROLE_SETS for role in roles))


class AmbiguousLog(ValueError):
    """The log does not say how to read it. The message names the option that settles the matter."""


def option_hint(option: str, example: str | int) -> str:
    """An example of an option for a message, in Python and on the command line: `rate=100 (--rate 100)`."""
    return f"{option}={example!r} (--{option.replace('_', '-')} {example})".replace("'", '"')


def parse_roles(columns: str | Mapping[str, str | int]) -> dict[str, str | int]:
    """Validate the `columns` option. Returns each role's column, as a header or as a number counted from 1."""
    if isinstance(columns, str):
        roles: dict[str, str | int] = {}
        for number, entry in enumerate(columns.split(","), 1):
            role, equals, column = (part.strip() for part in entry.partition("="))
            if role in roles:
                raise ValueError(f"columns gives {role} twice")
            if role not in ("", "-", "_"):  # These skip a column.
                roles[role] = number if not equals else int(column) if column.isdecimal() else column
    elif isinstance(columns, Mapping):
        roles = dict(columns)
    else:
        raise TypeError(f'columns must be text such as "time,qw,qx,qy,qz" or a mapping, not {type(columns).__name__}')
    for role, number_or_header in roles.items():
        inputs.choice(role, "role in columns", _ROLES)
        if not isinstance(number_or_header, str):
            inputs.whole_number(number_or_header, f"the column of {role}, counted from 1,", 1)
    for role_set in _ROLE_SETS:
        missing = [role for role in role_set if role not in roles]
        if 0 < len(missing) < len(role_set):
            raise ValueError(f"columns needs all of {', '.join(role_set)} or none, but lacks {', '.join(missing)}")
    return roles


@dataclass(frozen=True)
class LogOptions:
    """The arguments of `load` that concern logs, validated. `load` documents each of them."""

    columns: str | Mapping[str, str | int] | None
    quaternion_order: str | None
    euler_order: str | None
    angle_unit: str | None
    time_unit: str | None
    rate: float | None

    def __post_init__(self) -> None:
        if self.columns is not None:
            parse_roles(self.columns)
        order = self.quaternion_order
        if order is not None and not (isinstance(order, str) and sorted(order.lower()) == list("wxyz")):
            raise ValueError(f'quaternion_order must be w, x, y and z in some order, such as "wxyz", not {order!r}')
        if self.euler_order is not None:
            inputs.euler_order(self.euler_order)
        if self.angle_unit is not None:
            inputs.choice(self.angle_unit, "angle_unit", ("degrees", "radians"))
        if self.time_unit is not None:
            inputs.choice(self.time_unit, "time_unit", ("s", "ms", "us", "ns"))
        if self.rate is not None:
            inputs.one_number(self.rate, "rate", 1e-9, 1e9)
        if self.rate is not None and self.time_unit is not None:
            raise ValueError("give time_unit to read a log's own times, or rate to number its rows, but not both")
