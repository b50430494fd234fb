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
    #: Its world and body frames.
    axes: Axes
    quaternion_order: str | None = None
    euler_order: str | None = None
    angle_unit: str | None = None
    time_unit: str | None = None
    #: The body axes that roll, pitch and yaw rotate about.
    roll_pitch_yaw_axes: str = "xyz"


_PX4 = Logger("PX4", NORTH_EAST_DOWN, quaternion_order="wxyz", angle_unit="radians", time_unit="us")
_ARDUPILOT = Logger("ArduPilot", NORTH_EAST_DOWN, quaternion_order="wxyz", angle_unit="degrees")
_XSENS = Logger("Xsens", Z_UP, quaternion_order="wxyz", euler_order="ZYX", angle_unit="degrees")
_PHONE_ATTITUDE = Logger("a phone app", PHONE, euler_order="ZXY", angle_unit="radians", roll_pitch_yaw_axes="yxz")
#: Each logger, and then regular expressions that must all be found in a log's headers. Those are searched as one
#: string, in lower case and each followed by a comma. The first logger that matches is used.
_SIGNATURES: tuple[tuple[Logger, *tuple[str, ...]], ...] = (
    (_PX4, r"(^|,)timestamp,", r",(q(_d)?\[0\]|roll_body|rollspeed),"),
    (_ARDUPILOT, r"(^|,)timeus,", r",(desroll|vn|q1,q2,q3,q4|roll,pitch,yaw,alt),"),
    (Logger("ROS", Z_UP, time_unit="ns"), r"(^|,)field\."),
    (Logger("ROS", Z_UP), r"header[./_]stamp|(orientation|transform[./]rotation)[./]w,"),
    (Logger("EuRoC", EUROC, time_unit="ns"), r"q_rs_w"),
    (Logger("TUM", CAMERA), r"^timestamp,tx,ty,tz,qx,qy,qz,qw,$"),
    (_XSENS, r"(^|,)((packet)?counter|sampletimefine),", r"sampletimefine|packetcounter|acc_x|quat_q0|quat_w"),
    (Logger("x-io", Z_UP), r"^time(stamp)? \(u?s\),w,x,y,z,$|roll \| phi"),
    (_PHONE_ATTITUDE, r"seconds_elapsed|motion(quaternion|yaw)|attitude[._]?roll"),
    (Logger("a phone app", PHONE), r"\* ?sin ?\(|rotation.?vector|azimuth"),
)


def detect_logger(table: Table) -> Logger:
    """The logger that wrote a table, or else one with no name and no defaults."""
    headers = "".join(f"{column.header.lower()}," for column in table.columns)
    matches = (logger for logger, *patterns in _SIGNATURES if all(re.search(pattern, headers) for pattern in patterns))
    return next(matches, Logger("", Z_UP))


def find_stated_axes(table: Table) -> Axes | None:
    """The frame convention that a log's comments or headers name, such as NED or ENU."""
    text = " ".join(table.preamble).lower().replace("_", " ")
    if re.search(r"\bned\b|\bfrd\b|north\b.{1,30}\beast\b.{1,30}\bdown\b", text):
        return NORTH_EAST_DOWN
    if re.search(r"\b(enu|nwu|z[- ]up)\b", text):
        return Z_UP
    return Y_UP if re.search(r"\by[- ]up\b", text) else None
