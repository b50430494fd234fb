"""The commands `demo`, `view`, `render` and `info`. Each imports OpenGL only when it needs it."""

import json
import shutil
import sys
import warnings
from argparse import Namespace
from dataclasses import asdict
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..errors import plain_text
from ..formats.files import load
from ..math.inputs import choice, euler_order, one_number
from ..showing.flight import stage_for
from .loading import add_motions, find_clip_index, load_options
from .report import build_report
from .summary import format_report

if TYPE_CHECKING:
    from ..app.app import App


def print_message(text: object) -> None:
    """Print one line on standard error, with control characters escaped."""
    print(plain_text(f"quatrain: {text}"), file=sys.stderr)


def _run_or_record(app: "App", args: Namespace) -> None:
    if args.record:
        app.record(args.record, frames=args.frames, size=args.size, fps=args.fps)
        print(plain_text(f"wrote {args.record}"))
    else:
        app.size = args.size or app.size
        app.run()


def demo(args: Namespace) -> None:
    """Run a demo, or list them. With no display, its tour is recorded to a file name that is not yet taken."""
    demos = import_module("quatrain.demos")
    if args.list:
        print("\n".join(f"{name:15}{summary}" for name, summary in demos.SUMMARIES.items()))
        return
    choice(args.name, "demo", list(demos.SUMMARIES))
    from ..render.gl import has_display

    if not args.record and not has_display():
        names = (f"{args.name}{f'-{n}' * (n > 1)}.webp" for n in range(1, 10_000))
        args.record = next(path for name in names if not (path := Path(name).resolve()).exists())
        print(f"There is no display, so the demo's tour is being recorded to {args.record}", file=sys.stderr)
    _run_or_record(demos.create(args.name), args)


def view(args: Namespace) -> None:
    """Open a file in the viewer."""
    from ..render.gl import has_display

    viewer_class, options = import_module("quatrain.demos.viewer").Viewer, load_options(args)
    viewer = viewer_class(args.file, motions=args.motion, plant_feet=args.plant_feet, order=args.order, **options)
    if viewer.error and (args.record or not has_display()):
        raise ValueError(viewer.error)  # There will be no window to show the error in, so the command fails.
    for line in filter(None, [viewer.error, *(f"warning: {note}" for note in viewer.notes), viewer.stage.remark]):
        print_message(line)
    _run_or_record(viewer, args)


def render(args: Namespace) -> None:
    """Render a file headless: one frame to a .png, or a clip to an animation or a video."""
    from ..app.offscreen import Offscreen
    from ..app.recording import validate_output_path, write_frames

    one_number(args.time, "--time")
    still = validate_output_path(args.output).suffix.lower() == ".png"
    original = load(args.file, **(load_options(args) | {"up": None}))  # For --up, the stage rotates the actor instead.
    model = add_motions(original, args)
    stage = stage_for(model, args.up)
    if stage.remark:
        print_message(stage.remark)
    times = np.array([args.time])
    if model.clips or args.clip is not None:
        first = len(original.clips) if args.motion else 0
        chosen = first if args.clip is None else find_clip_index(model, args.clip)
        duration = stage.play(chosen, interpolation=args.interpolation).clip.duration
        if not still:
            frames = args.frames or max(round((duration - args.time) * args.fps), 1)
            times = (args.time + np.arange(frames) / args.fps) % (duration or 1)
    camera = stage.fit_camera(times, args.size)
    with Offscreen(args.size) as screen:
        images = (screen.render(stage.scene, camera) for _ in stage.seek_each(times))
        write_frames(args.output, images, len(times), fps=args.fps)
    print(plain_text(f"wrote {args.output}"))


def info(args: Namespace) -> None:
    """Print a report on a file, as text or as JSON."""
    euler_order(args.order)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model = load(args.file, **load_options(args))
    # The warnings go into the report, and to standard error as well.
    for warning in caught:
        warnings.warn(warning.message, stacklevel=1)
    report = build_report(model, args.order, [str(warning.message) for warning in caught])
    width = shutil.get_terminal_size((100, 50)).columns
    print(json.dumps(report, indent=2, default=asdict) if args.json else format_report(report, width, args.detail))
