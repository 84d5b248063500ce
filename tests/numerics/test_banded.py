import numpy as np
import pytest
from scipy.linalg import solveh_banded

from xleso.numerics.banded import solve_banded

SHAPES = [(1, 1), (64, 3), (256, 17), (840, 71), *((n + n % 5 * 7, n) for n in range(2, 27))]


@pytest.mark.parametrize(("size", "width"), SHAPES)
def test_it_agrees_with_lapack(size, width):
    draw = np.random.default_rng(size)
    band, right = draw.uniform(-1, 1, (size, width)), draw.normal(size=size)
    band[:, 0] = 2 * width
    expected = solveh_banded(band.T, right, lower=True)
    assert solve_banded(band, right)
    assert right == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize("second", [1.0, 0.5, np.nan])
def test_it_reports_a_matrix_that_is_not_positive_definite(second):
    assert not solve_banded(np.array([[1.0, 1.0], [second, 0.0]]), np.ones(2))
