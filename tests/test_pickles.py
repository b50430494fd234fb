"""What a released version pickled still opens."""

import gzip
import pickle
from pathlib import Path

import quatrain as qt
from support import close


def test_objects_that_release_cc9c598_pickled_open_whole():
    """The model's node "a" moves 2 along X in a second, with "b" 1 above it. `poses` is at 0, 0.5 and 1 seconds."""
    stored = pickle.loads(gzip.decompress(Path(__file__).with_name("pickled_by_cc9c598.pickle.gz").read_bytes()))
    assert (stored["light"], stored["grid"]) == (qt.Light(intensity=2), qt.Grid(height=3))
    close(stored["camera"].position, (1, 2, 3))
    for poses in stored["poses"], stored["model"].sample("Go", [0, 0.5, 1]):
        close(poses.positions, [[(x, 0, 0), (0, 1, 0)] for x in (0, 1, 2)])
        close(poses.world_positions[2, 1], (2, 0.28, 0.96))
