from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from tests.pricing import samples
from tests.pricing.extremes import extreme_cases
from tests.pricing.published import cases, option_of
from tests.pricing.samples import MODELS, RULES, market
from xleso import (
    AdjustedStrike,
    ComponentGarch,
    Curve,
    Garch,
    GarchPQ,
    InputError,
    Multiple,
    Ngarch,
    Option,
)
from xleso.pricing.barrier import barrier
from xleso.pricing.grid import grid
from xleso.pricing.lsm import lsm, preparation


@pytest.mark.parametrize(
    ("row", "at"),
    [
        case
        for k, case in enumerate(cases("constant_volatility"))
        if case[0]["m"] == 1 or k % 5 == 0
    ],
)
def test_constant_volatility_reference(row, at):
    found = lsm(option_of(row), at, life=False)
    assert found.value == approx(row["reference"], rel=1e-3 if row["m"] == 1 else 1e-2)
    assert found.warnings == ()


@pytest.mark.parametrize(("row", "at"), cases("garch"))
def test_garch_reference(row, at):
    assert lsm(option_of(row), at, life=False).value == approx(
        row["reference"], rel=3e-3 if row["m"] == 1 else 1e-2
    )


def agree(option, at, tolerance):
    simulated, exact = lsm(option, at), grid(option, at)
    assert simulated.value == approx(exact.value, rel=tolerance)
    assert simulated.expected_life == approx(exact.expected_life, rel=0.025)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("rule", "tolerance"), list(zip(RULES, (3e-3, 4e-3, 1.5e-2), strict=True)))
def test_each_model_and_rule_against_the_grid(model, rule, tolerance):
    agree(
        Option(95, 3, 1, 0.08, RULES[rule]), market(MODELS[model], dividend_yield=0.04), tolerance
    )


@pytest.mark.parametrize(
    "volatility", [Curve((1, 4), (0.5, 0.35)), MODELS["gjr"]], ids=["curve", "gjr"]
)
@pytest.mark.parametrize(("rule", "tolerance"), list(zip(RULES, (4e-3, 3e-3, 2e-2), strict=True)))
def test_every_feature_at_once_against_the_grid(volatility, rule, tolerance):
    option = Option(100, 4, 1, 0.1, RULES[rule], 0.15, 0.25, samples.QUARTERLY_BLACKOUTS)
    at = market(
        volatility,
        rate=samples.RISING_RATES,
        dividend_yield=Curve((1, 5), (0, 0.02)),
        dividends=samples.QUARTERLY_DIVIDENDS,
        expected_return=0.1,
    )
    agree(option, at, tolerance)


@pytest.mark.parametrize("rule", RULES)
def test_monthly_decisions_against_the_grid(rule):
    agree(Option(100, 5, 1, 0.05, RULES[rule], decisions_per_year=12), market(), 3e-3)


def test_a_persistent_fit_whose_variance_often_explodes():
    model = ComponentGarch(
        2.46e-6, 0.11, 0.22, 0.9987, 0.043, price_of_risk=0.055, current_volatility=0.31
    )
    agree(Option(100, 10, 3, 0.05), market(model), 5e-3)


@pytest.mark.parametrize(
    ("option", "at", "tolerance"),
    [
        # A short memory leaves little variance to hedge, and much noise in trying.
        (Option(100, 6, 2), market(ComponentGarch(5.6e-5, 0.04, 0.58, 0.84, 0.06), spot=70), 5e-3),
        # Only a burst of variance reaches the strike, where the boundary for m is steep.
        (
            Option(100, 2, 0.4, 0, AdjustedStrike(0.999)),
            market(Ngarch(6.5e-7, 0.137, 0.774, 0.77), spot=70),
            0.06,
        ),
        (Option(100, 6, 2, 0, AdjustedStrike(0.95)), market(MODELS["egarch"].scaled(6.6)), 5e-3),
    ],
)
def test_awkward_models_against_the_grid(option, at, tolerance):
    assert lsm(option, at, life=False).value == approx(
        grid(option, at, life=False).value, rel=tolerance
    )


def test_exploding_variance_against_the_grid():
    wild = Garch(1.8e-4, 0.2, 0.75, current_volatility=2.4)
    agree(Option(100, 4, 4), market(wild, rate=0, dividend_yield=0.1), 3e-3)


@pytest.mark.parametrize(("multiple", "volatility"), [(1.05, 2.0), (Multiple(1.2, 0.1), 0.3)])
def test_a_barrier_within_a_days_move_against_its_formula(multiple, volatility):
    option = Option(
        100, 1, 0, 0, multiple if isinstance(multiple, Multiple) else Multiple(multiple)
    )
    assert lsm(option, market(volatility)).value == approx(
        barrier(option, market(volatility)).value, rel=2e-3
    )


