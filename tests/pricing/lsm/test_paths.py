"""The hedges must remove noise and add no bias, whatever amounts are held."""

import numpy as np
import pytest
from pytest import approx

from tests.pricing.samples import MODELS, market
from xleso import Option
from xleso.pricing.black_scholes import black_scholes_price
from xleso.pricing.lsm import lsm
from xleso.pricing.lsm.paths import follow, trail
from xleso.pricing.lsm.preparation import PRICING, prepare, start_paths, unhedged
from xleso.pricing.timeline import NEVER, timeline


def unexercised(volatility, count, **changes):
    """The arguments of `follow` for 63 days of paths that nothing ends."""
    option, at = Option(100, 0.25, 0.25), market(volatility, **changes)
    simulation = prepare(option, at, days := timeline(option, at), 7)
    start = start_paths(simulation, 0.1, 0, count)
    return simulation, unhedged(days), np.full((64, 1), NEVER), start, PRICING


@pytest.mark.parametrize("model", MODELS)
def test_each_hedge_gains_nothing_on_average(model):
    gains = follow(*unexercised(MODELS[model], 100_000, dividends=[(0.1, 3.0)]), 0, 63).gains
    assert gains[:2].std(axis=1).min() > 0
    assert (abs(gains.mean(axis=1)) <= 4 * gains.std(axis=1) / 100_000**0.5).all()


@pytest.mark.parametrize("model", MODELS)
def test_stretches_join_up_to_the_whole_path(model):
    arguments = unexercised(MODELS[model], 700)
    whole, parts = follow(*arguments, 0, 63), trail(*arguments, [0, 1, 6, 40, 63])
    assert (parts[-1].end.x == whole.end.x).all()
    assert (parts[-1].end.state == whole.end.state).all()
    assert np.prod([part.weight for part in parts], axis=0) == approx(whole.weight, rel=1e-12)


@pytest.mark.parametrize(("term", "volatility"), [(0.25, 0.15), (1, 0.3), (4, 0.6), (10, 0.3)])
def test_the_hedges_take_out_nearly_all_the_noise(term, volatility):
    """Unhedged, one path's deviation is about the value itself."""
    at = market(volatility)
    found = lsm(Option(100, term, term), at, 10_000, life=False)
    exact = black_scholes_price(at.spot, 100, term, at.rate, at.dividend_yield, volatility)
    assert found.std_error * 100 < exact / 25
    assert found.value == approx(exact, abs=4 * found.std_error)
