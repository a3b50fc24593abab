"""The kernel's own sorting, beside Python's."""

import numpy as np

from adavaw_cli.native.ordering import sort


def test_every_length_is_sorted_and_the_rest_is_left():
    rng = np.random.default_rng(0)
    for count in [*range(70)] * 10:
        values = rng.integers(0, count + 1, count + 2).astype(float).tolist()
        expected = sorted(values[:count]) + values[count:]
        sort(values, count)
        assert values == expected
