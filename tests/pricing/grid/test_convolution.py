import numpy as np
import pytest
from numba import njit
from pytest import approx

from tests.pricing.samples import MODELS, RULES, market
from xleso import Option
from xleso.pricing.grid import grid, grid_tranches, mesh, unvested
from xleso.pricing.grid.convolution import GROUP, Taps, convolve, grouped


@pytest.fixture(scope="module")
def apply():
    return njit(lambda *given: convolve(*given))


@pytest.mark.parametrize("rows", [4, 5, 6])
@pytest.mark.parametrize(("single", "error"), [(False, 1e-14), (True, 1e-6)])
def test_against_a_plain_sum(apply, rows, single, error):
    draws, width, low, high = np.random.default_rng(rows), 150, 21, 85
    dense = draws.random((rows, rows, 41)) * (draws.random((rows, rows, 41)) < 0.3)
    dense /= dense.sum(axis=(1, 2), keepdims=True)
    row, source, offset = np.nonzero(dense)
    stencils = grouped(Taps(row, source, offset - 20, dense[dense > 0]), rows, width, single)
    values, found = draws.random(rows * width), np.zeros((rows + 1) * width)
    for group in range(-(-rows // GROUP)):
        singles = values.astype(np.float32)
        apply(stencils, group, width, values, singles, found[:-width], low, high, 0.5)
    exact = np.zeros((rows + 1, width))
    for node in range(low, high):
        near = values.reshape(rows, width)[:, node - 20 : node + 21]
        exact[:-1, node] = 0.5 * (dense * near).sum(axis=(1, 2))
    assert found == approx(exact.ravel(), abs=error)


@pytest.mark.parametrize("rule", ["multiple", "m"])
def test_single_precision_and_fewer_nodes_before_vesting_change_little(monkeypatch, rule):
    option, at = Option(100, 3, 1.5, 0.05, RULES[rule]), market(MODELS["gjr"])
    quick = grid(option, at, life=False).value
    monkeypatch.setattr(unvested, "_MOST_THINNING", 1)
    fine = grid(option, at, life=False).value
    monkeypatch.setattr(mesh, "_is_rough", lambda _: False)
    assert quick == approx(fine, rel=1e-4)
    assert fine == approx(grid(option, at, life=False).value, rel=1e-5)


@pytest.mark.parametrize("dividends", [(), tuple((0.4 + k / 2, 1.2) for k in range(12))])
@pytest.mark.parametrize("model", ["gjr", "component"])
def test_fewer_nodes_change_an_optimal_or_a_european_value_little(monkeypatch, model, dividends):
    option, at = Option(110, 6, 0, 0.05), market(MODELS[model], dividends=dividends)
    quick = [each.value for each in grid_tranches(option, at, [3, 6])]
    monkeypatch.setattr(unvested, "_MOST_THINNING", 1)
    fine = [each.value for each in grid_tranches(option, at, [3, 6])]
    assert quick != fine
    assert quick == approx(fine, rel=2e-4)
