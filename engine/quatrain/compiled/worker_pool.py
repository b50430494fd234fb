"""A pool of processes that compile kernels. Numba's compiler is mostly Python, so threads would wait for the GIL.

A worker reads a job's name from its stdin, runs the job, and writes the name to its stdout. The compiled code comes
back through the cache on disk. `multiprocessing` is unsuitable, as it runs the user's script again in each process.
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

#: The most seconds between reports of progress, short enough for a loading screen to stay responsive.
REPORT_INTERVAL = 0.05
#: More would not help: each takes a second to start and about 200 MB, and the wait is at least the longest job.
_MAX_WORKERS = 8


def _command() -> list[str] | None:
    """The command that starts a worker, or None if Python is embedded in another program, such as Blender."""
    if getattr(sys, "frozen", False):  # See packaging/hooks/rthooks.
        return [sys.executable, "--quatrain-compile"] if hasattr(sys, "quatrain_can_compile") else None
    if Path(sys.executable or "").name.lower().startswith("python"):
        return [sys.executable, "-P", "-c", "from quatrain.warmup import serve; serve()"]
    return None


def _core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Worker:
    """One process. It puts itself on the queue `finished` after each job, and when it dies, after clearing `alive`."""

    def __init__(self, command: list[str], finished: "SimpleQueue[_Worker]") -> None:
        self.job: str | None = None
        self.alive = True
        environment = {
            "PYTHONPATH": os.pathsep.join(os.path.abspath(folder) for folder in sys.path),
            "NUMBA_CACHE_DIR": numba.config.CACHE_DIR,
            "OPENBLAS_NUM_THREADS": "1",
        }
        self._process = subprocess.Popen(
            command,
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,  # A job that fails here is run again by the caller, who sees the error.
            env=os.environ | environment,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self._listener = threading.Thread(target=self._listen, args=[finished], daemon=True)
        self._listener.start()

    def _listen(self, finished: "SimpleQueue[_Worker]") -> None:
        for line in self._process.stdout or ():
            if line.decode(errors="replace").strip() == self.job:
                finished.put(self)
        self.alive = False
        finished.put(self)

    def start(self, job: str) -> None:
        self.job = job
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.write(f"{job}\n".encode())

    def close(self) -> None:
        with self._process:
            self._process.kill()
            assert self._process.stdin
            self._process.stdin.close()  # If the killed process was only a launcher, this stops the real worker.
            self._listener.join(0.5)


def _critical_path(name: str, jobs: dict[str, Job]) -> int:
    """The cost of a job, plus that of the longest chain of jobs that must wait for it."""
    dependents = (other for other, job in jobs.items() if name in job.dependencies)
    return jobs[name].cost + max((_critical_path(other, jobs) for other in dependents), default=0)


def compile_in_workers(jobs: dict[str, Job]) -> Generator[list[str], None, None]:
    """Run jobs in worker processes, longest critical path first. Closing the generator stops the workers.

    At least once every `REPORT_INTERVAL`, it yields the names of the jobs that have just ended. A job may have failed,
    and if the workers die some never start, so the caller must check what is in the cache.
    """
    command, finished, workers = _command(), SimpleQueue[_Worker](), list[_Worker]()
    waiting = sorted(jobs, key=lambda name: _critical_path(name, jobs), reverse=True)
    try:
        with suppress(OSError):
            while command and len(workers) < min(_core_count(), len(jobs), _MAX_WORKERS):
                workers.append(_Worker(command, finished))
        while any(worker.alive and (worker.job or waiting) for worker in workers):
            unfinished = {*waiting, *(worker.job for worker in workers)}
            ready = [name for name in waiting if not jobs[name].dependencies & unfinished]
            idle = [worker for worker in workers if worker.alive and worker.job is None]
            for worker, name in zip(idle, ready, strict=False):
                waiting.remove(name)
                worker.start(name)
            ended = []
            with suppress(Empty):
                worker = finished.get(timeout=REPORT_INTERVAL)
                ended, worker.job = [worker.job] if worker.job else [], None
            yield ended
    finally:
        for worker in workers:
            worker.close()


def run_worker(find_job: Callable[[str], Job]) -> None:
    """A worker's main loop. It uses file descriptors, as a program with no console has no `sys.stdin`."""
    with open(0, encoding="utf-8", closefd=False) as names:
        for line in names:
            find_job(line.strip()).run()
            os.write(1, f"\n{line}".encode())
