"""Loading a long orientation log, beside `numpy.loadtxt` on the same file."""

import tempfile
from pathlib import Path

import numpy as np
from files import peak_memory
from timing import Table, alternate, timer

import quatrain as qt

ROWS = 1_000_000


def _write(path: Path, rows: int, moving: bool) -> Path:
    """A tumbling body at 200 Hz: a sensor's five short columns, or with positions and times in nanoseconds."""
    steps = np.arange(rows)
    rotations = qt.quat.from_euler("ZYX", steps[:, None] * np.array([0.003, 0.002, 0.005]))
    if moving:
        stamps = 1.4e18 + 5e6 * steps
        table, formats = np.column_stack([stamps, 10 * rotations[:, :3], rotations]), ["%d", *["%.6f"] * 7]
    else:
        table, formats = np.column_stack([steps / 200, rotations]), ["%.3f", *["%.4f"] * 4]
    header = "timestamp [ns],x,y,z,qx,qy,qz,qw" if moving else "time,qx,qy,qz,qw"
    np.savetxt(path, table, formats, ",", header=header, comments="")
    return path


def _compare(table: Table, folder: Path, moving: bool) -> None:
    short, long = (_write(folder / f"{rows}.csv", rows, moving) for rows in (ROWS // 10, ROWS))
    contenders = {
        "short": timer(lambda: qt.load(short)),
        "long": timer(lambda: qt.load(long), 1, 0),
        "numpy": timer(lambda: np.loadtxt(long, delimiter=",", skiprows=1), 1, 0),
    }
    times = alternate(contenders, 5)
    work = f"a million rows of {8 if moving else 5} columns"
    table.costs(work, times["long"], "numpy.loadtxt", times["numpy"], 1.5)
    table.costs("the same", times["long"], "100,000 rows", times["short"], 12)
    small, large = peak_memory(short), peak_memory(long)
    verdict = f"at most 12: {'met' if large <= 12 * small else 'MISSED'}"
    table.row("its peak memory", f"{large / 1e6:.0f} MB", f"{small / 1e6:.1f} MB", f"{large / small:.3g}×", verdict)


def run() -> None:
    table = Table("Orientation logs")
    with tempfile.TemporaryDirectory() as folder:
        for moving in False, True:
            _compare(table, Path(folder), moving)


if __name__ == "__main__":
    run()
