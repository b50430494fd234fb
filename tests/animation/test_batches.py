"""Curves built in a batch, against those built one at a time."""

import numpy as np
import pytest

import quatrain as qt
from quatrain.animation.batches import linear_curves, slerp_curves
from quatrain.animation.keyframes import control_points
from support import close


def keys(width):
    random = np.random.default_rng(0)
    return [(np.cumsum(random.random(count)), random.normal(size=(count, width))) for count in (5, 1, 2, 9)]


def test_curves_made_together_equal_those_made_alone():
    together = linear_curves(keys(3)) + slerp_curves(keys(4))
    alone = [qt.VectorCurve(*pair) for pair in keys(3)] + [qt.RotationCurve(*pair, "slerp") for pair in keys(4)]
    for a, b in zip(together, alone, strict=True):
        assert (a.interpolation, a.closed, vars(a).keys()) == (b.interpolation, b.closed, vars(b).keys())
        for batched, single in zip((a.times, *control_points(a)[:3]), (b.times, *control_points(b)[:3]), strict=True):
            close(batched, single, 1e-14)
            assert batched.flags.c_contiguous and batched.flags.writeable == single.flags.writeable


@pytest.mark.parametrize("make", [linear_curves, slerp_curves])
def test_bad_keys_get_the_errors_of_a_single_curve(make):
    with pytest.raises(ValueError, match="times must increase"):
        make([*keys(4), (np.zeros(2), np.ones((2, 4)))])
    with pytest.raises(ValueError, match="finite"):
        make([*keys(4), (np.zeros(1), np.full((1, 4), np.nan))])
    assert make([]) == []
