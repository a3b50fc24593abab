import numpy as np
import pytest

from adavaw_cli.model.paper.wavelets import LEFT, coarse_size, edge_rows, inverse, transform


@pytest.mark.parametrize("moments", range(1, 7))
@pytest.mark.parametrize("length", [1, 4, 16, 32, 512])
def test_the_transform_is_orthonormal(moments, length):
    matrix = transform(np.eye(length), moments)
    assert np.abs(matrix @ matrix.T - np.eye(length)).max() < 1e-10


@pytest.mark.parametrize("moments", range(1, 7))
@pytest.mark.parametrize("length", [32, 1024, 65536])
def test_polynomials_have_no_details(moments, length):
    powers = np.vander(np.linspace(-1, 1, length), moments + 1, increasing=True)
    details = np.abs(transform(powers, moments)[coarse_size(moments) :]).max(axis=0)
    assert details[:-1].max() < 1e-10
    assert details[-1] > 1e-7  # one degree more does


def test_deep_levels_reach_the_table_of_cohen_daubechies_and_vial():
    row = np.abs(edge_rows(2, LEFT, 40)[0])
    assert row == pytest.approx([0.6033325119, 0.6908955318, 0.3983129977, 0, 0], abs=1e-9)


@pytest.mark.parametrize("moments", range(1, 7))
def test_the_inverse_undoes_the_transform(moments):
    values = np.random.default_rng(moments).normal(size=128)
    assert inverse(transform(values, moments), moments) == pytest.approx(values, abs=1e-10)
