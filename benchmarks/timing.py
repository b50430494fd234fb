"""Timing on a noisy machine: the timers run alternately, and ratios are taken within each round."""

import gc
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

Timer = Callable[[], float]


def timer(work: Callable[[], object], repeats: int = 1, warm_up: int = 1) -> Timer:
    """A function that returns the mean seconds that `work` takes.

    It first makes `warm_up` untimed calls, which push the previous timer's data out of the CPU's cache.
    """

    def measure() -> float:
        for _ in range(warm_up):
            work()
        began = time.perf_counter()
        for _ in range(repeats):
            work()
        return (time.perf_counter() - began) / repeats

    return measure


def alternate(timers: Mapping[str, Timer], rounds: int = 9) -> dict[str, np.ndarray]:
    """Each timer's results, after a round that is thrown away."""
    gc.collect()
    results = np.array([[measure() for measure in timers.values()] for _ in range(rounds + 1)])
    return dict(zip(timers, results[1:].T, strict=True))


def seconds(samples: np.ndarray) -> str:
    """The median, and half the interquartile range as a percentage of it."""
    low, median, high = np.percentile(samples, [25, 50, 75])
    scale, unit = (1, "s") if median >= 1 else (1e3, "ms") if median >= 1e-3 else (1e6, "µs")
    return f"{median * scale:.3g} {unit} ±{50 * (high - low) / median:.0f}%"


@dataclass
class Table:
    """Prints Markdown rows as they are measured."""

    title: str

    def __post_init__(self) -> None:
        print(f"\n### {self.title}\n\n| work | quatrain | against | ratio | target |\n| --- | --- | --- | --- | --- |")

    def row(self, *cells: str) -> None:
        print("| " + " | ".join(cells) + " |", flush=True)

    def faster(self, work: str, ours: np.ndarray, peer: str, theirs: np.ndarray, target: float | None = None) -> None:
        ratio = float(np.median(theirs / ours))
        verdict = "" if target is None else f"{target:g}: {'met' if ratio >= target else 'MISSED'}"
        self.row(work, seconds(ours), f"{peer}, {seconds(theirs)}", f"{ratio:.3g}× as fast", verdict)

    def costs(self, work: str, ours: np.ndarray, base: str, theirs: np.ndarray, most: float) -> None:
        ratio = float(np.median(ours / theirs))
        verdict = f"at most {most:g}: {'met' if ratio <= most else 'MISSED'}"
        self.row(work, seconds(ours), f"{base}, {seconds(theirs)}", f"{ratio:.3g}× the time", verdict)
