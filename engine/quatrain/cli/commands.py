"""What each command of the command line does, apart from `convert`."""

import json
import shutil
import sys
import warnings
from argparse import Namespace
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from ..drawing.camera import Camera
from ..drawing.environment import Grid
from ..errors import plain_text, unknown_name
from ..math.inputs import euler_order, one_number
from ..showing.flight import stage_for
from .loading import add_motions, clip_index, load_file, load_options
from .report import describe
from .summary import as_text


def say(text: object) -> None:
    """One line on standard error."""
    print(plain_text(f"quatrain: {text}"), file=sys.stderr)


def _run(app: Any, args: Namespace) -> None:
    if args.record:
        app.record(args.record, frames=args.frames, size=args.size, fps=args.fps)
        print(plain_text(f"wrote {args.record}"))
    else:
        app.size = args.size or app.size
        app.run()


def demo(args: Namespace) -> None:
    demos = import_module("quatrain.demos")
    if args.list:
        print("\n".join(f"{name:15}{summary}" for name, summary in demos.SUMMARIES.items()))
        return
    if args.name not in demos.SUMMARIES:
        raise unknown_name("demo", args.name, demos.SUMMARIES)
    from ..render.gl import has_display

    if not args.record and not has_display():
        names = (f"{args.name}{f'-{n}' * (n > 1)}.webp" for n in range(1, 10_000))
        args.record = next(path for name in names if not (path := Path(name).resolve()).exists())
        print(f"There is no display, so the demo's tour is being recorded to {args.record}", file=sys.stderr)
    _run(demos.create(args.name), args)


def view(args: Namespace) -> None:
    from ..render.gl import has_display

    viewer = import_module("quatrain.demos.viewer").Viewer(
        args.file, motions=args.motion, plant_feet=args.plant_feet, order=args.order, **load_options(args)
    )
    if viewer.error and (args.record or not has_display()):
        raise ValueError(viewer.error)  # With no window to show an error in, it is the command that fails.
    for line in viewer.error, *(f"warning: {note}" for note in viewer.notes), viewer.stage.remark:
        if line:
            say(line)
    _run(viewer, args)


def render(args: Namespace) -> None:
    from ..app.offscreen import Offscreen
    from ..app.recording import check_output, write_frames

    one_number(args.time, "--time")
    still = check_output(args.output).suffix.lower() == ".png"
    own = load_file(args, turned=False)
    model = add_motions(own, args)
    stage = stage_for(model, args.up)
    if stage.remark:
        say(stage.remark)
    times = np.array([args.time])
    if model.clips or args.clip is not None:
        first = len(own.clips) if args.motion else 0
        chosen = first if args.clip is None else clip_index(model, args.clip)
        duration = stage.play(chosen, interpolation=args.interpolation).clip.duration
        if not still:
            frames = args.frames or max(round((duration - args.time) * args.fps), 1)
            times = (args.time + np.arange(frames) / args.fps) % (duration or 1)
    points = stage.points(times)
    camera, stage.scene.grid = (
        Camera.framing(points, stage.line_of_sight, aspect=args.size[0] / args.size[1]),
        Grid.under(points),
    )
    with Offscreen(args.size) as screen:
        pictures = (screen.render(stage.scene, camera) for _ in stage.poses(times))
        write_frames(args.output, pictures, len(times), fps=args.fps)
    print(plain_text(f"wrote {args.output}"))


def info(args: Namespace) -> None:
    euler_order(args.order)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model = load_file(args)
    for warning in caught:
        warnings.warn(warning.message, stacklevel=1)
    report = describe(model, args.order, [str(warning.message) for warning in caught])
    width = shutil.get_terminal_size((100, 50)).columns
    print(json.dumps(report, indent=2) if args.json else as_text(report, width, detail=args.detail))
