"""Presets for known loggers: the conventions that their manuals give and their headers do not."""

import re
from dataclasses import dataclass

from .axes import CAMERA, EUROC, NORTH_EAST_DOWN, PHONE, Y_UP, Z_UP, Axes
from .table import Table


@dataclass(frozen=True)
class Logger:
    """A program or device that writes logs. Its orders and units are defaults for the options of the same names."""

    #: What reports call it. Empty for an unknown one.
    name: str
    #: Regular expressions that must all be found in a log's headers, in lower case and each followed by a comma.
    patterns: tuple[str, ...]
    axes: Axes
    quaternion_order: str | None = None
    euler_order: str | None = None
    angle_unit: str | None = None
    time_unit: str | None = None
    #: The body axes that roll, pitch and yaw rotate about.
    roll_pitch_yaw_axes: str = "xyz"


#: The first that matches is used.
_LOGGERS = (
    Logger(
        "PX4",
        (r"(^|,)timestamp,", r",(q(_d)?\[0\]|roll_body|rollspeed),"),
        NORTH_EAST_DOWN,
        quaternion_order="wxyz",
        angle_unit="radians",
        time_unit="us",
    ),
    Logger(
        "ArduPilot",
        (r"(^|,)timeus,", r",(desroll|vn|q1,q2,q3,q4|roll,pitch,yaw,alt),"),
        NORTH_EAST_DOWN,
        quaternion_order="wxyz",
        angle_unit="degrees",
    ),
    Logger("ROS", (r"(^|,)field\.",), Z_UP, time_unit="ns"),
    Logger("ROS", (r"header[./_]stamp|(orientation|transform[./]rotation)[./]w,",), Z_UP),
    Logger("EuRoC", (r"q_rs_w",), EUROC, time_unit="ns"),
    Logger("TUM", (r"^timestamp,tx,ty,tz,qx,qy,qz,qw,$",), CAMERA),
    Logger(
        "Xsens",
        (r"(^|,)((packet)?counter|sampletimefine),", r"sampletimefine|packetcounter|acc_x|quat_q0|quat_w"),
        Z_UP,
        quaternion_order="wxyz",
        euler_order="ZYX",
        angle_unit="degrees",
    ),
    Logger("x-io", (r"^time(stamp)? \(u?s\),w,x,y,z,$|roll \| phi",), Z_UP),
    Logger(
        "a phone app",
        (r"seconds_elapsed|motion(quaternion|yaw)|attitude[._]?roll",),
        PHONE,
        euler_order="ZXY",
        angle_unit="radians",
        roll_pitch_yaw_axes="yxz",
    ),
    Logger("a phone app", (r"\* ?sin ?\(|rotation.?vector|azimuth",), PHONE),
)


def detect_logger(table: Table) -> Logger:
    """The logger that wrote a table, or else one with no name and no defaults."""
    headers = "".join(f"{column.header.lower()}," for column in table.columns)
    matches = (logger for logger in _LOGGERS if all(re.search(pattern, headers) for pattern in logger.patterns))
    return next(matches, Logger("", (), Z_UP))


def find_stated_axes(table: Table) -> Axes | None:
    """The frame convention that a log's comments or headers name, such as NED or ENU."""
    text = " ".join(table.preamble).lower().replace("_", " ")
    if re.search(r"\bned\b|\bfrd\b|north\b.{1,30}\beast\b.{1,30}\bdown\b", text):
        return NORTH_EAST_DOWN
    if re.search(r"\b(enu|nwu|z[- ]up)\b", text):
        return Z_UP
    return Y_UP if re.search(r"\by[- ]up\b", text) else None
