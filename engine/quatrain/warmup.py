"""Warm-up: compiling every kernel before play starts, so that a running game never stops for it."""

import sys
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing
from functools import partial
from importlib import import_module

import numpy as np

from . import dual, quat
from .animation.clip import Clip, Track
from .animation.rotation_curve import RotationCurve
from .compiled import cache
from .compiled.compile_message import print_compile_message
from .compiled.jit import DECLARED
from .compiled.jobs import Job, kernel_job
from .compiled.worker_pool import REPORT_INTERVAL, compile_in_workers, run_worker
from .drawing import batches, shadow_frustum  # noqa: F401 - declares their kernels without the renderer
from .model.model import Model, ModelNode

#: Rows in the sample arguments: enough that an array function uses its kernel, and does not run as plain Python.
_ROWS = 16
#: Sample quaternions, vectors and times.
_Q, _V, _T = np.tile([0.0, 0.0, 0.0, 1.0], (_ROWS, 1)), np.ones((_ROWS, 3)), np.linspace(0, 1, _ROWS)


def _sample_poses() -> None:
    clip = Clip([Track("joint", rotation=RotationCurve(_T, _Q, "slerp"))])
    for scale in (1, 1, 1), (1, 2, 1):
        Model([ModelNode("joint", scale=scale), ModelNode("tip", 0)]).sample(clip, _T)


#: Array functions make their kernels on demand. These calls trigger the ones that scenes and most games use.
#: tests/compiled/play_through.py names any that is missing.
_ARRAY_CALLS: dict[str, Callable[[], object]] = {
    "rotate": partial(quat.rotate, _Q, _V),
    "multiply": partial(quat.multiply, _Q, _Q),
    "inverse": partial(quat.inverse, _Q),
    "conjugate": partial(quat.conjugate, _Q),
    "rotate_towards": partial(quat.rotate_towards, _Q, _Q, _T),
    "from_axis_angle": partial(quat.from_axis_angle, _V, _T),
    "from_euler": partial(quat.from_euler, "XYZ", _V),
    "matrices": lambda: quat.from_matrix(quat.to_matrix(_Q)),
    "curves": lambda: RotationCurve(_T, _Q, "squad")(_T),
    "dual": lambda: dual.transform(dual.normalize(dual.from_pose(_Q, _V)), _V),
    "poses": _sample_poses,
}
#: A rough `Job.cost` for each of those calls. It affects only the order of jobs and the progress shown.
_ARRAY_CALL_COST = 3000


def _find_job(name: str) -> Job:
    if name in _ARRAY_CALLS:
        return Job(_ARRAY_CALLS[name], _ARRAY_CALL_COST)
    import_module(name.rpartition(".")[0])
    return kernel_job(DECLARED[name])


def _load_cached() -> dict[str, Job]:
    """Load what is cached, and return the other jobs. File readers are left out, as no frame waits for them."""
    kernels = [name for name in DECLARED if name.startswith("quatrain.") and not name.startswith("quatrain.formats.")]
    jobs = {name: _find_job(name) for name in [*kernels, *_ARRAY_CALLS]}
    return {name: job for name, job in jobs.items() if not job.try_load()}


def _compile(jobs: dict[str, Job]) -> Generator[float, None, None]:
    """Run the jobs, and yield the fraction done at least once every `REPORT_INTERVAL`."""
    remaining, total = dict(jobs), sum(job.cost for job in jobs.values())

    def fraction_done() -> float:
        return 1 - sum(job.cost for job in remaining.values()) / total

    if cache.writable():
        with closing(compile_in_workers(jobs)) as reports:
            for ended in reports:
                for name in ended:
                    if jobs[name].try_load():
                        del remaining[name]
                yield fraction_done()
    with ThreadPoolExecutor(1) as thread:  # A fallback for the jobs that no worker finished.
        for name in list(remaining):
            running = thread.submit(remaining[name].run)
            while not wait([running], REPORT_INTERVAL).done:
                yield fraction_done()
            running.result()
            del remaining[name]


def _print_progress_bar(fraction: float) -> None:
    if sys.stderr and sys.stderr.isatty():
        print(f"\r[{'#' * int(30 * fraction):-<30}]", end="\n" * (fraction == 1), file=sys.stderr, flush=True)


def warm_up(progress: Callable[[float], object] | None = None) -> None:
    """Compile all that playing and drawing can need, on every core, so that no later frame waits for the compiler.

    That is done once on each machine; after that this only loads it. `App` calls this by itself.

    While it compiles, `progress` is called on this thread about twenty times a second, with the fraction done. Its
    last call is with 1. It can draw a loading screen, or raise an exception to stop; finished work is kept. With no
    `progress`, a terminal shows a bar.
    """
    if progress is not None and not callable(progress):
        raise TypeError(f"progress must be a function of the fraction done, not {type(progress).__name__}")
    missing = _load_cached()
    if missing:
        print_compile_message(quiet=progress is not None)
        progress = progress or _print_progress_bar
        with closing(_compile(missing)) as fractions:
            for fraction in fractions:
                progress(min(fraction, 0.99))
    if progress:
        progress(1.0)


def serve() -> None:
    """The entry point of a worker process."""
    run_worker(_find_job)
