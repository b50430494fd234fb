"""Compiling in other processes. Numba's compiler is mostly Python, so threads would only take turns.

A worker reads the name of a job, does it, and writes the name back. The result travels through the cache on disk.
`multiprocessing` will not do, as it runs the user's script again in each process.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Callable, Generator
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue

import numba

from .jobs import Job

#: Seconds between reports of progress.
TICK = 0.05
#: Each takes a second to start and some 200 MB, and the longest job sets a floor on the wait.
_MOST_WORKERS = 8


def _command() -> list[str] | None:
    """What starts a worker, unless `sys.executable` is some program that would only start itself."""
    if getattr(sys, "frozen", False):  # See packaging/hooks/rthooks.
        return [sys.executable, "--quatrain-compile"] if hasattr(sys, "quatrain_can_compile") else None
    if Path(sys.executable or "").name.lower().startswith("python"):
        return [sys.executable, "-P", "-c", "from quatrain.warmup import serve; serve()"]
    return None


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Worker:
    """Puts itself on `free` after each job. If it dies, it is no longer `alive` by then."""

    def __init__(self, command: list[str], free: "SimpleQueue[_Worker]") -> None:
        self.job: str | None = None
        self.alive = True
        settings = {
            "PYTHONPATH": os.pathsep.join(os.path.abspath(folder) for folder in sys.path),
            "NUMBA_CACHE_DIR": numba.config.CACHE_DIR,
            "OPENBLAS_NUM_THREADS": "1",
        }
        self._process = subprocess.Popen(
            command,
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,  # A job that fails here is done again by the caller, who then sees why.
            env=os.environ | settings,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self._listener = threading.Thread(target=self._listen, args=[free], daemon=True)
        self._listener.start()

    def _listen(self, free: "SimpleQueue[_Worker]") -> None:
        for line in self._process.stdout or ():
            if line.decode(errors="replace").strip() == self.job:
                free.put(self)
        self.alive = False
        free.put(self)

    def start(self, job: str) -> None:
        self.job = job
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.write(f"{job}\n".encode())

    def close(self) -> None:
        with self._process:
            self._process.kill()
            assert self._process.stdin
            self._process.stdin.close()  # If that was only a launcher, the worker behind it stops at this.
            self._listener.join(0.5)


def _longest_chain(name: str, jobs: dict[str, Job]) -> int:
    """The size of a job, and of what must wait for it."""
    callers = (other for other, job in jobs.items() if name in job.needs)
    return jobs[name].size + max((_longest_chain(caller, jobs) for caller in callers), default=0)


def compile_apart(jobs: dict[str, Job]) -> Generator[list[str], None, None]:
    """Have workers do these jobs, or as many as they can. At least once a `TICK`, yield those that have just ended."""
    command, free, workers = _command(), SimpleQueue[_Worker](), list[_Worker]()
    waiting = sorted(jobs, key=lambda name: _longest_chain(name, jobs), reverse=True)
    try:
        with suppress(OSError):
            while command and len(workers) < min(_cores(), len(jobs), _MOST_WORKERS):
                workers.append(_Worker(command, free))
        while any(worker.alive and (worker.job or waiting) for worker in workers):
            unfinished = {*waiting, *(worker.job for worker in workers)}
            possible = [name for name in waiting if not jobs[name].needs & unfinished]
            idle = [worker for worker in workers if worker.alive and worker.job is None]
            for worker, name in zip(idle, possible, strict=False):
                waiting.remove(name)
                worker.start(name)
            ended = []
            with suppress(Empty):
                worker = free.get(timeout=TICK)
                ended, worker.job = [worker.job] if worker.job else [], None
            yield ended
    finally:
        for worker in workers:
            worker.close()


def work(job_named: Callable[[str], Job]) -> None:
    """Be a worker, until told no more. A program with no console has no `sys.stdin`, but does have the pipes."""
    with open(0, encoding="utf-8", closefd=False) as orders:
        for line in orders:
            job_named(line.strip()).run()
            os.write(1, f"\n{line}".encode())
