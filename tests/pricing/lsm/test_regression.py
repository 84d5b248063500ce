"""The banded regression, against dense least squares on the same hats and the same penalty."""

import numpy as np
import pytest
from numba import njit

from xleso import Market, Option
from xleso.pricing.lsm.preparation import knots_of, prepare
from xleso.pricing.lsm.regression import cell_of, fitted, normal_equations
from xleso.pricing.lsm.steps import Axis
from xleso.pricing.timeline import timeline
from xleso.workbook.templates.acs_models import MODELS


@njit
def fit_twice(simulation, prices, cell, x, state, target, first, second):
    band, right = normal_equations(simulation, prices, cell, x, state, target)
    rough = fitted(simulation, prices, band, right, first)
    return rough, fitted(simulation, prices, band, right, second - first)


def hats(knots, points):
    return np.array([np.interp(points, knots, row) for row in np.eye(len(knots))]).T


def differences(size, stencil):
    rows = [np.pad(stencil, (i, size - len(stencil) - i)) for i in range(size - len(stencil) + 1)]
    return np.reshape(rows, (-1, size))


def roughness(axis, ratio, level):
    bends = differences(axis.size, [1, -1 - ratio, ratio])
    slopes = differences(axis.size, [1, -1])
    return bends.T @ bends / ratio + level * slopes.T @ slopes


@pytest.mark.parametrize("name", ["Constant", "GARCH", "C-GARCH"])
def test_it_is_penalised_least_squares(name):
    option, market = Option(100, 1), Market(100, 0.05, 0.02, MODELS[name])
    simulation = prepare(option, market, timeline(option, market), 1)
    prices, trends, ratios = Axis(-1.0, 0.25, 9), simulation.trends, simulation.ratios
    draw, count = np.random.default_rng(1), 900
    x, target = draw.normal(0, 0.6, count), draw.uniform(0, 1, count)
    trend, ratio = (
        draw.uniform(k[0] - 0.3, k[-1] + 0.3, count) for k in map(knots_of, (trends, ratios))
    )
    state = np.exp([trend + ratio, trend] if ratios.size > 1 else [trend])
    cell, penalties = cell_of(trends.size, ratios.size), (1.5, 30.0)
    fits = fit_twice(simulation, prices, cell, x, state, target, *penalties)

    by_price = hats(-np.exp(-knots_of(prices)), -np.exp(-x)) * (abs(x) <= 1)[:, None]
    by_variance = hats(knots_of(trends), trend), hats(knots_of(ratios), ratio)
    basis = np.einsum("pa,pb,pc->pabc", by_price, *by_variance).reshape(count, -1)
    a, b, c = (np.eye(axis.size) for axis in (prices, trends, ratios))
    rough = (
        np.kron(np.kron(roughness(prices, np.exp(prices.step), 0), b), c)
        + np.kron(np.kron(a, roughness(trends, np.exp(-trends.step / 2), 0.001)), c)
        + np.kron(np.kron(a, b), roughness(ratios, np.exp(-ratios.step / 2), 0.001))
    )
    for penalty, fit in zip(penalties, fits, strict=True):
        expected = np.linalg.solve(basis.T @ basis + penalty * rough, basis.T @ target)
        assert fit.ravel() == pytest.approx(expected, abs=1e-4)