@pytest.mark.parametrize("kind", RULES)
def test_the_extremes_against_the_grid(kind):
    for option, at in extreme_cases(
        seed=7, count=12 if kind == "m" else 30, multiple=kind == "multiple"
    ):
        if kind == "m":
            option = replace(option, exercise=RULES["m"])
        found, exact = lsm(option, at, life=False), grid(option, at, life=False).value
        assert 0 <= found.value <= found.fair_value <= at.spot
        assert abs(found.value - exact) <= (0.02 if kind == "m" else 0.003) * exact + 1e-4 * at.spot


@pytest.mark.parametrize(
    ("volatility", "rule"), [(0.3, "optimal"), (samples.GARCH, "optimal"), (0.3, "m")]
)
def test_the_standard_error_is_the_spread_over_seeds(volatility, rule):
    option = Option(100, 2, 0.5, 0.05, RULES[rule])
    runs = [lsm(option, market(volatility), 4_000, seed, life=False) for seed in range(30)]
    spread = np.std([run.value for run in runs], ddof=1)
    assert spread / np.mean([run.std_error for run in runs]) == approx(1, abs=0.35)


@pytest.mark.parametrize("rule", RULES)
def test_digits_do_not_depend_on_threads(monkeypatch, rule):
    def run(_=None):
        return lsm(Option(100, 1, 0.25, 0.05, RULES[rule]), market(samples.GARCH), 9_000)

    monkeypatch.setenv("XLESO_THREADS", "1")
    alone = run()
    monkeypatch.setenv("XLESO_THREADS", "5")
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(run, range(3))) == [alone] * 3


def test_digits_do_not_depend_on_the_room_for_checkpoints(monkeypatch):
    option = Option(100, 2, 0.5)
    roomy = lsm(option, market(samples.GARCH), 2_000)
    monkeypatch.setattr(preparation, "_TRAIL_BYTES", 1)
    assert lsm(option, market(samples.GARCH), 2_000) == roomy


def test_a_lagged_model_of_order_one_is_garch():
    option, lagged = (
        Option(100, 3, 1, 0.05),
        GarchPQ(1e-5, (0.08, 0.0), (0.89,), price_of_risk=0.03),
    )
    exact = grid(option, market(Garch(1e-5, 0.08, 0.89, price_of_risk=0.03))).value
    assert lsm(option, market(lagged)).value == approx(exact, rel=3e-3)


@pytest.mark.parametrize(("alphas", "betas"), [((0.03, 0.09), (0.4, 0.43)), ((0.2, 0.15, 0.1), ())])
def test_longer_lags_against_a_plain_simulation(alphas, betas):
    model = GarchPQ(
        0.09 / 252 * (1 - sum(alphas) - sum(betas)),
        alphas,
        betas,
        price_of_risk=0.05,
        current_volatility=0.6,
    )
    draws, days = np.random.default_rng(3), 20
    h = np.full(1_000_000, 0.36 / 252)
    squares, variances, log_price = [h] * len(alphas), [h] * len(betas), 0.0
    for _ in range(days):
        z = draws.standard_normal(h.size)
        log_price += 0.025 / 252 - h / 2 + np.sqrt(h) * z
        squares, variances = [h * (z - 0.05) ** 2, *squares[:-1]], [h, *variances][: len(betas)]
        h = model.omega + sum(
            a * x for a, x in zip(alphas + betas, squares + variances, strict=True)
        )
    put = np.maximum(100 - 100 * np.exp(log_price), 0).mean()  # bounded, unlike the call
    term = days / 252
    call = (put - 100) * np.exp(-0.05 * term) + 100 * np.exp(-0.025 * term)
    assert lsm(Option(100, term, term), market(model)).value == approx(call, rel=5e-3)


def test_doubts_are_warned_of():
    assert "simulation error" in lsm(Option(400, 1), market(0.2)).warnings[0]
    lagged = market(GarchPQ(1e-5, (0.05, 0.05), (0.85,)))
    assert "longer lags" in lsm(Option(100, 1, 0.5, 0, AdjustedStrike(0.99)), lagged).warnings[0]


def test_exercise_on_the_grant_date_is_exact():
    found = lsm(Option(10, 5, 0, 0.1, Multiple(2)), market())
    assert (found.value, found.std_error, found.expected_life) == (90, 0, 0)


@pytest.mark.parametrize(
    ("argument", "bad"), [("paths", 0), ("paths", 1e9), ("paths", 1000.5), ("seed", -1)]
)
def test_limits(argument, bad):
    with pytest.raises(InputError, match=argument):
        lsm(Option(100, 10), market(), **{argument: bad})
