from dataclasses import replace

import pytest

from tests.plans.samples import BASE, grant
from xleso.plans import sensitivities as module
from xleso.plans.comparison import compare
from xleso.plans.methods import Method
from xleso.plans.sensitivities import CONSTANT, sensitivities
from xleso.plans.valuation import value_grants
from xleso.plans.vesting import Vesting
from xleso.pricing.fas123 import fas123
from xleso.pricing.grid import grid
from xleso.terms import AdjustedStrike, Market, Multiple, Option
from xleso.volatility.models import ComponentGarch, Garch

GARCH = Garch(3.5714e-6, 0.09, 0.9)
SHORT = grant(option=Option(100, 1.5, exit_rate=0.05), vesting=Vesting([0.5, 1]))


def test_methods_that_value_the_same_option_agree():
    ruled = replace(SHORT, option=replace(SHORT.option, exercise=Multiple(1.5)))
    rows = {row.method: row for row in compare(ruled).rows}
    exact = rows["Grid"].value.total()
    assert exact == value_grants([ruled]).total_fair_value
    for method in ("Monte Carlo", "Binomial", "Barrier"):
        assert rows[method].value.total() == pytest.approx(exact, rel=0.01)
        assert rows[method].note == ""
    assert "optimal exercise" in rows["Kimura"].note
    assert rows["FAS 123"].value.expected_life == pytest.approx(rows["Grid"].value.expected_life)


def test_each_model_is_valued_and_a_method_that_cannot_says_why():
    paying = replace(SHORT, market=replace(SHORT.market, dividends=((0.7, 1.0),)))
    rows = {(r.model, r.method): r for r in compare(paying, {"Low": 0.2, "GARCH": GARCH}).rows}
    under_garch = replace(paying, market=replace(paying.market, volatility=GARCH))
    assert rows["GARCH", "Grid"].value.total() == value_grants([under_garch]).total_fair_value
    assert "average volatility, 30.00%" in rows["GARCH", "Binomial"].note
    assert rows["Low", "Kimura"].value is None
    assert "dividends" in rows["Low", "Kimura"].note


@pytest.mark.parametrize("name", ["grid", "binomial"])
def test_the_plans_own_value_is_reused_only_where_it_is_the_same(name):
    own, models = replace(SHORT, method=Method(name)), {"Own": 0.3, "Low": 0.2}
    (valued,) = value_grants([own]).grants
    rows = compare(own, models, valued=valued).rows
    assert rows == compare(own, models).rows
    reused = [row[:2] for row in rows if row.value.valuations is valued.valuations]
    assert reused == [("Own", "Grid")] * (name == "grid")


def test_a_long_schedule_is_pooled_with_little_effect():
    monthly = grant(vesting=Vesting.periodic(48, cliff=12), options=4800)
    comparison = compare(monthly, {"Lower": 0.29999})
    pooled = comparison.rows[0].value
    assert (comparison.pooled, len(pooled.valuations)) == (True, 5)
    assert pooled.total() == pytest.approx(value_grants([monthly]).total_fair_value, rel=5e-4)


def test_each_study_changes_one_assumption():
    found = sensitivities(BASE, seconds=0)
    studies = {
        study.name: dict(zip(study.points, study.series[CONSTANT], strict=True))
        for study in found.studies
    }
    option = Option(100, 10, 2, 0.05)
    for name, point, changed, volatility in [
        ("vesting", 6, replace(option, vesting=6), 0.3),
        ("term", 4, replace(option, term=4), 0.3),
        ("exit rate", 0.15, replace(option, exit_rate=0.15), 0.3),
        ("multiple", 2, replace(option, exercise=Multiple(2)), 0.3),
        ("m", 0.995, replace(option, exercise=AdjustedStrike(0.995)), 0.3),
        ("volatility", 0.15, option, 0.15),
    ]:
        assert (
            studies[name][point].value == grid(changed, Market(100, 0.05, 0.025, volatility)).value
        )
    own = studies["vesting"][2]
    implied = fas123(Option(100, own.implied_life), BASE.market)
    assert implied.fair_value == pytest.approx(own.fair_value, rel=1e-5)
    curve = found.exercised[CONSTANT]
    assert curve == sorted(curve)
    assert 0 < curve[-1] <= 1


def test_under_garch_the_price_of_risk_raises_value_until_the_model_is_not_stationary():
    near_one = Garch(3.5714e-6 * 0.3, 0.09, 0.907)
    found = sensitivities(replace(SHORT, market=Market(100, 0.05, 0.025, near_one)))
    (study,) = (study for study in found.studies if study.name == "price of risk")
    *priced, last = study.series["GARCH"]
    values = [result.value for result in priced]
    assert (values, last) == (sorted(set(values)), None)
    assert all(CONSTANT in other.series for other in found.studies if other is not study)
    assert not found.left_out


def test_the_work_is_bounded_however_slow_the_model(monkeypatch):
    planned = []
    monkeypatch.setattr(module, "run_tasks", lambda work, *_: planned.extend(work) or [None] * 999)
    model = ComponentGarch(3.5e-6, 0.08, 0.8, 0.99, 0.03)
    slow = grant(option=Option(100, 10, exercise=Multiple(2)), market=Market(100, 0.05, 0, model))
    found = sensitivities(slow, {"GARCH": GARCH}, seconds=40)
    assert 20 < sum(task.seconds for task in planned) < 41
    assert any("CGARCH" in name for name in found.left_out)
