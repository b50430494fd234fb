"""Compiling ahead of play, so that a running game never stops for it."""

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
from .compiled.compile_message import announce
from .compiled.jit import DECLARED
from .compiled.jobs import Job, kernel_job
from .compiled.worker_pool import TICK, compile_apart, work
from .drawing import batches, shadow_frustum  # noqa: F401 - declares their kernels without the renderer
from .model.model import Model, ModelNode

_ROWS = 16  # An array function runs as plain Python for fewer.
_Q, _V, _T = np.tile([0.0, 0.0, 0.0, 1.0], (_ROWS, 1)), np.ones((_ROWS, 3)), np.linspace(0, 1, _ROWS)


def _sample() -> None:
    clip = Clip([Track("joint", rotation=RotationCurve(_T, _Q, "slerp"))])
    for scale in (1, 1, 1), (1, 2, 1):
        Model([ModelNode("joint", scale=scale), ModelNode("tip", 0)]).sample(clip, _T)


#: Array functions make their kernels on demand, so these calls ask for those that scenes use, and most games.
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
    "poses": _sample,
}
_ARRAY_CALL_SIZE = 3000


def _job(name: str) -> Job:
    if name in _ARRAY_CALLS:
        return Job(_ARRAY_CALLS[name], _ARRAY_CALL_SIZE)
    import_module(name.rpartition(".")[0])
    return kernel_job(DECLARED[name])


def _missing() -> dict[str, Job]:
    """Load all that is on disk, and return the rest. Reading files is no part of play."""
    kernels = [name for name in DECLARED if name.startswith("quatrain.") and not name.startswith("quatrain.formats.")]
    jobs = {name: _job(name) for name in [*kernels, *_ARRAY_CALLS]}
    return {name: job for name, job in jobs.items() if not job.load()}


def _compile(jobs: dict[str, Job]) -> Generator[float, None, None]:
    """Yields how much is done, at least once a `TICK`."""
    left, total = dict(jobs), sum(job.size for job in jobs.values())

    def done() -> float:
        return 1 - sum(job.size for job in left.values()) / total

    if cache.writable():
        with closing(compile_apart(jobs)) as reports:
            for ended in reports:
                for name in ended:
                    if jobs[name].load():
                        del left[name]
                yield done()
    with ThreadPoolExecutor(1) as thread:  # For whatever no worker could do.
        for name in list(left):
            running = thread.submit(left[name].run)
            while not wait([running], TICK).done:
                yield done()
            running.result()
            del left[name]


def _bar(fraction: float) -> None:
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
    missing = _missing()
    if missing:
        announce(aloud=progress is None)
        progress = progress or _bar
        with closing(_compile(missing)) as fractions:
            for fraction in fractions:
                progress(min(fraction, 0.99))
    if progress:
        progress(1.0)


def serve() -> None:
    """What a worker process runs."""
    work(_job)
