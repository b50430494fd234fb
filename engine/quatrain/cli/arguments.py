"""The argparse parser of the `quatrain` command."""

import argparse
import re
from collections.abc import Callable, Sequence

from .. import __version__
from ..animation.clip import INTERPOLATION_OVERRIDES
from ..editing.axes import TO_Y_UP
from . import commands, convert

Parser = argparse.ArgumentParser


def _parse_size(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"([1-9]\d*)[xX×]([1-9]\d*)", text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a size like 1280x720")
    return int(match[1]), int(match[2])


def _parse_count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above zero")
    return int(text)


def _parse_time_range(text: str) -> tuple[float, float | None]:
    try:
        start, end = text.split(":")
        return float(start or 0), float(end) if end else None
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a span of seconds like 1.5:4, :4 or 1.5:") from None


def _parse_axis(text: str) -> str:
    return text.lower().removeprefix("+")


def _add_load_arguments(command: Parser) -> None:
    command.add_argument("file", metavar="FILE", help="a .gltf, .glb, .vrm, .vrma, .fbx or .bvh file, or a log")
    add = command.add_argument_group("reading FILE").add_argument
    add("--up", type=_parse_axis, choices=tuple(TO_Y_UP), help="its upward axis, to be turned to +Y")
    add("--scale", type=float, metavar="S", help="multiply its lengths: 0.01 takes centimetres to metres")
    add("--allow-outside", action="store_true", help="let it refer to files outside its folder")
    add("--encoding", help="its code page, if it is not Unicode (default: Windows-1252)")
    position_modes = "auto", "replace", "add"
    add("--bvh-positions", choices=position_modes, default="auto", help="what position channels do to offsets")
    add = command.add_argument_group("what a log's headings do not say").add_argument
    add("--columns", metavar="ROLES", help="such as time,qw,qx,qy,qz in order, or time=NAME,roll=NAME,...")
    add("--quaternion-order", metavar="ORDER", help="wxyz or xyzw")
    add("--euler-order", metavar="ORDER", help="such as ZYX")
    add("--angle-unit", choices=("degrees", "radians"))
    add("--time-unit", choices=("s", "ms", "us", "ns"))
    add("--rate", type=float, metavar="HZ", help="rows a second, if it has no times")


def _add_motion_arguments(command: Parser) -> None:
    add = command.add_argument
    add("--motion", action="append", default=[], metavar="FILE", help="retarget this file's clips; can be repeated")
    add("--plant-feet", action="store_true", help="hold the planted feet of each --motion still")


def _add_recording_arguments(command: Parser, size: tuple[int, int] | None) -> None:
    add = command.add_argument
    add("--frames", type=_parse_count, metavar="N", help="how many frames to record")
    add("--fps", type=_parse_count, default=30, metavar="N", help="frames a second to record (default: 30)")
    add("--size", type=_parse_size, default=size, metavar="WxH", help="in pixels")


def _add_edit_arguments(command: Parser) -> None:
    add = command.add_argument_group("edits, made to each clip in this order").add_argument
    add("--shift-to-zero", action="store_true", help="start at its first key")
    add("--trim", type=_parse_time_range, metavar="START:END", help="keep these seconds; either can be left out")
    add("--speed", type=float, metavar="FACTOR", help="play this many times as fast")
    add("--reverse", action="store_true", help="play backwards")
    add("--mirror", action="store_true", help="swap left and right")
    add("--smooth", type=float, metavar="SECONDS", help="take out jitter that is briefer than this")
    add("--loop", action="store_true", help="close into a seamless loop")
    add("--contacts", action="store_true", help="mark foot contacts as events")
    add("--in-place", action="store_true", help="take out the root motion")
    add("--fps", type=float, metavar="N", help="resample at this many keys a second")
    add("--interpolation", choices=INTERPOLATION_OVERRIDES, help="interpolate rotations this way")
    add("--reduce", type=float, metavar="DISTANCE", help="drop keys, moving no limb further than this")


def _build_parser() -> Parser:
    parser = Parser(prog="quatrain", description="A quaternion animation engine.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"quatrain {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    def add_command(run: Callable[[argparse.Namespace], None], summary: str, takes_file: bool = True) -> Parser:
        """Add a subcommand that is named after the function `run`, and calls it."""
        sub = subparsers.add_parser(run.__name__, help=summary, description=summary, allow_abbrev=False)
        sub.set_defaults(run=run)
        if takes_file:
            _add_load_arguments(sub)
        return sub

    demo = add_command(commands.demo, "run a demo", takes_file=False)
    demo.add_argument("name", nargs="?", default="rotation", metavar="NAME", help="default: rotation")
    demo.add_argument("--list", action="store_true", help="name the demos")

    view = add_command(commands.view, "open a model or a log in the viewer")
    view.add_argument("--order", default="ZYX", help="the Euler order of its plots and rings (default: ZYX)")
    _add_motion_arguments(view)
    record_help = "play a tour into a .gif, .webp, .mp4 or .png, with no display"
    for sub in demo, view:
        sub.add_argument("--record", metavar="OUT", help=record_help)
        _add_recording_arguments(sub, None)

    render = add_command(commands.render, "draw a model or a log into a picture or a film, with no display")
    render.add_argument("-o", "--output", required=True, metavar="OUT", help="a .png, .gif, .webp or .mp4 file")
    render.add_argument("--clip", metavar="C", help="a clip's name or number (default: the first, or the --motion)")
    render.add_argument("--time", type=float, default=0.0, metavar="T", help="the moment to draw, or to start at")
    render.add_argument("--interpolation", choices=INTERPOLATION_OVERRIDES, help="interpolate rotations this way")
    _add_motion_arguments(render)
    _add_recording_arguments(render, (800, 600))

    info = add_command(commands.info, "describe a model or a log, and where its clips near gimbal lock or flip sign")
    info.add_argument("--detail", action="store_true", help="list every finding and event, and the whole humanoid map")
    info.add_argument("--json", action="store_true", help="print JSON")
    info.add_argument("--order", default="ZYX", help="the Euler order to check (default: ZYX)")

    converter = add_command(convert.convert, "edit a file's clips, and write it as GLB, VRM or BVH")
    converter.add_argument("output", metavar="OUT", help="a .glb, .vrm, .vrma or .bvh file")
    converter.add_argument("--clip", action="append", metavar="C", help="keep only this clip; can be repeated")
    converter.add_argument("--order", help="the Euler order of a BVH's channels (default: ZXY)")
    _add_motion_arguments(converter)
    _add_edit_arguments(converter)
    return parser


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    """Parse the command line.

    argparse takes a value that starts with a dash, as in `--up -z`, for a flag. So it is joined to its flag with "=".
    """
    joined: list[str] = []
    for argument in arguments:
        if joined and joined[-1] in ("--up", "--columns") and re.match(r"-([xyzXYZ]$|,)", argument):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return _build_parser().parse_args(joined)
